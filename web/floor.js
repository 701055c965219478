// The floor plan: the walls, the LEDs, and each receiver's track and expected error.

import { find, ledHue, show, svg, write } from "./dom.js";
import { FloorScale } from "./floor_scale.js";
import { fixed, length } from "./numbers.js";
import { isActive } from "./settings.js";

/** The last few seconds of views stand out from the whole track. */
const RECENT_POINTS = 150;
/** An ellipse of this many standard deviations holds 95 % of a 2-D Gaussian. */
const SIGMAS_95 = 2.448;
/** The error ellipse is enlarged by one of these, which changes only when its radius leaves this range. */
const ENLARGEMENTS = [1, 3, 10, 30, 100, 300, 1000, 3000];
const LEAST_ERROR_PX = 9;
const MOST_ERROR_PX = 40;
const LED_RADIUS_PX = 12;
/** More LEDs than this in view are drawn as dots. */
const MOST_NUMBERED_LEDS = 120;

export class FloorPlan {
  scale;
  #plan = find("floor-plan", SVGSVGElement);
  #room;
  #leds;
  /** Each receiver's whole track, as the program last gave it. @type {Point[][][]} */
  #tracks = [];
  /** Its last positions, with null where it had none. @type {(Point | null)[][]} */
  #recent = [];
  #enlargement = 1;

  /** @param {Room} room */
  constructor(room) {
    this.#room = room;
    this.#leds = room.floor ?? room.leds.map(({ at_m }, index) => ({ at_m, tone: index + 1 }));
    this.scale = new FloorScale(room);
    if (room.floor) this.scale.centre(room.floor[0].at_m);
  }

