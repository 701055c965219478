// The floor plan's scale: metres to pixels and back, with y up and equal axes.

/** The plan shows this share of the LEDs' height around them. */
const MARGIN_SHARE = 0.22;
/** It grows to hold a receiver that is up to this many heights from the LEDs. */
const FURTHEST_SHARE = 3;
/** Of a floor it shows this many heights on each side of the receiver. */
const FLOOR_SHARE = 3;
const LEAST_GRID_PX = 48;

export class FloorScale {
  width = 1;
  height = 1;
  pixelsPerMetre = 1;
  #clearanceM;
  /** The corners of the rectangle that holds the LEDs and the walls, and of what is shown. */
  #leds;
  #shown;

  /** @param {Room} room */
  constructor({ leds, floor, walls_m, clearance_m }) {
    const points = [...(floor ?? leds).map((led) => led.at_m), ...(walls_m ?? [])];
    const axes = [0, 1].map((axis) => points.map((point) => point[axis]));
    const margin = MARGIN_SHARE * clearance_m;
    this.#clearanceM = clearance_m;
    this.#leds = axes.map((values) => ({ low: Math.min(...values), high: Math.max(...values) }));
    this.#shown = this.#leds.map(({ low, high }) => ({ low: low - margin, high: high + margin }));
  }

  /**
   * Shows the part of a floor around these points.
   * @param {Point[]} points
   */
  centre(...points) {
    const reach = FLOOR_SHARE * this.#clearanceM;
    const axes = [0, 1].map((axis) => points.map((point) => point[axis]));
    this.#shown = axes.map((values) => ({ low: Math.min(...values) - reach, high: Math.max(...values) + reach }));
    this.fit(this.width, this.height);
  }

  /** @param {Point} point */
  shows(point) {
    const [x, y] = this.toPixels(point);
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  /**
   * Widens the plan if this point is off it.
   * @param {Point} point
   */
  include(point) {
    if (this.shows(point)) return;
    const reach = FURTHEST_SHARE * this.#clearanceM;
    const margin = MARGIN_SHARE * this.#clearanceM;
    this.#shown.forEach((shown, axis) => {
      const { low, high } = this.#leds[axis];
      shown.low = Math.max(Math.min(shown.low, point[axis] - margin), low - reach);
      shown.high = Math.min(Math.max(shown.high, point[axis] + margin), high + reach);
    });
    this.fit(this.width, this.height);
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  fit(width, height) {
    const [across, along] = this.#shown.map(({ low, high }) => high - low);
    this.width = Math.max(width, 1);
    this.height = Math.max(height, 1);
    this.pixelsPerMetre = Math.min(this.width / across, this.height / along);
  }

  /** The spacing of the grid: 1, 2 or 5 times a power of ten. */
  get gridM() {
    const least = LEAST_GRID_PX / this.pixelsPerMetre;
    const decade = 10 ** Math.floor(Math.log10(least));
    return decade * ([1, 2, 5].find((step) => step * decade >= least) ?? 10);
  }

  get #middle() {
    return this.#shown.map(({ low, high }) => (low + high) / 2);
  }

  /**
   * @param {Point} point
   * @returns {Point}
   */
  toPixels([x, y]) {
    const [middleX, middleY] = this.#middle;
    return [
      this.width / 2 + (x - middleX) * this.pixelsPerMetre,
      this.height / 2 - (y - middleY) * this.pixelsPerMetre,
    ];
  }

  /**
   * @param {Point} pixel
   * @returns {Point}
   */
  toMetres([x, y]) {
    const [middleX, middleY] = this.#middle;
    return [
      middleX + (x - this.width / 2) / this.pixelsPerMetre,
      middleY - (y - this.height / 2) / this.pixelsPerMetre,
    ];
  }
}
