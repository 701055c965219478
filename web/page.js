// The whole page for one run: it takes each view in, and draws the newest when the screen is ready for it.

import { Constellation } from "./constellation.js";
import { find, html, show, write } from "./dom.js";
import { Dragging } from "./dragging.js";
import { drawFigures, drawWarnings } from "./figures.js";
import { FloorPlan } from "./floor.js";
import { LinkControls } from "./link_controls.js";
import { count } from "./numbers.js";
import { PowerSplit } from "./power.js";
import { SceneControls } from "./scene_controls.js";
import { request } from "./settings.js";
import { SpectrumPlot } from "./spectrum.js";

export class Page {
  #room;
  #floor;
  #dragging;
  #power;
  #linkControls;
  #sceneControls;
  /** The plots that have a history, for each receiver. @type {{ spectrum: SpectrumPlot, symbols: Constellation }[]} */
  #plots = [];
  /** @type {View | null} */
  #view = null;
  #chosenNumber = 1;
  /** @type {number | null} */
  #pointerX = null;
  /** Why no more views come, if that is so. @type {string | null} */
  #stopped = null;
  /** What made the run fail. @type {string | undefined} */
  #error;
  #isDrawDue = false;

  /** @param {Room} room */
  constructor(room) {
    this.#room = room;
    this.#floor = new FloorPlan(room);
    this.#dragging = new Dragging(this.#floor.scale, request, (number) => this.#choose(number));
    this.#power = new PowerSplit(room);
    this.#linkControls = new LinkControls(room);
    this.#sceneControls = new SceneControls(room);
    document.title = `${room.name} · vlpc`;
    write("room-name", room.name);

    const spectrum = find("spectrum", HTMLCanvasElement);
    spectrum.onpointermove = (event) => this.#point(event.offsetX);
    spectrum.onpointerleave = () => this.#point(null);
  }

  /** @param {View} view */
  add(view) {
    this.#view = view;
    this.#floor.add(view);
    view.receivers.forEach((receiver, index) => {
      this.#plots[index] ??= { spectrum: new SpectrumPlot(this.#room), symbols: new Constellation() };
      this.#plots[index].spectrum.add(receiver);
      this.#plots[index].symbols.add(receiver);
    });
    this.redraw();
  }

  /**
   * @param {string} reason
   * @param {string} [error]
   */
  stop(reason, error) {
    this.#stopped = reason;
    this.#error = error;
    this.redraw();
  }

  redraw() {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    requestAnimationFrame(() => {
      this.#isDrawDue = false;
      if (this.#view) this.#draw(this.#view);
    });
  }

  /** @param {number} number */
  #choose(number) {
    this.#chosenNumber = number;
    this.redraw();
  }

  /** @param {number | null} x */
  #point(x) {
    this.#pointerX = x;
    this.redraw();
  }

  /** @param {View} view */
  #draw(view) {
    const chosen = view.receivers.find(({ number }) => number === this.#chosenNumber) ?? view.receivers[0];
    const { spectrum, symbols } = this.#plots[view.receivers.indexOf(chosen)];
    const isRunning = this.#stopped === null;
    this.#drawHeader(view, chosen);
    drawFigures(chosen);
    drawWarnings(view, this.#error);
    this.#power.draw(chosen);

    show("controls", Object.keys(chosen.settings).length > 0);
    document.querySelectorAll("fieldset").forEach((group) => (group.disabled = !isRunning));
    this.#linkControls.draw(chosen);
    this.#sceneControls.draw(chosen, view.time_s);

    // The plots come last, since all of the above can change their size.
    this.#floor.draw(view, chosen);
    this.#dragging.draw(view, chosen, isRunning);
    spectrum.draw(chosen, this.#pointerX);
    symbols.draw(chosen);
  }

  /**
   * @param {View} view
   * @param {Receiver} chosen
   */
  #drawHeader({ time_s, receivers }, chosen) {
    write("clock", `${time_s.toFixed(time_s < 10 ? 2 : 1)} s`);
    const warnings = receivers.flatMap((receiver) => receiver.warnings).length;
    if (this.#stopped) showState(this.#stopped, this.#error ? "warning" : "");
    else if (!chosen.has_signal) showState("No signal", "warning");
    else if (warnings > 0) showState(count(warnings, "warning"), "warning");
    else showState("Running", "good");

    const tabs = find("receivers", HTMLElement);
    tabs.hidden = receivers.length < 2;
    if (tabs.children.length !== receivers.length) tabs.replaceChildren(...receivers.map(() => html("button", "")));
    tabs.querySelectorAll("button").forEach((tab, index) => {
      const { number } = receivers[index];
      if (tab.textContent !== `Receiver ${number}`) tab.textContent = `Receiver ${number}`;
      tab.ariaPressed = String(number === chosen.number);
      tab.onclick = () => this.#choose(number);
    });
  }
}

/**
 * @param {string} text
 * @param {"good" | "warning" | ""} kind
 */
export function showState(text, kind) {
  write("state", text);
  find("state", HTMLElement).className = kind;
}