  /** @param {View} view */
  add({ receivers, result }) {
    this.#tracks = receivers.map(({ track_m }, index) => track_m ?? this.#tracks[index] ?? []);
    this.#recent = receivers.map(({ at_m }, index) =>
      result ? [] : [...(this.#recent[index] ?? []), at_m].slice(-RECENT_POINTS),
    );
  }

  /**
   * @param {View} view
   * @param {Receiver} chosen
   */
  draw({ receivers, time_s, result }, chosen) {
    const { width, height } = this.#plan.getBoundingClientRect();
    this.scale.fit(width, height);
    const places = [...this.#tracks.flat(2), ...receivers.flatMap(({ at_m, true_m }) => [at_m, true_m])];
    const followed = chosen.at_m ?? chosen.true_m;
    // A floor is too large to show whole, so its plan follows the receiver until the run ends.
    if (!this.#room.floor) places.forEach((point) => point && this.scale.include(point));
    else if (result && followed) this.scale.centre(followed, ...this.#tracks.flat(2));
    else if (followed && !this.scale.shows(followed)) this.scale.centre(followed);
    this.#chooseEnlargement(chosen);
    const enlarged = this.#enlargement > 1 ? `, enlarged ${this.#enlargement} times` : "";
    write("error-key", `Expected 2-D error (95 %)${enlarged}`);
    show("truth-key", chosen.true_m !== null);

    const shaded = (chosen.settings.blocked ?? []).filter((shadow) => isActive(shadow, time_s));
    const isCrowded = this.#leds.filter(({ at_m }) => this.scale.shows(at_m)).length > MOST_NUMBERED_LEDS;
    const leds = this.#leds.flatMap(({ at_m, tone }, index) => {
      if (!this.scale.shows(at_m)) return [];
      const [cx, cy] = this.scale.toPixels(at_m);
      if (isCrowded) return svg("circle", { class: "dot", cx, cy, r: 2.5 });
      const isServing = receivers.some(({ link }) => link?.serving_led === tone);
      const isShaded = shaded.some(({ led }) => led === index + 1);
      return this.#led(index, isServing, isShaded);
    });
    /** @param {(receiver: Receiver, index: number) => Node[]} parts */
    const layer = (parts) =>
      receivers.map((receiver, index) =>
        svg("g", { class: receiver === chosen ? "receiver" : "receiver other" }, ...parts(receiver, index)),
      );
    const tracks = layer((_, index) => this.#track(index, result !== null));
    const marks = layer((receiver) => this.#marks(receiver, receivers.length > 1 ? `${receiver.number}: ` : ""));
    const { lines, ticks } = this.#grid();
    this.#plan.replaceChildren(...lines, ...this.#walls(), ...tracks, ...leds, ...ticks, ...marks);
  }

  /** @param {Receiver} receiver */
  #chooseEnlargement({ fix }) {
    if (!fix) return;
    const radiusPx = ellipseOf(fix.covariance_m2).majorM * this.scale.pixelsPerMetre;
    const shownPx = radiusPx * this.#enlargement;
    if (shownPx >= LEAST_ERROR_PX && shownPx <= MOST_ERROR_PX) return;
    this.#enlargement = ENLARGEMENTS.find((factor) => radiusPx * factor >= LEAST_ERROR_PX) ?? Math.max(...ENLARGEMENTS);
  }

  #walls() {
    if (!this.#room.walls_m) return [];
    const [[left, bottom], [right, top]] = this.#room.walls_m.map((corner) => this.scale.toPixels(corner));
    return [svg("path", { class: "walls", d: `M${left} ${bottom}H${right}V${top}H${left}Z` })];
  }

  #grid() {
    const { width, height, gridM } = this.scale;
    const [left, bottom] = this.scale.toMetres([0, height]);
    const [right, top] = this.scale.toMetres([width, 0]);
    const decimals = Math.max(0, -Math.floor(Math.log10(gridM)));
    /** @type {(x: number, y: number, text: string) => Node} */
    const tick = (x, y, text) => svg("text", { class: "tick", x, y }, text);
    const lines = [];
    const ticks = [tick(width - 16, height - 6, "m")];
    for (const metres of multiples(gridM, left, right)) {
      const [x] = this.scale.toPixels([metres, 0]);
      lines.push(svg("path", { class: "grid", d: `M${x} 0V${height}` }));
      if (x > 36 && x < width - 44) ticks.push(tick(x + 4, height - 6, fixed(metres, decimals)));
    }
    for (const metres of multiples(gridM, bottom, top)) {
      const [, y] = this.scale.toPixels([0, metres]);
      lines.push(svg("path", { class: "grid", d: `M0 ${y}H${width}` }));
      if (y > 18 && y < height - 18) ticks.push(tick(6, y - 4, fixed(metres, decimals)));
    }
    return { lines, ticks };
  }

  /**
   * @param {number} index
   * @param {boolean} isServing
   * @param {boolean} isShaded
   */
  #led(index, isServing, isShaded) {
    const [x, y] = this.scale.toPixels(this.#leds[index].at_m);
    const kinds = ["led", isServing ? "serving" : "", isShaded ? "shaded" : ""];
    const led = svg(
      "g",
      { class: kinds.join(" "), transform: `translate(${x} ${y})`, "data-led": index + 1 },
      svg("circle", { class: "glow", r: 28 }),
      svg("circle", { class: "body", r: LED_RADIUS_PX }),
      svg("text", { class: "number", "data-digits": String(index + 1).length }, String(index + 1)),
    );
    led.style.setProperty("--hue", ledHue(this.#leds[index].tone - 1));
    return led;
  }

  /**
   * @param {number} index
   * @param {boolean} hasEnded
   */
  #track(index, hasEnded) {
    const path = (/** @type {string} */ kind, /** @type {(Point | null)[]} */ points) => {
      const pixel = (/** @type {Point} */ point) => this.scale.toPixels(point).map((along) => along.toFixed(1));
      const steps = points.map((point, step) => (point ? `${points[step - 1] ? "L" : "M"}${pixel(point)}` : ""));
      return svg("path", { class: kind, d: steps.join("") });
    };
    const whole = this.#tracks[index].flatMap((line) => [...line, null]);
    return [path(hasEnded ? "track whole" : "track whole faint", whole), path("track", this.#recent[index])];
  }

  /**
   * @param {Receiver} receiver
   * @param {string} name
   */
  #marks({ at_m, fix, true_m, link }, name) {
    const marks = [];
    if (true_m) {
      const [x, y] = this.scale.toPixels(true_m);
      marks.push(svg("path", { class: "truth", d: `M${x - 11} ${y}h22m-11 -11v22` }));
    }
    if (!at_m) return marks;
    const [x, y] = this.scale.toPixels(at_m);
    const dataAmplitudes = link?.rate_bps ? link.data_amplitudes : [];
    for (const [led, amplitude] of dataAmplitudes.entries()) {
      if (amplitude === 0) continue;
      const [ledX, ledY] = this.scale.toPixels(this.#room.leds[led].at_m);
      const share = Math.min((LED_RADIUS_PX + 4) / Math.hypot(x - ledX, y - ledY), 1);
      const start = [ledX + share * (x - ledX), ledY + share * (y - ledY)];
      const opacity = amplitude / Math.max(...dataAmplitudes);
      marks.unshift(svg("path", { class: "beam", d: `M${start.join(" ")}L${x} ${y}`, "stroke-opacity": opacity }));
    }
    if (fix) {
      const { majorM, minorM, angleDeg } = ellipseOf(fix.covariance_m2);
      const scale = this.scale.pixelsPerMetre * this.#enlargement;
      const transform = `translate(${x} ${y}) rotate(${-angleDeg})`;
      marks.unshift(svg("ellipse", { class: "error", rx: scale * majorM, ry: scale * minorM, transform }));
    }
    const label = fix ? `± ${length(Math.sqrt(fix.covariance_m2[0][0] + fix.covariance_m2[1][1]))}` : "no fix";
    const isRight = x < this.scale.width - 110;
    const where = { x: isRight ? x + 14 : x - 14, y: y - 14, "text-anchor": isRight ? "start" : "end" };
    return [...marks, svg("circle", { class: "fix", cx: x, cy: y, r: 6 }), svg("text", where, name + label)];
  }
}

/**
 * The 95 % ellipse of a covariance, from its eigenvalues.
 * @param {[Point, Point]} covariance
 */
function ellipseOf([[xx, xy], [, yy]]) {
  const mean = (xx + yy) / 2;
  const spread = Math.hypot((xx - yy) / 2, xy);
  return {
    majorM: SIGMAS_95 * Math.sqrt(mean + spread),
    minorM: SIGMAS_95 * Math.sqrt(Math.max(mean - spread, 0)),
    angleDeg: (90 / Math.PI) * Math.atan2(2 * xy, xx - yy),
  };
}

/**
 * @param {number} step
 * @param {number} from
 * @param {number} to
 */
function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
}
