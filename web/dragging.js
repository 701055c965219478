// Moving a simulated receiver: by its handle, by a click on the floor, or by the arrow keys.

import { find, html, show } from "./dom.js";

/** @import { FloorScale } from "./floor_scale.js" */

/** A handle stays this far inside the plan. */
const INSET_PX = 6;
const KEY_STEP_PX = 16;
/** A press that moves less than this only chooses its receiver. */
const LEAST_DRAG_PX = 4;
/** @type {Record<string, Point | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Dragging {
  #floor = find("floor", HTMLElement);
  /** By receiver's number. @type {Map<number, HTMLElement>} */
  #handles = new Map();
  /** Where each handle stands, in metres. @type {Map<number, Point>} */
  #places = new Map();
  /** The handle that is pressed, and where. @type {{ handle: HTMLElement, from: Point, isDragged: boolean } | null} */
  #press = null;
  #scale;
  #request;
  #choose;

  /**
   * @param {FloorScale} scale
   * @param {(change: Change) => void} request
   * @param {(number: number) => void} choose
   */
  constructor(scale, request, choose) {
    this.#scale = scale;
    this.#request = request;
    this.#choose = choose;
    this.#floor.querySelectorAll(".handle").forEach((handle) => handle.remove());
  }

  /**
   * @param {View} view
   * @param {Receiver} chosen
   * @param {boolean} isRunning
   */
  draw({ receivers }, chosen, isRunning) {
    const canMove = (/** @type {Receiver} */ receiver) => isRunning && "at_m" in receiver.settings;
    show("floor-hint", canMove(chosen));
    find("floor-plan", SVGSVGElement).onclick = canMove(chosen)
      ? (event) => this.#move(chosen.number, this.#pixelOf(event))
      : null;
    for (const receiver of receivers) {
      const handle = this.#handles.get(receiver.number) ?? this.#addHandle(receiver.number);
      const at = receiver.settings.at_m ?? receiver.true_m;
      handle.hidden = !at || !canMove(receiver);
      if (!at || handle === this.#press?.handle) continue;
      this.#places.set(receiver.number, at);
      put(handle, this.#scale.toPixels(at));
    }
  }

  /** @param {number} number */
  #addHandle(number) {
    const handle = html("button", "handle");
    handle.ariaLabel = `Move receiver ${number} with the arrow keys`;
    handle.onpointerdown = (event) => {
      handle.setPointerCapture(event.pointerId);
      this.#press = { handle, from: this.#pixelOf(event), isDragged: false };
      this.#choose(number);
    };
    handle.onpointermove = (event) => {
      if (this.#press?.handle !== handle) return;
      const [pixel, [fromX, fromY]] = [this.#pixelOf(event), this.#press.from];
      this.#press.isDragged ||= Math.hypot(pixel[0] - fromX, pixel[1] - fromY) >= LEAST_DRAG_PX;
      if (this.#press.isDragged) this.#move(number, pixel);
    };
    handle.onlostpointercapture = () => (this.#press = null);
    handle.onkeydown = (event) => {
      const arrow = ARROWS[event.key];
      const place = this.#places.get(number);
      if (!arrow || !place) return;
      event.preventDefault();
      const [x, y] = this.#scale.toPixels(place);
      this.#move(number, [x + KEY_STEP_PX * arrow[0], y + KEY_STEP_PX * arrow[1]]);
    };
    this.#handles.set(number, handle);
    this.#floor.append(handle);
    return handle;
  }

  /**
   * @param {MouseEvent} event
   * @returns {Point}
   */
  #pixelOf(event) {
    const { left, top } = this.#floor.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  /**
   * @param {number} receiver
   * @param {Point} pixel
   */
  #move(receiver, [x, y]) {
    /** @type {Point} */
    const pixel = [inside(x, this.#scale.width), inside(y, this.#scale.height)];
    const handle = this.#handles.get(receiver);
    if (handle) put(handle, pixel);
    const [xM, yM] = this.#scale.toMetres(pixel).map((metres) => Number(metres.toFixed(3)));
    this.#places.set(receiver, [xM, yM]);
    this.#request({ receiver, at_m: [xM, yM] });
  }
}

/**
 * @param {number} pixel
 * @param {number} size
 */
function inside(pixel, size) {
  return Math.min(Math.max(pixel, INSET_PX), size - INSET_PX);
}

/**
 * @param {HTMLElement} handle
 * @param {Point} pixel
 */
function put(handle, [x, y]) {
  handle.style.left = `${x}px`;
  handle.style.top = `${y}px`;
}
