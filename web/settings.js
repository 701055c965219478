// Asks the program to change a setting, and keeps what was asked for until a view shows it.

import { write } from "./dom.js";

/** The program's own limit on an answer is 5 s. */
const TIMEOUT_MS = 6000;
/** A view that was made before a change can arrive after its answer, but not this many views later. */
const SETTLING_VIEWS = 50;

/** @typedef {{ change: Change, viewsLeft: number | null }} Request `viewsLeft` is null until it has been answered. */

/** In the order that they were made. @type {Request[]} */
let requests = [];
/** @type {Request | null} */
let inFlight = null;

/**
 * Sends changes in order. One that is overtaken, as in a drag, is dropped.
 * @param {Change} change
 */
export function request(change) {
  /** @param {Request} earlier */
  const isOvertaken = (earlier) =>
    earlier.change.receiver === change.receiver && Object.keys(earlier.change).every((key) => key in change);
  requests = [...requests.filter((earlier) => !isOvertaken(earlier)), { change, viewsLeft: null }];
  if (!inFlight) void sendAll();
}

/**
 * Forgets the changes that this view shows to have been made.
 * @param {View} view
 */
export function settle({ receivers }) {
  requests = requests.filter((asked) => {
    if (asked.viewsLeft === null) return true;
    const isShown = receivers.every(
      (receiver) => JSON.stringify(changed(receiver, asked.change)) === JSON.stringify(receiver.settings),
    );
    return !isShown && asked.viewsLeft-- > 0;
  });
}

/** Forgets every change, when its run is over. */
export function forgetRequests() {
  requests = [];
  write("refusal", "");
}

/**
 * The receiver with the settings that it will have once the changes on their way are made.
 * @param {Receiver} receiver
 * @returns {Receiver}
 */
export function asAsked(receiver) {
  return requests.reduce((soFar, { change }) => ({ ...soFar, settings: changed(soFar, change) }), receiver);
}

/**
 * @param {Receiver} receiver
 * @param {Change} change
 * @returns {Settings}
 */
function changed({ number, settings }, { receiver = number, ...values }) {
  const own = Object.entries(values).filter(([key]) => receiver === number && key in settings);
  return { ...settings, ...Object.fromEntries(own) };
}

async function sendAll() {
  while ((inFlight = requests.find(({ viewsLeft }) => viewsLeft === null) ?? null)) {
    const refusal = await send(inFlight.change);
    write("refusal", refusal);
    inFlight.viewsLeft = SETTLING_VIEWS;
    if (refusal) requests = requests.filter((asked) => asked !== inFlight);
  }
}

/**
 * Gives the reason if the change was refused.
 * @param {Change} change
 * @returns {Promise<string>}
 */
async function send(change) {
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const response = await fetch("settings", { method: "POST", body: JSON.stringify(change), signal });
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
