// The power split: what share of each LED's swing goes to its tone, and what to the data.
// Fixed tones have no split, so for them it shows each one's level.

import { find, html, ledHue, show, write } from "./dom.js";
import { decibels, fixed, percent } from "./numbers.js";

/** A level's bar spans this much, up to the strongest that the room can give. */
const LEVEL_RANGE_DB = 50;

export class PowerSplit {
  #bars;
  #room;

  /** @param {Room} room */
  constructor(room) {
    this.#room = room;
    write("power-title", room.has_frames ? "Power split" : "Tone levels");
    show("power-legend", room.has_frames);
    this.#bars = room.leds.map(({ is_beacon }, index) => {
      const tone = html("span", "tone");
      const data = html("span", "data");
      const level = html("span", "level");
      level.title = "Its tone at the input, in dB of full scale";
      const name = `${room.floor ? "Tone" : "LED"} ${index + 1}`;
      const item = html("li", "led", html("b", "", name), html("span", "swing", tone, data), level);
      item.style.setProperty("--hue", ledHue(index));
      return { item, tone, data, level, is_beacon };
    });
    find("power", HTMLElement).replaceChildren(...this.#bars.map((bar) => bar.item));
  }

  /** @param {Receiver} receiver */
  draw({ link, rss }) {
    this.#bars.forEach(({ tone, data, level, is_beacon }, index) => {
      const amplitude = rss[index];
      const heard = amplitude ? 1 + decibels(amplitude / this.#room.full_gain) / LEVEL_RANGE_DB : 0;
      const sent = is_beacon && amplitude ? 1 : (link?.tone_amplitudes[index] ?? 0);
      const dataAmplitude = is_beacon ? 0 : (link?.data_amplitudes[index] ?? 0);
      tone.style.width = `${100 * Math.max(this.#room.has_frames ? sent : heard, 0)}%`;
      data.style.width = `${100 * dataAmplitude}%`;
      data.title = `Data: ${percent(dataAmplitude)} of its swing`;
      level.textContent = amplitude ? `${fixed(decibels(amplitude), 0)} dB` : "–";
    });
    write("power-note", link?.rate_bps ? `Data has ${percent(dataShare(link))}` : "");
  }
}

/** @param {Link} link */
function dataShare({ tone_amplitudes, data_amplitudes }) {
  return power(data_amplitudes) / (power(data_amplitudes) + power(tone_amplitudes));
}

/** @param {number[]} amplitudes */
function power(amplitudes) {
  return amplitudes.reduce((sum, amplitude) => sum + amplitude ** 2, 0);
}
