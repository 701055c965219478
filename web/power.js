// The power split: what share of each LED's swing goes to its tone, and what to the data.

import { find, html, ledHue, write } from "./dom.js";
import { decibels, fixed, percent } from "./numbers.js";

export class PowerSplit {
  #bars;

  /** @param {Room} room */
  constructor(room) {
    this.#bars = room.leds.map(({ is_beacon }, index) => {
      const tone = html("span", "tone");
      const data = html("span", "data");
      const level = html("span", "level");
      level.title = "Its tone at the input, in dB of full scale";
      const item = html("li", "led", html("b", "", `LED ${index + 1}`), html("span", "swing", tone, data), level);
      item.style.setProperty("--hue", ledHue(index));
      return { item, tone, data, level, is_beacon };
    });
    find("power", HTMLElement).replaceChildren(...this.#bars.map((bar) => bar.item));
  }

  /** @param {Receiver} receiver */
  draw({ link, rss, has_frames }) {
    this.#bars.forEach(({ tone, data, level, is_beacon }, index) => {
      const amplitude = rss[index];
      const isFixedTone = (is_beacon || !has_frames) && amplitude;
      // With no serving LED, every driven LED sends the header.
      const sendsData = link && !is_beacon && (link.serving_led ?? index + 1) === index + 1;
      tone.style.width = `${isFixedTone ? 100 : 100 * (link?.tone_amplitudes[index] ?? 0)}%`;
      data.style.width = `${sendsData ? 100 * link.data_amplitude : 0}%`;
      level.textContent = amplitude ? `${fixed(decibels(amplitude), 0)} dB` : "–";
    });
    write("power-note", link?.rate_bps ? `Data has ${percent(dataShare(link))}` : "");
  }
}

/** @param {Link} link */
function dataShare({ tone_amplitudes, data_amplitude }) {
  const tonePower = tone_amplitudes.reduce((sum, amplitude) => sum + amplitude ** 2, 0);
  return data_amplitude ** 2 / (data_amplitude ** 2 + tonePower);
}
