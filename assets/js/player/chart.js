// The objective and the budget against steps. Dragging on it scrubs the run.

import { el, freshContext, readColours } from "../shared/dom.js";
import { number, whole } from "../shared/format.js";
import { GHOST_LOOKS, shortLabel } from "./ghosts.js";
import { term } from "./glossary.js";
import { colourOf } from "./moment.js";

// Lengths are for type of this size. The whole chart is magnified with the player's type.
const CHART_TYPE = 15;
const GUTTER = { left: 48, right: 8, top: 8 };
const [TICK_LANE, BUDGET_LANE, AXIS_LANE] = [12, 16, 18];

export class Chart {
  constructor(seek) {
    const scrub = (event) => {
      const share = (event.offsetX / this.times - GUTTER.left) / (this.node.clientWidth / this.times - GUTTER.left - GUTTER.right);
      seek(Math.round(share * this.span));
    };
    this.key = el("ul", { class: "ghosts" });
    this.boundName = el("span", { class: "bound" }, term("lower bound"));
    this.node = el("canvas", {
      class: "chart",
      role: "img",
      "aria-label": "Objective and budget against pivots",
      onpointerdown: (event) => {
        this.node.setPointerCapture(event.pointerId);
        scrub(event);
      },
      onpointermove: (event) => this.node.hasPointerCapture(event.pointerId) && scrub(event),
    });
  }

  show({ scene, timeline, bound, label }, position, ghosts) {
    const labels = [label, ...ghosts.filter(({ pinned }) => pinned).map((ghost) => ghost.label)];
    if (this.ghosts !== ghosts) this.key.replaceChildren(...ghosts.map((ghost) => ghostKey(ghost, labels)));
    this.ghosts = ghosts;
    const { pen, ...size } = freshContext(this.node);
    this.times = parseFloat(getComputedStyle(this.node).fontSize) / CHART_TYPE;
    pen.scale(this.times, this.times);
    const [width, height] = [size.width / this.times, size.height / this.times];
    const colours = readColours(this.node);
    const curves = [timeline.objective.subarray(0, timeline.length + 1), ...ghosts.map((g) => g.objective)];
    this.span = Math.max(1, ...curves.map((curve) => curve.length - 1));
    const highest = Math.max(...curves.map((curve) => curve[0]));
    // At an optimal start, J and its bound differ by rounding alone, which must not fill the chart.
    const range = highest - bound > 1e-6 * Math.abs(highest) + 1e-9 ? highest - bound : Infinity;
    const right = width - GUTTER.right;
    const budgetFloor = height - AXIS_LANE;
    const floor = budgetFloor - (scene.budget === null ? 0 : BUDGET_LANE) - TICK_LANE;
    const plot = {
      pen,
      colours,
      right,
      stride: Math.max(1, Math.floor(this.span / (right - GUTTER.left))),
      x: (step) => GUTTER.left + (step / this.span) * (right - GUTTER.left),
      y: (value) => floor - ((value - bound) / range) * (floor - GUTTER.top),
    };
    pen.font = `13px ${colours.font}`;
    pen.textBaseline = "middle";
    drawPolishBand(plot, timeline, budgetFloor);
    const precise = range < Infinity && number(highest) === number(bound);
    drawRule(plot, floor, number(bound, precise));
    this.boundName.style.bottom = `${(height - floor + 3) * this.times}px`;
    if (range < Infinity) chartText(plot, number(highest, precise), GUTTER.left - 6, GUTTER.top, "right");
    for (const { objective, look } of ghosts) {
      drawCurve(plot, objective, objective.length - 1, plot.y, GHOST_LOOKS[look].hue, 2, 1, GHOST_LOOKS[look].dash);
    }
    drawCurve(plot, timeline.objective, timeline.length, plot.y, colours.ink, 1.5, 0.42);
    drawCurve(plot, timeline.objective, position, plot.y, colours.ink, 2.2, 1);
    drawMoveTicks(plot, timeline, position, floor + 3);
    if (scene.budget !== null) drawBudget(plot, scene, timeline.used, position, budgetFloor);
    drawAxis(plot, this.span, height - 6);
    drawCursor(plot, position, timeline.objective[position], budgetFloor);
  }
}

function chartText({ pen, colours }, text, x, y, align) {
  Object.assign(pen, { fillStyle: colours.ink, globalAlpha: 0.75, textAlign: align });
  pen.fillText(text, x, y, align === "right" ? x : undefined); // a long number is narrowed, and not cut
  pen.globalAlpha = 1;
}

