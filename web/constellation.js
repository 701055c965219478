// The equalised symbols of the last few frames.

import { clearCanvas, colour, find, strokeLine, write } from "./dom.js";
import { fixed } from "./numbers.js";

const MOST_SYMBOLS = 4000;
/** Symbols have unit mean power, and the plot reaches this far from 0. */
const REACH = 1.9;

export class Constellation {
  #canvas = find("constellation", HTMLCanvasElement);
  /** @type {Point[]} */
  #symbols = [];
  #rateBps = 0;

  /** @param {Receiver} receiver */
  add({ link, symbols }) {
    const rateBps = link?.rate_bps ?? this.#rateBps;
    const kept = rateBps === this.#rateBps ? this.#symbols : [];
    this.#symbols = kept.concat(symbols).slice(-MOST_SYMBOLS);
    this.#rateBps = rateBps;
  }

  /** @param {Receiver} receiver */
  draw({ link }) {
    write("constellation-note", typeof link?.snr_db === "number" ? `SNR ${fixed(link.snr_db, 0)} dB` : "");
    const { context, width, height } = clearCanvas(this.#canvas);
    const half = Math.min(width, height) / 2;
    context.translate(width / 2, height / 2);
    context.fillStyle = colour("well");
    context.beginPath();
    context.roundRect(-half, -half, 2 * half, 2 * half, 8);
    context.fill();
    context.clip();
    if (!link || this.#symbols.length === 0) {
      context.fillStyle = colour("muted");
      context.textAlign = "center";
      context.fillText("No symbols", 0, 0);
      return;
    }
    context.strokeStyle = colour("line");
    strokeLine(context, [-half, 0], [half, 0]);
    strokeLine(context, [0, -half], [0, half]);
    context.fillStyle = colour("accent");
    context.globalAlpha = 0.55;
    const scale = half / REACH;
    for (const [inPhase, quadrature] of this.#symbols) {
      context.fillRect(scale * inPhase - 0.75, -scale * quadrature - 0.75, 1.5, 1.5);
    }
  }
}
