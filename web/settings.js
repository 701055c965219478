// Asks the program to change a setting.

import { write } from "./dom.js";

/** Changes that wait for the one in flight. @type {Change[]} */
const queue = [];
let isSending = false;
/** A view that was made before a change could arrive after its answer, but not this much later. */
const SETTLING_MS = 150;
let answeredMs = -Infinity;

/**
 * Sends changes in order. One that is overtaken while it waits, as in a drag, is dropped.
 * @param {Change} change
 */
export function request(change) {
  const last = queue.at(-1);
  const overtakes = last && last.receiver === change.receiver && Object.keys(last).every((key) => key in change);
  if (overtakes) queue.pop();
  queue.push(change);
  if (!isSending) void sendAll();
}

/** Whether the settings in a view are those that were last asked for. */
export function isSettled() {
  return !isSending && performance.now() - answeredMs > SETTLING_MS;
}

async function sendAll() {
  isSending = true;
  for (let change = queue.shift(); change; change = queue.shift()) write("refusal", await send(change));
  isSending = false;
  answeredMs = performance.now();
}

/**
 * Gives the reason if the change was refused.
 * @param {Change} change
 * @returns {Promise<string>}
 */
async function send(change) {
  try {
    const response = await fetch("settings", { method: "POST", body: JSON.stringify(change) });
    const answer = await response.json();
    return response.ok ? "" : `Refused: ${answer.error}`;
  } catch {
    return "The program did not answer.";
  }
}

/**
 * Whether a shadow or a lamp acts at this time.
 * @param {Timed} timed
 * @param {number} timeS
 */
export function isActive({ from_s, to_s }, timeS) {
  return (from_s ?? -Infinity) <= timeS && timeS < (to_s ?? Infinity);
}
