// The key figures.

import { find, show, write } from "./dom.js";
import { count, fixed, length, percent, rate } from "./numbers.js";

/** @typedef {{ value: string, note: string, isBad?: boolean }} Figure */

/**
 * Draws those that apply to this run.
 * @param {Receiver} receiver
 * @param {Room} room
 */
export function drawFigures(receiver, { can_locate, solves_height, has_frames }) {
  const target = receiver.settings.outage;
  const figures = {
    position: can_locate && position(receiver, solves_height),
    height: solves_height && height(receiver),
    fixes: can_locate && !has_frames && fixes(receiver),
    "data-rate": has_frames && dataRate(receiver),
    outage: target !== undefined && outage(receiver, target),
    delivered: has_frames && delivered(receiver),
  };
  show("figures", true);
  for (const [id, figure] of Object.entries(figures)) {
    const value = find(id, HTMLElement);
    value.parentElement?.toggleAttribute("hidden", !figure);
    if (!figure) continue;
    write(id, figure.value);
    write(`${id}-note`, figure.note);
    value.classList.toggle("warning", figure.isBad ?? false);
  }
}

/**
 * @param {Receiver} receiver
 * @param {boolean} solvesHeight
 * @returns {Figure}
 */
function position({ at_m, fix, true_m }, solvesHeight) {
  if (!at_m) return { value: "No fix", note: "", isBad: true };
  const value = `${fixed(at_m[0], 3)}, ${fixed(at_m[1], 3)} m`;
  if (!fix) return { value, note: "No fix: this is the track alone", isBad: true };
  const [[xx], [, yy]] = fix.covariance_m2;
  const actual = true_m ? `, ${length(Math.hypot(at_m[0] - true_m[0], at_m[1] - true_m[1]))} off` : "";
  const inSpace = solvesHeight ? `; ± ${length(fix.expected_rmse_m)} in 3-D` : "";
  return { value, note: `± ${length(Math.sqrt(xx + yy))} RMS in 2-D${actual}${inSpace}` };
}

/**
 * @param {Receiver} receiver
 * @returns {Figure}
 */
function height({ height_m, true_height_m, fix }) {
  if (height_m === null) return { value: "–", note: "" };
  const value = `${fixed(height_m, 3)} m`;
  if (!fix) return { value, note: "" };
  const [[xx], [, yy]] = fix.covariance_m2;
  const actual = true_height_m === null ? "" : `, ${length(Math.abs(height_m - true_height_m))} off`;
  return { value, note: `± ${length(Math.sqrt(Math.max(fix.expected_rmse_m ** 2 - xx - yy, 0)))} RMS${actual}` };
}

/**
 * @param {Receiver} receiver
 * @returns {Figure}
 */
function fixes({ fixes, rows }) {
  if (rows === 0) return { value: "–", note: "No reading yet" };
  return { value: share(fixes, rows), note: `${fixes.toLocaleString("en")} of ${count(rows, "reading")}` };
}

/**
 * @param {Receiver} receiver
 * @returns {Figure}
 */
function dataRate({ link, hand_overs, delivered_bps }) {
  if (delivered_bps)
    return { value: rate(delivered_bps), note: `Over the run, with ${count(hand_overs, "hand-over")}` };
  if (!link) return { value: "–", note: "No frame is heard" };
  if (link.rate_bps === 0) return { value: "No data", note: "Tones and headers alone" };
  const senders = link.data_amplitudes.filter((amplitude) => amplitude > 0).length;
  const from = senders > 1 ? `${senders} LEDs` : `LED ${link.serving_led}`;
  const source = `From ${from}, after ${count(hand_overs, "hand-over")}`;
  const turns = link.turn_frames > 1 ? `; ${rate(link.rate_bps)} in 1 frame of ${link.turn_frames}` : "";
  return { value: rate(link.rate_bps / link.turn_frames), note: source + turns };
}

/**
 * @param {Receiver} receiver
 * @param {number} target
 * @returns {Figure}
 */
function outage({ outage: { frames, misses } }, target) {
  if (frames === 0) return { value: "–", note: `Target ${percent(target)}; no promised frame yet` };
  return { value: percent(misses / frames), note: `Target ${percent(target)}, over ${count(frames, "frame")}` };
}

/**
 * @param {Receiver} receiver
 * @returns {Figure}
 */
function delivered({ payloads: { frames, failures, lost }, frames_lost }) {
  const due = frames + lost;
  if (due === 0)
    return { value: "–", note: frames_lost > 0 ? `${count(frames_lost, "frame")} lost` : "No payload yet" };
  const note = `${count(frames_lost, "frame")} lost, ${failures} failed; of ${due.toLocaleString("en")} with data`;
  return { value: share(frames - failures, due), note };
}

/**
 * Rounded down, so that 100 % means all.
 * @param {number} part
 * @param {number} whole
 */
function share(part, whole) {
  return percent(Math.floor((1000 * part) / whole) / 1000);
}
