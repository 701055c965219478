// Connects the page to the program's stream of views.

import { find } from "./dom.js";
import { Page, showState } from "./page.js";

/** @type {Page | null} */
let page = null;
const events = new EventSource("view");

events.addEventListener("room", (event) => (page = new Page(JSON.parse(event.data))));
events.addEventListener("message", (event) => page?.add(JSON.parse(event.data)));
events.addEventListener("end", (event) => {
  events.close();
  const { error } = JSON.parse(event.data);
  stop(error ? "The run has failed" : "The run has ended", error);
});
// The browser connects again by itself, unless it was refused.
events.addEventListener("error", () => stop(events.readyState === EventSource.CLOSED ? "Refused" : "Disconnected"));

/**
 * @param {string} reason
 * @param {string} [error] What made the run fail.
 */
function stop(reason, error) {
  showState(reason, error ? "warning" : "");
  page?.stop(reason, error);
}

addEventListener("resize", () => page?.redraw());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => page?.redraw());
find("controls", HTMLFormElement).addEventListener("submit", (event) => event.preventDefault());