function traceSteps({ pen, x, stride }, values, last, y) {
  pen.beginPath();
  let height = y(values[0]);
  pen.moveTo(x(0), height);
  for (let step = 0; step < last; step += stride) {
    const next = Math.min(step + stride, last);
    if (next < last && Math.abs(y(values[next]) - height) < 0.25) continue; // the eye could not tell
    pen.lineTo(x(next), height);
    pen.lineTo(x(next), (height = y(values[next])));
  }
}

function drawCurve(plot, values, last, y, strokeStyle, lineWidth, globalAlpha, dash = []) {
  traceSteps(plot, values, last, y);
  Object.assign(plot.pen, { strokeStyle, lineWidth, globalAlpha, lineJoin: "bevel" });
  plot.pen.setLineDash(dash);
  plot.pen.stroke();
  plot.pen.setLineDash([]);
  plot.pen.globalAlpha = 1;
}

function drawRule(plot, y, value) {
  plot.pen.fillStyle = plot.colours.quiet;
  for (let x = GUTTER.left; x < plot.right; x += 7) plot.pen.fillRect(x, Math.round(y), 4, 1);
  chartText(plot, value, GUTTER.left - 6, y, "right");
}

function ghostKey({ label, objective, look }, labels) {
  const swatch = el("i", { style: `border-top: 3px ${look % 2 ? "dotted" : "dashed"} ${GHOST_LOOKS[look].hue}` });
  return el("li", { title: label }, swatch, `${shortLabel(label, labels)}: J = ${number(objective.at(-1), true)}`);
}

function drawPolishBand(plot, { pivots, length }, bottom) {
  if (length === pivots) return;
  const { pen, x, colours } = plot;
  const width = Math.max(x(length) - x(pivots), 3);
  Object.assign(pen, { fillStyle: colours.quiet, globalAlpha: 0.22 });
  pen.fillRect(x(length) - width, 0, width, bottom);
  chartText(plot, "polishing", width > 64 ? x(length) - 4 : x(length) - width - 4, GUTTER.top, "right");
}

function drawMoveTicks({ pen, x, stride, colours }, timeline, position, top) {
  const { changes, pivots } = timeline;
  for (let step = 0; step < pivots; step += stride) {
    if (changes[Math.min(step + stride, pivots)] === changes[step]) continue;
    const move = timeline.findChange(step, 1);
    pen.fillStyle = colours[colourOf(timeline.step(move).direction)];
    pen.globalAlpha = move <= position ? 1 : 0.5;
    pen.fillRect(Math.round(x(move + 1)) - 1, top, 2, 6);
  }
  pen.globalAlpha = 1;
}

function drawBudget(plot, { budget, leastBudget }, used, position, bottom) {
  const { pen, colours, x, right } = plot;
  const height = BUDGET_LANE - 2;
  Object.assign(pen, { fillStyle: colours.quiet, globalAlpha: 0.1 });
  pen.fillRect(GUTTER.left, bottom - height, right - GUTTER.left, height);
  traceSteps(plot, used, position, (value) => bottom - (height * (value - leastBudget)) / (budget - leastBudget || 1));
  pen.lineTo(x(position), bottom);
  pen.lineTo(x(0), bottom);
  pen.globalAlpha = 0.55;
  pen.fill();
  chartText(plot, "budget", GUTTER.left - 6, bottom - height / 2, "right");
}

function drawAxis(plot, span, y) {
  const rough = Math.max(1, (span * 90) / (plot.right - GUTTER.left));
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * [1, 2, 5, 10].find((factor) => power * factor >= rough);
  for (let step = 0; plot.x(step) < plot.right - 16; step += gap) {
    chartText(plot, whole(step), plot.x(step), y, step ? "center" : "left");
  }
  chartText(plot, "pivots", GUTTER.left - 6, y, "right");
}

function drawCursor({ pen, x, y, colours }, position, objective, bottom) {
  pen.fillStyle = colours.ink;
  pen.globalAlpha = 0.45;
  pen.fillRect(Math.round(x(position)), 0, 1, bottom);
  pen.globalAlpha = 1;
  pen.beginPath();
  pen.arc(x(position), y(objective), 4, 0, 2 * Math.PI);
  pen.fill();
}
