// The controls of link adaptation: rate, scheme, outage target and joint transmission.

import { find, show, write } from "./dom.js";
import { percent, rate } from "./numbers.js";
import { request } from "./settings.js";

const OUTAGE_TARGETS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2];
/** @type {Record<string, string | undefined>} */
const SCHEME_NOTES = {
  equal: "No optimisation: equal tones, and no data.",
  perfect: "No margin: about half the frames are in outage.",
  bernstein: "A safe margin for Gaussian errors.",
  "bernstein-paper": "The paper's constants, which promise nothing.",
  cvar: "A safe margin for any error law.",
  "cvar-sca": "As cvar, by the paper's Algorithm 1.",
  gaussian: "The least margin that meets the target.",
};

export class LinkControls {
  #rate = find("rate", HTMLSelectElement);
  #scheme = find("scheme", HTMLSelectElement);
  #outage = find("outage-target", HTMLSelectElement);
  #joint = find("joint", HTMLInputElement);
  #spare = find("spare-leds", HTMLSelectElement);
  #receiver = 1;

  /** @param {Room} room */
  constructor({ rates_bps, schemes, leds }) {
    const modes = rates_bps.map((rateBps) => new Option(rate(rateBps), String(rateBps)));
    this.#rate.replaceChildren(new Option("Tones alone", "0"), ...modes, new Option("The fastest possible", "max"));
    this.#scheme.replaceChildren(...schemes.map((name) => new Option(name, name)));
    this.#outage.replaceChildren(...OUTAGE_TARGETS.map((share) => new Option(percent(share), String(share))));
    const driven = leds.filter((led) => !led.is_beacon);
    this.#spare.replaceChildren(...driven.map((_, count) => new Option(count ? String(count) : "None", String(count))));

    for (const list of [this.#rate, this.#scheme, this.#outage, this.#spare]) {
      // After a choice, the list shows the setting again even if that has been refused.
      list.oninput = () => delete list.dataset.shown;
      delete list.dataset.shown;
    }
    this.#rate.onchange = () => {
      const { value } = this.#rate;
      request({ receiver: this.#receiver, rate_bps: value === "max" ? value : Number(value) });
    };
    this.#scheme.onchange = () => request({ receiver: this.#receiver, scheme: this.#scheme.value });
    this.#outage.onchange = () => request({ receiver: this.#receiver, outage: Number(this.#outage.value) });
    this.#joint.onchange = () => {
      // Spare LEDs imply joint transmission, so they go with it.
      request({
        receiver: this.#receiver,
        ...(this.#joint.checked ? { joint: true } : { joint: false, spare_leds: 0 }),
      });
    };
    this.#spare.onchange = () =>
      request({ receiver: this.#receiver, joint: true, spare_leds: Number(this.#spare.value) });
  }

  /** @param {Receiver} receiver */
  draw({ number, settings: { rate_bps, scheme, outage, joint = false, spare_leds = 0 } }) {
    this.#receiver = number;
    show("link-controls", scheme !== undefined);
    if (rate_bps === undefined || scheme === undefined || outage === undefined) return;
    select(this.#rate, String(rate_bps), rate_bps === "max" ? rate_bps : rate(rate_bps));
    select(this.#scheme, scheme, scheme);
    select(this.#outage, String(outage), percent(outage));
    this.#joint.checked = joint || spare_leds > 0;
    select(this.#spare, String(spare_leds), String(spare_leds));
    write("scheme-note", SCHEME_NOTES[scheme] ?? "");
  }
}

/**
 * Shows a setting when it changes, so that an open list is left alone. A value that is not listed is added.
 * @param {HTMLSelectElement} list
 * @param {string} value
 * @param {string} label
 */
function select(list, value, label) {
  if (list.dataset.shown === value && (list.value === value || document.activeElement === list)) return;
  if (![...list.options].some((option) => option.value === value)) list.add(new Option(label, value));
  list.value = value;
  list.dataset.shown = value;
}
