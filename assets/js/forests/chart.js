// One measure of both runs against the pivots. Its horizontal axis is the clock, and can be dragged.

import { clamp, shape } from "../design/shapes.js";
import { el } from "../shared/dom.js";
import { number, whole } from "../shared/format.js";

/** @typedef {import("./run.js").ForestRun} ForestRun */
/** @typedef {"largest" | "objective"} Measure */

const MARGIN = { left: 52, right: 14, top: 8, bottom: 22 };
export const SIDES = ["left", "right"];

/** @type {(most: number) => number[]} */
const powersOfTen = (most) => Array.from({ length: String(most).length }, (_, power) => 10 ** power);

export class ClockChart {
  /** @param {(share: number) => void} seek takes a place along the axis, from 0 to 1 */
  constructor(seek) {
    this.curves = shape("g");
    this.cursor = shape("path", { class: "cursor" });
    this.svg = shape("svg", {}, this.curves, this.cursor);
    this.node = el("div", { class: "clock", role: "slider", tabindex: 0, "aria-label": "Pivots so far", "aria-valuemin": 1 }, this.svg);
    this.width = 0;
    this.height = 0;
    this.share = 0; // the cursor's place along the axis
    /** @param {PointerEvent} event */
    const scrub = (event) => {
      if (event.buttons) seek((event.clientX - this.svg.getBoundingClientRect().left - MARGIN.left) / this.#span);
    };
    this.node.addEventListener("pointerdown", (event) => {
      this.node.setPointerCapture(event.pointerId);
      scrub(event);
    });
    this.node.addEventListener("pointermove", scrub);
    this.node.addEventListener("keydown", (event) => {
      const place = { ArrowLeft: this.share - 0.01, ArrowRight: this.share + 0.01, Home: 0, End: 1 }[event.key];
      if (place === undefined) return;
      event.preventDefault();
      seek(place);
    });
  }

  get #span() {
    return this.width - MARGIN.left - MARGIN.right;
  }

  /**
   * @param {ForestRun[]} runs
   * @param {Measure} measure
   * @param {number} last the number of pivots at the right end of the axis
   */
  draw(runs, measure, last) {
    ({ width: this.width, height: this.height } = this.svg.getBoundingClientRect());
    const [right, floor] = [this.width - MARGIN.right, this.height - MARGIN.bottom];
    const values = runs.flatMap(({ samples }) => samples.map((sample) => sample[measure]));
    if (values.length === 0) return this.curves.replaceChildren();
    const isSize = measure === "largest";
    const [least, most] = [isSize ? 1 : Math.min(...values), Math.max(...values)];
    const scaled = isSize ? Math.log : Number;
    /** @type {(pivots: number) => number} */
    const x = (pivots) => MARGIN.left + (this.#span * Math.log(Math.max(pivots, 1))) / Math.log(last);
    /** @type {(value: number) => number} */
    const y = (value) => floor - ((floor - MARGIN.top) * (scaled(value) - scaled(least))) / (scaled(most) - scaled(least) || 1);
    /** @type {(text: string, x: number, y: number, anchor: string) => SVGElement} */
    const label = (text, x, y, anchor) => shape("text", { x, y, "text-anchor": anchor }, text);

    const parts = [];
    for (const value of isSize ? powersOfTen(most) : new Set([least, most])) {
      const text = Math.abs(value) >= 1000 ? whole(value) : number(value);
      parts.push(shape("path", { class: "rule", d: `M${MARGIN.left} ${y(value)}H${right}` }), label(text, MARGIN.left - 7, y(value) + 4, "end"));
    }
    for (const pivots of powersOfTen(last)) {
      const anchor = x(pivots) > right - 25 ? "end" : "middle";
      parts.push(shape("path", { class: "rule", d: `M${x(pivots)} ${floor}v4` }), label(whole(pivots), x(pivots), this.height - 4, anchor));
    }
    runs.forEach(({ samples, timeline }, side) => {
      const points = samples.map((sample) => [x(sample.pivots), y(sample[measure])]);
      parts.push(shape("polyline", { class: SIDES[side], points: points.join(" ") }));
      const [cx, cy] = points.at(-1) ?? [];
      if (timeline.ending) parts.push(shape("circle", { class: SIDES[side], cx, cy, r: 4 }));
    });
    this.curves.replaceChildren(...parts);
    this.node.setAttribute("aria-valuemax", String(last));
  }

  /**
   * @param {number} share
   * @param {number} pivots
   */
  point(share, pivots) {
    this.share = share;
    this.cursor.setAttribute("d", `M${MARGIN.left + clamp(share, 0, 1) * this.#span} 0V${this.height - MARGIN.bottom}`);
    this.node.setAttribute("aria-valuenow", String(pivots));
  }
}
