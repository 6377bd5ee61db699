// The chart of the objective against the step. Its horizontal axis is also the slider.

import { el } from "../shared/dom.js";
import { number } from "../shared/format.js";
import { clamp, shape } from "./shapes.js";

/**
 * A run, with an entry for the start and then one for each step. The same follows for any other start.
 * @typedef {object} Run
 * @property {Uint8Array} designs the design that each step tried, at one bit to a cell
 * @property {Uint8Array} accepted
 * @property {Float64Array} objective
 * @property {Float64Array} value the objective without the total variation
 * @property {Float64Array} perimeter
 * @property {Float64Array} volume as a fraction of the cells
 * @property {Float64Array} radius NaN for a start
 * @property {Uint8Array} isOver whether each step began from a design with too much volume
 * @property {number} best the step that gave the result
 */

const PLOT = { left: 50, right: 14, top: 22, bottom: 24 };

export class HistoryChart {
  /** @param {(step: number) => void} seek */
  constructor(seek) {
    this.svg = shape("svg", { role: "img", "aria-label": "The objective after each step" });
    this.slider = el("input", { type: "range", min: 0, "aria-label": "Step", oninput: () => seek(this.slider.valueAsNumber) });
    this.node = el("div", { class: "history" }, this.svg, el("label", {}, el("span", {}, "step"), this.slider));
    this.span = 1;
    /** @param {PointerEvent} event */
    const scrub = (event) => {
      const { left, width } = this.svg.getBoundingClientRect();
      if (event.buttons) seek(Math.round((this.span * (event.clientX - left - PLOT.left)) / (width - PLOT.left - PLOT.right)));
    };
    this.svg.addEventListener("pointerdown", scrub);
    this.svg.addEventListener("pointermove", scrub);
  }

  /**
   * @param {Run} run
   * @param {number} position the step that is shown. One past the last step is the result.
   * @param {boolean} isRunning if so, the steps after `position` are not drawn yet
   */
  show(run, position, isRunning) {
    const count = isRunning ? Math.min(position + 1, run.accepted.length) : run.accepted.length;
    // While the run goes on, the axis grows in jumps, so that the curve does not creep.
    this.span = isRunning ? Math.max(40, Math.ceil(count / 20) * 20) : count;
    Object.assign(this.slider, { max: this.span, value: position, disabled: isRunning });
    const { width, height } = this.svg.getBoundingClientRect();
    const [right, floor] = [width - PLOT.right, height - PLOT.bottom];
    const steps = [...Array(count).keys()];
    const kept = steps.filter((step) => run.accepted[step]);
    const { ticks, share, isLogarithmic } = verticalAxis(kept.map((step) => run.objective[step]));
    /** @type {(step: number) => number} */
    const x = (step) => PLOT.left + (step / this.span) * (right - PLOT.left);
    /** @type {(value: number) => number} */
    const y = (value) => floor - clamp(share(value), 0, 1) * (floor - PLOT.top);
    /** @type {(text: string, x: number, y: number, anchor: string) => SVGElement} */
    const label = (text, x, y, anchor) => shape("text", { x, y, "text-anchor": anchor }, text);
    /** @type {(step: number, r: number, place?: number) => SVGElement[]} */
    const dot = (step, r, place = step) =>
      Number.isNaN(run.objective[step]) ? [] : [shape("circle", { class: run.accepted[step] ? "accepted" : "rejected", cx: x(place), cy: y(run.objective[step]), r })];

    const parts = [label(isLogarithmic ? "objective (log scale)" : "objective", 0, 11, "start")];
    const starts = steps.filter((step) => Number.isNaN(run.radius[step]));
    const legs = starts.map((start, index) => steps.slice(start, starts[index + 1]));
    for (const leg of legs) {
      const [left, band] = [x(leg[0]), x(leg.findLast((step) => run.isOver[step]) ?? leg[0]) - x(leg[0])];
      if (band > 0) parts.push(shape("rect", { class: "band", x: left, y: PLOT.top, width: band, height: floor - PLOT.top }));
      if (band > 210) parts.push(label("the volume is lowered to its limit", left + 8, PLOT.top + 16, "start"));
      if (leg[0]) parts.push(shape("path", { class: "restart", d: `M${left} ${PLOT.top}V${floor}` }));
    }
    if (starts.length > 1) parts.push(label("another start", x(starts[1]) - 5, floor - 6, "end"));
    for (const tick of ticks) {
      parts.push(shape("path", { class: "rule", d: `M${PLOT.left} ${y(tick)}H${right}` }), label(number(tick).replace(/\.?0*e\+?/, "e"), PLOT.left - 7, y(tick) + 4, "end"));
    }
    for (const tick of roundNumbers(0, this.span, Math.min(this.span, width / 90))) {
      if (isRunning ? tick <= this.span : x(tick) < right - 48) parts.push(label(String(tick), x(tick), height - 7, "middle"));
    }
    if (!isRunning) parts.push(label("result", width, height - 7, "end"));
    for (const leg of legs) {
      const corners = leg.filter((step) => run.accepted[step]).map((step) => `${x(step)},${y(run.objective[step])}`);
      parts.push(shape("polyline", { class: "curve", points: corners.join(" ") }));
    }
    parts.push(...steps.flatMap((step) => dot(step, clamp((0.4 * width) / this.span, 1.4, 2.6))));
    if (kept.length < count) {
      parts.push(shape("circle", { class: "rejected", cx: width - 88, cy: 7, r: 3 }), label("rejected step", width - 80, 11, "start"));
    }
    const shown = position < count ? position : run.best;
    parts.push(shape("path", { class: "cursor", d: `M${x(position)} ${PLOT.top}V${floor}` }), ...dot(shown, 5, position));
    this.svg.replaceChildren(...parts);
  }
}

/**
 * The ticks of an axis that holds these values, and how far up that axis a value lies, from 0 to 1.
 * @param {number[]} values
 */
function verticalAxis(values) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const isLogarithmic = least > 0 && most > 20 * least;
  const scaled = isLogarithmic ? Math.log10 : Number;
  // A span of over 1.5 powers of ten puts the ticks on whole powers.
  const top = isLogarithmic ? Math.max(scaled(most), scaled(least) + 1.6) : Math.max(1.03 * most, least + 1e-9);
  const places = roundNumbers(scaled(least), top, 3);
  const [low, high] = [places[0], places[places.length - 1]];
  return {
    isLogarithmic,
    ticks: places.map((place) => (isLogarithmic ? 10 ** place : place)),
    share: (/** @type {number} */ value) => (scaled(value) - low) / (high - low),
  };
}

/**
 * Evenly spaced round numbers that reach from `least` to `most`, in about `count` intervals.
 * @param {number} least
 * @param {number} most
 * @param {number} count
 */
function roundNumbers(least, most, count) {
  const wanted = (most - least) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(wanted));
  const spacing = power * ([1, 2, 5].find((factor) => factor * power >= wanted) ?? 10);
  const first = Math.floor(least / spacing);
  return Array.from({ length: Math.ceil(most / spacing) - first + 1 }, (_, index) => (first + index) * spacing);
}
