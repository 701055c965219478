// Connects the page to the program, and to the next one that is started on its port.

import { find } from "./dom.js";
import { Page, showState } from "./page.js";
import { follow } from "./stream.js";

/** A running program sends views many times a second, so one that has sent none for this long has been stopped. */
const PAUSE_MS = 2500;

/** @type {Page | null} */
let page = null;
let pauseTimer = 0;

void follow((event) => {
  clearTimeout(pauseTimer);
  if (event.name === "closed") return page ? page.setConnection("closed") : showState("Disconnected", "");
  if (event.name === "view") {
    page?.add(event.view);
  } else if (event.room.run !== page?.run) {
    page?.close();
    page = new Page(event.room);
  }
  pauseTimer = setTimeout(() => page?.setConnection("paused"), PAUSE_MS);
});

addEventListener("resize", () => page?.redraw());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => page?.redraw());
find("controls", HTMLFormElement).addEventListener("submit", (event) => event.preventDefault());
const toggle = find("controls-toggle", HTMLButtonElement);
toggle.addEventListener("click", () => (toggle.ariaExpanded = String(toggle.ariaExpanded !== "true")));
