// The four key figures, and the warnings.

import { find, html, write } from "./dom.js";
import { count, fixed, length, percent, rate } from "./numbers.js";

/** @typedef {{ value: string, note: string, isBad?: boolean }} Figure */

/** @param {Receiver} receiver */
export function drawFigures(receiver) {
  const figures = { position, "data-rate": dataRate, outage, delivered };
  for (const [id, describe] of Object.entries(figures)) {
    const { value, note, isBad = false } = describe(receiver);
    write(id, value);
    write(`${id}-note`, note);
    find(id, HTMLElement).classList.toggle("warning", isBad);
  }
}

/**
 * @param {Receiver} receiver
 * @returns {Figure}
 */
function position({ at_m, fix, true_m }) {
  if (!at_m) return { value: "No fix", note: "", isBad: true };
  const value = `${fixed(at_m[0], 3)}, ${fixed(at_m[1], 3)} m`;
  if (!fix) return { value, note: "No fix: this is the track alone", isBad: true };
  const actual = true_m ? `, ${length(Math.hypot(at_m[0] - true_m[0], at_m[1] - true_m[1]))} off` : "";
  return { value, note: `± ${length(fix.expected_rmse_m)} RMS${actual}` };
}

/**
 * @param {Receiver} receiver
 * @returns {Figure}
 */
function dataRate({ link, has_frames, hand_overs }) {
  if (!link) return { value: "–", note: has_frames ? "No frame is heard" : "Fixed tones carry no data" };
  if (link.rate_bps === 0) return { value: "No data", note: "Tones and headers alone" };
  const senders = link.data_amplitudes.filter((amplitude) => amplitude > 0).length;
  const from = senders > 1 ? `${senders} LEDs` : `LED ${link.serving_led}`;
  const source = `From ${from}, after ${count(hand_overs, "hand-over")}`;
  const turns = link.turn_frames > 1 ? `; ${rate(link.rate_bps)} in 1 frame of ${link.turn_frames}` : "";
  return { value: rate(link.rate_bps / link.turn_frames), note: source + turns };
}

/**
 * @param {Receiver} receiver
 * @returns {Figure}
 */
function outage({ outage: { frames, misses }, settings: { outage: target } }) {
  if (target === undefined) return { value: "–", note: "Only a closed loop has one" };
  if (frames === 0) return { value: "–", note: `Target ${percent(target)}; no promised frame yet` };
  // Chance alone can put a count two standard deviations over its target.
  const isBad = misses > target * frames + 2 * Math.sqrt(target * frames) + 1;
  return { value: percent(misses / frames), note: `Target ${percent(target)}, over ${count(frames, "frame")}`, isBad };
}

/**
 * @param {Receiver} receiver
 * @returns {Figure}
 */
function delivered({ payloads: { frames, failures, lost }, frames_lost }) {
  const due = frames + lost;
  if (due === 0) return { value: "–", note: "No payload yet" };
  const note = `${count(frames_lost, "frame")} lost, ${failures} failed; of ${due.toLocaleString("en")} with data`;
  // Rounded down, so that 100 % means all.
  return { value: percent(Math.floor((1000 * (frames - failures)) / due) / 1000), note };
}

/**
 * @param {View} view
 * @param {string} [error] What made the run fail.
 */
export function drawWarnings({ receivers }, error) {
  const texts = receivers.flatMap(({ number, warnings }) =>
    warnings.map((warning) => (receivers.length > 1 ? `Receiver ${number}: ${warning}` : warning)),
  );
  if (error) texts.unshift(`Error: ${error}`);
  const items = texts.length > 0 ? texts.map((text) => html("li", "", text)) : [html("li", "clear", "No warnings.")];
  const list = find("warnings", HTMLElement);
  // A screen reader speaks every change.
  if (list.textContent !== items.map((item) => item.textContent).join("")) list.replaceChildren(...items);
}
