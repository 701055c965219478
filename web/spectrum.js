// The input's spectrum above its waterfall, on one logarithmic frequency axis, with tones and lamps marked.

import { clearCanvas, colour, find, ledHue, strokeLine, write } from "./dom.js";
import { decibels, fixed, frequency } from "./numbers.js";
import { Waterfall } from "./waterfall.js";

const RANGE_DB = 100;
const GRID_DB = 20;
/** The trace follows each new spectrum by this share. */
const SMOOTHING = 0.35;
const LEFT_PX = 34;
const TOP_PX = 16;
const AXIS_PX = 20;
const LABEL_PX = 9;
/** The trace's share of the height. */
const TRACE_SHARE = 0.55;

/** @typedef {{ context: CanvasRenderingContext2D, right: number, bottom: number, x: (hz: number) => number }} Frame */

export class SpectrumPlot {
  #canvas = find("spectrum", HTMLCanvasElement);
  #waterfall = new Waterfall();
  /** @type {number[]} */
  #traceDb = [];
  #topDb = -Infinity;
  #room;

  /** @param {Room} room */
  constructor(room) {
    this.#room = room;
  }

  /** @param {Receiver} receiver */
  add({ spectrum }) {
    if (!spectrum) return;
    const { densities_db, resolution_hz } = spectrum;
    // The scale holds the strongest tone that the room can give, so it stays still.
    const strongestDb = decibels(this.#room.full_gain) - 10 * Math.log10(4 * resolution_hz);
    const highestDb = Math.max(strongestDb, ...densities_db);
    this.#topDb = Math.max(this.#topDb, 10 * Math.ceil(highestDb / 10));
    this.#traceDb = densities_db.map((db, column) => SMOOTHING * db + (1 - SMOOTHING) * (this.#traceDb[column] ?? db));
    this.#waterfall.add(densities_db.map((db) => this.#level(db)));
  }

  /**
   * @param {Receiver} receiver
   * @param {number | null} pointerX where on the canvas to read the trace out
   */
  draw({ spectrum, lamps_hz }, pointerX) {
    const { context, width, height } = clearCanvas(this.#canvas);
    if (!spectrum) {
      write("spectrum-note", "No spectrum");
      return;
    }
    const { lowest_hz, highest_hz } = spectrum;
    const span = Math.log(highest_hz / lowest_hz);
    const bottom = TOP_PX + TRACE_SHARE * (height - TOP_PX - AXIS_PX);
    /** @type {Frame} */
    const frame = {
      context,
      right: width,
      bottom,
      x: (hz) => LEFT_PX + ((width - LEFT_PX) * Math.log(hz / lowest_hz)) / span,
    };
    if (this.#room.has_frames) this.#drawDataBand(frame);
    this.#drawLevelAxis(frame);
    drawFrequencyAxis(frame, spectrum);
    this.#drawTrace(frame);
    this.#drawTones(frame);
    for (const lampHz of lamps_hz) drawLamp(frame, lampHz);

    context.beginPath();
    context.roundRect(LEFT_PX, bottom + AXIS_PX, width - LEFT_PX, height - bottom - AXIS_PX, 6);
    context.clip();
    context.drawImage(this.#waterfall.image, LEFT_PX, bottom + AXIS_PX, width - LEFT_PX, height - bottom - AXIS_PX);

    const share = ((pointerX ?? 0) - LEFT_PX) / (width - LEFT_PX);
    const db = this.#traceDb[Math.floor(share * this.#traceDb.length)];
    const reading = db === undefined ? "" : `${frequency(lowest_hz * Math.exp(share * span))}: ${fixed(db, 0)} `;
    write("spectrum-note", `${reading}dB of full scale per Hz`);
  }

  /** @param {number} db */
  #level(db) {
    return Math.max(1 - (this.#topDb - db) / RANGE_DB, 0);
  }

  /** @param {Frame} frame */
  #drawDataBand({ context, bottom, x }) {
    const [from, to] = this.#room.data_band_hz.map(x);
    context.fillStyle = colour("well");
    context.fillRect(from, TOP_PX, to - from, bottom - TOP_PX);
    context.fillStyle = colour("muted");
    context.textAlign = "center";
    context.fillText("Data", (from + to) / 2, TOP_PX / 2 - 1);
  }

  /** @param {Frame} frame */
  #drawLevelAxis({ context, right, bottom }) {
    context.strokeStyle = colour("line");
    context.fillStyle = colour("muted");
    context.textAlign = "right";
    for (let belowDb = 0; belowDb <= RANGE_DB; belowDb += GRID_DB) {
      const y = TOP_PX + ((bottom - TOP_PX) * belowDb) / RANGE_DB;
      strokeLine(context, [LEFT_PX, y], [right, y]);
      context.fillText(fixed(this.#topDb - belowDb, 0), LEFT_PX - 5, y);
    }
  }

  /** @param {Frame} frame */
  #drawTrace({ context, right, bottom }) {
    const step = (right - LEFT_PX) / this.#traceDb.length;
    const trace = new Path2D();
    this.#traceDb.forEach((db, column) => {
      trace.lineTo(LEFT_PX + step * (column + 0.5), bottom - (bottom - TOP_PX) * this.#level(db));
    });
    context.strokeStyle = colour("accent");
    context.lineJoin = "round";
    context.stroke(trace);
    trace.lineTo(right, bottom);
    trace.lineTo(LEFT_PX, bottom);
    context.fillStyle = colour("accent");
    context.globalAlpha = 0.14;
    context.fill(trace);
    context.globalAlpha = 1;
  }

  /** @param {Frame} frame */
  #drawTones({ context, x }) {
    const tones = this.#room.leds.map(({ tone_hz }, index) => ({ at: x(tone_hz), index }));
    const lightness = colour("led-lightness");
    let labelled = -Infinity;
    context.textAlign = "center";
    for (const { at, index } of tones.sort((a, b) => a.at - b.at)) {
      context.fillStyle = `oklch(${lightness} 0.14 ${ledHue(index)})`;
      context.fillRect(at - 1, TOP_PX - 2, 2, 7);
      const label = String(index + 1);
      // One digit stands out by its colour, but longer numbers need a gap.
      if (at - labelled < (tones.length < 10 ? LABEL_PX - 3 : 2.5 * LABEL_PX)) continue;
      context.fillText(label, at, TOP_PX / 2 - 1);
      labelled = at;
    }
  }
}

/**
 * @param {Frame} frame
 * @param {Spectrum} spectrum
 */
function drawFrequencyAxis({ context, right, bottom, x }, { lowest_hz, highest_hz }) {
  context.strokeStyle = colour("line");
  context.fillStyle = colour("muted");
  context.textAlign = "center";
  for (let decade = 10 ** Math.floor(Math.log10(lowest_hz)); decade < highest_hz; decade *= 10) {
    for (const hz of [decade, 3 * decade].filter((hz) => hz > lowest_hz && x(hz) < right - 2 * LABEL_PX)) {
      strokeLine(context, [x(hz), TOP_PX], [x(hz), bottom + 3]);
      context.fillText(frequency(hz), x(hz), bottom + AXIS_PX / 2 + 1);
    }
  }
}

/**
 * Marks a lamp's fundamental.
 * @param {Frame} frame
 * @param {number} hz
 */
function drawLamp({ context, right, bottom, x }, hz) {
  const at = x(hz);
  const label = `Lamp, ${frequency(hz)}`;
  const fitsLeft = at - context.measureText(label).width > LEFT_PX + LABEL_PX || at > right / 2;
  context.strokeStyle = colour("lamp");
  context.fillStyle = colour("lamp");
  context.setLineDash([3, 3]);
  strokeLine(context, [at, TOP_PX], [at, bottom]);
  context.setLineDash([]);
  context.textAlign = fitsLeft ? "right" : "left";
  context.fillText(label, fitsLeft ? at - 5 : at + 5, TOP_PX + LABEL_PX);
}
