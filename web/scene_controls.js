// The controls of a simulated room: shadows, a lamp and the noise.

import { find, html, show, write } from "./dom.js";
import { decibels, percent } from "./numbers.js";
import { isActive, request } from "./settings.js";

const LAMP_DUTY = 0.4;
/** A lamp starts at the first of these that is on the spectrum's axis. None is a whole number of cycles in a frame. */
const LAMP_CHOICES_HZ = [1000.7, 20014, 200.3, 400280];

/** On a floor, this many LEDs can be shaded at a time. */
const FLOOR_CHIPS = 6;

export class SceneControls {
  #depth = find("shade-depth", HTMLInputElement);
  #lamp = find("lamp", HTMLInputElement);
  #lampFrequency = find("lamp-frequency", HTMLInputElement);
  #lampLevel = find("lamp-level", HTMLInputElement);
  #noise = find("noise", HTMLInputElement);
  #release = find("release", HTMLButtonElement);
  #shades;
  /** Lamps and noise are set against this, so that one range suits any room. */
  #fullGain;
  #receiver = 1;
  #timeS = 0;
  /** @type {Shadow[]} */
  #shadows = [];
  /** @type {Lamp[]} */
  #lamps = [];
  #floor;
  #hasLampDefault = false;

  /** @param {Room} room */
  constructor({ leds, floor, full_gain }) {
    this.#floor = floor;
    this.#fullGain = full_gain;
    this.#lampFrequency.value = String(LAMP_CHOICES_HZ[0]);
    this.#shades = leds.slice(0, floor ? FLOOR_CHIPS : undefined).map((_, index) => {
      const chip = html("button", "", String(index + 1));
      chip.type = "button";
      chip.ariaLabel = `Shade LED ${index + 1}`;
      chip.onclick = () => this.#toggleShade(Number(chip.textContent));
      return chip;
    });
    find("shades", HTMLElement).replaceChildren(...this.#shades);
    this.#depth.oninput = () => this.#deepenShades();
    this.#lamp.onchange = () => this.#setLamp();
    this.#lampFrequency.onchange = () => this.#lamp.checked && this.#setLamp();
    this.#lampLevel.oninput = () => this.#lamp.checked && this.#setLamp();
    this.#noise.oninput = () => request({ noise_rms: this.#absolute(10 ** (this.#noise.valueAsNumber / 20)) });
    this.#release.onclick = () => request({ receiver: this.#receiver, at_m: null });
  }

  /**
   * @param {Receiver} receiver
   * @param {number} timeS
   */
  draw({ number, true_m, spectrum, settings: { at_m, blocked, lamps, noise_rms } }, timeS) {
    this.#receiver = number;
    this.#timeS = timeS;
    show("scene-controls", noise_rms !== undefined);
    if (!blocked || !lamps || noise_rms === undefined) return;
    this.#shadows = blocked;
    this.#lamps = lamps;
    if (spectrum && !this.#hasLampDefault) this.#offerLamp(spectrum);
    this.#showLamp(lamps.find((lamp) => isActive(lamp, timeS)));
    const shadow = blocked.findLast((shadow) => isActive(shadow, timeS));
    if (shadow) this.#depth.value = String(shadow.depth ?? 1);
    this.#noise.value = String(Math.max(decibels(noise_rms / this.#fullGain), Number(this.#noise.min)));
    if (true_m) this.#offerNearest(true_m);
    this.#shades.forEach((chip) => (chip.ariaPressed = String(this.#isShaded(Number(chip.textContent)))));
    this.#release.disabled = !at_m;
    write("shade-depth-value", percent(shadow ? (shadow.depth ?? 1) : this.#depth.valueAsNumber));
    write("lamp-level-value", `${this.#lampLevel.valueAsNumber} × an LED's swing`);
    write("noise-value", `${noise_rms.toExponential(1)} RMS`);
  }

  /**
   * On a floor, gives the chips to the LEDs that are nearest.
   * @param {Point} point
   */
  #offerNearest([x, y]) {
    const leds = (this.#floor ?? []).map(({ at_m }, index) => ({ index, away: Math.hypot(at_m[0] - x, at_m[1] - y) }));
    const nearest = leds.sort((a, b) => a.away - b.away).slice(0, this.#shades.length);
    for (const [slot, { index }] of nearest.sort((a, b) => a.index - b.index).entries()) {
      const chip = this.#shades[slot];
      if (chip.textContent !== String(index + 1)) chip.textContent = String(index + 1);
      chip.ariaLabel = `Shade LED ${index + 1}`;
    }
  }

  /** @param {Spectrum} spectrum */
  #offerLamp({ lowest_hz, highest_hz }) {
    this.#lampFrequency.value = String(
      LAMP_CHOICES_HZ.find((hz) => hz > lowest_hz && hz < highest_hz) ?? LAMP_CHOICES_HZ[0],
    );
    this.#hasLampDefault = true;
  }

  /** @param {Lamp | undefined} lamp */
  #showLamp(lamp) {
    this.#lamp.checked = lamp !== undefined;
    if (!lamp) return;
    this.#lampLevel.value = String(lamp.level / this.#fullGain);
    if (document.activeElement !== this.#lampFrequency) this.#lampFrequency.value = String(lamp.frequency_hz);
  }

  /** @param {number} share of the full gain */
  #absolute(share) {
    return Math.min(Number((share * this.#fullGain).toPrecision(3)), 1);
  }

  /** @param {number} led */
  #isShaded(led) {
    return this.#shadows.some((shadow) => shadow.led === led && isActive(shadow, this.#timeS));
  }

  /** @param {number} led */
  #toggleShade(led) {
    const others = this.#shadows.filter((shadow) => shadow.led !== led || !isActive(shadow, this.#timeS));
    this.#setShadows(this.#isShaded(led) ? others : [...others, { led, depth: this.#depth.valueAsNumber }]);
  }

  #deepenShades() {
    const depth = this.#depth.valueAsNumber;
    if (!this.#shadows.some((shadow) => isActive(shadow, this.#timeS))) return;
    this.#setShadows(this.#shadows.map((shadow) => (isActive(shadow, this.#timeS) ? { ...shadow, depth } : shadow)));
  }

  /** @param {Shadow[]} blocked */
  #setShadows(blocked) {
    this.#shadows = blocked;
    request({ receiver: this.#receiver, blocked });
  }

  /** Switches every lamp off, or sets the first that is lit. Lamps that the flowgraph lights later stay. */
  #setLamp() {
    if (this.#lamp.checked && !this.#lampFrequency.reportValidity()) return;
    const [first, ...lit] = this.#lamps.filter((lamp) => isActive(lamp, this.#timeS));
    const unlit = this.#lamps.filter((lamp) => !isActive(lamp, this.#timeS));
    const lamp = {
      ...(first ?? { duty: LAMP_DUTY }),
      frequency_hz: this.#lampFrequency.valueAsNumber,
      level: this.#absolute(this.#lampLevel.valueAsNumber),
    };
    this.#lamps = this.#lamp.checked ? [lamp, ...lit, ...unlit] : unlit;
    request({ lamps: this.#lamps });
  }
}
