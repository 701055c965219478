// The whole page for one run: it takes each view in, and draws the newest when the screen is ready for it.

import { Constellation } from "./constellation.js";
import { find, html, show, write } from "./dom.js";
import { Dragging } from "./dragging.js";
import { drawFigures } from "./figures.js";
import { drawFindings } from "./findings.js";
import { FloorPlan } from "./floor.js";
import { LinkControls } from "./link_controls.js";
import { count } from "./numbers.js";
import { PowerSplit } from "./power.js";
import { SceneControls } from "./scene_controls.js";
import { asAsked, forgetRequests, request, settle } from "./settings.js";
import { SpectrumPlot } from "./spectrum.js";

/** @typedef {"open" | "paused" | "closed"} Connection */

export class Page {
  run;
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
  /** @type {Connection} */
  #connection = "open";
  #isDrawDue = false;

  /** @param {Room} room */
  constructor(room) {
    this.run = room.run;
    this.#room = room;
    this.#floor = new FloorPlan(room);
    this.#dragging = new Dragging(this.#floor.scale, request, (number) => this.#choose(number));
    this.#power = new PowerSplit(room);
    this.#linkControls = new LinkControls(room);
    this.#sceneControls = new SceneControls(room);
    document.title = `${room.name} · vlpc`;
    write("room-name", room.capture ? `${room.capture} in ${room.name}` : room.name);
    show("spectrum-card", room.has_samples);
    show("constellation-card", room.has_frames);

    const spectrum = find("spectrum", HTMLCanvasElement);
    spectrum.onpointermove = (event) => this.#point(event.offsetX);
    spectrum.onpointerleave = () => this.#point(null);
  }

  /** @param {View} view */
  add(view) {
    this.#view = view;
    this.#connection = "open";
    if (view.result) forgetRequests();
    settle(view);
    this.#floor.add(view);
    view.receivers.forEach((receiver, index) => {
      this.#plots[index] ??= { spectrum: new SpectrumPlot(this.#room), symbols: new Constellation() };
      this.#plots[index].spectrum.add(receiver);
      this.#plots[index].symbols.add(receiver);
    });
    this.redraw();
  }

  /** @param {Connection} connection */
  setConnection(connection) {
    this.#connection = connection;
    this.redraw();
  }

  /** Leaves the document to another run's page. */
  close() {
    this.#view = null;
    forgetRequests();
  }

  redraw() {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    requestAnimationFrame(() => {
      this.#isDrawDue = false;
      if (this.#view) this.#draw({ ...this.#view, receivers: this.#view.receivers.map(asAsked) });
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
    const isRunning = !view.result && this.#connection !== "closed";
    this.#drawHeader(view, chosen);
    drawFigures(chosen, this.#room);
    drawFindings(view);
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
  #drawHeader(view, chosen) {
    const { time_s, receivers } = view;
    write("clock", `${time_s.toFixed(time_s < 10 ? 2 : 1)} s`);
    showState(...describeState(view, this.#connection));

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
 * @param {View} view
 * @param {Connection} connection
 * @returns {Parameters<typeof showState>}
 */
function describeState({ findings, result }, connection) {
  const warnings = findings.filter(({ severity }) => severity === "warning").length;
  if (result?.error) return ["The run has failed", "warning"];
  if (result) return warnings > 0 ? [`Ended with ${count(warnings, "warning")}`, "warning"] : ["The run has ended", ""];
  if (connection !== "open") return [connection === "paused" ? "Paused" : "Disconnected", ""];
  return warnings > 0 ? [count(warnings, "warning"), "warning"] : ["Running", "good"];
}

/**
 * @param {string} text
 * @param {"good" | "warning" | ""} kind
 */
export function showState(text, kind) {
  write("state", text);
  find("state", HTMLElement).className = kind;
}
