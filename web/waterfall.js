// The spectrum's history as an image, with the newest line at the top.

import { contextOf } from "./dom.js";

const LINES = 200;
/** From the weakest to the strongest, rising evenly in lightness. */
const STOPS = [
  [12, 14, 34],
  [46, 36, 112],
  [92, 72, 205],
  [214, 98, 168],
  [252, 176, 96],
  [255, 250, 214],
];

export class Waterfall {
  image = document.createElement("canvas");

  /** @param {number[]} levels each column's, from 0 to 1 */
  add(levels) {
    const context = contextOf(this.image);
    if (this.image.width !== levels.length || this.image.height !== LINES) {
      this.image.width = levels.length;
      this.image.height = LINES;
      context.fillStyle = `rgb(${STOPS[0].join()})`;
      context.fillRect(0, 0, levels.length, LINES);
    }
    const line = context.createImageData(levels.length, 1);
    levels.forEach((level, column) => line.data.set(pixel(level), 4 * column));
    context.drawImage(this.image, 0, 1);
    context.putImageData(line, 0, 0);
  }
}

/** @param {number} level */
function pixel(level) {
  const position = Math.min(Math.max(level, 0), 0.999) * (STOPS.length - 1);
  const below = Math.floor(position);
  const blend = STOPS[below].map((from, channel) => from + (position - below) * (STOPS[below + 1][channel] - from));
  return [...blend, 255];
}
