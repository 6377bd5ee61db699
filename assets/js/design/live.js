// The Design page's picture, tools, chart and account of a step. Python sends the whole run, so
// the slider needs no answer from the server. The browser sends back edits, and steps to open.

import { el, mountOnce } from "../shared/dom.js";
import { number, whole } from "../shared/format.js";
import { unpack } from "../shared/packet.js";
import { HistoryChart } from "./chart.js";
import { DesignPicture } from "./picture.js";
import { clamp } from "./shapes.js";
import { SizeBox } from "./size.js";

/**
 * @typedef {object} Fields what tvgraver/ui/design/canvas.py sends
 * @property {string} kind
 * @property {import("./marks.js").Grid} grid
 * @property {string} backdrop the URL of a picture to go behind the design, if any
 * @property {import("./marks.js").Mark[]} marks
 * @property {number} lastEdit the time of the latest edit that `marks` includes
 * @property {Record<string, [string, string]>} tools the name and the hint of each
 * @property {Record<string, string>} markNames
 * @property {string} valueName
 * @property {string} identity changes when the run is a different one
 * @property {import("./chart.js").Run | null} run
 * @property {boolean} isRunning
 * @property {[string, string]} outcome a title and a sentence, for the result or for its absence
 * @property {boolean} isFaulty
 * @property {number | null} position the step to show first
 */

const CATCH_UP_MS = 700; // steps arrive in batches, and each batch is played in about this time
const BROKEN = 100; // only a cut multiplies the objective by this much
const SECOND_START = [
  "Another start",
  "The problem was also solved with partly filled cells, and this is that solution rounded. The result is the best design from any start.",
];

/**
 * @param {import("./chart.js").Run} run
 * @param {number} step
 */
function whyRejected(run, step) {
  const before = run.objective[run.accepted.lastIndexOf(1, step - 1)];
  if (!(run.objective[step] < BROKEN * before)) return " The structure would have come apart.";
  return run.isOver[step] ? " The objective rose too sharply." : " The objective did not fall.";
}

class DesignView {
  /** @param {HTMLElement} host */
  constructor(host) {
    /** @type {(name: string, value: unknown) => void} */
    this.send = () => {};
    /** @type {Fields} */
    this.fields = /** @type {any} */ (null);
    this.position = this.lastEdit = this.timer = 0;
    this.sizeBox = new SizeBox((size) => this.picture.resize(size));
    /** @param {import("./marks.js").Mark[]} marks */
    const onEdit = (marks) => {
      this.lastEdit = Math.max(Date.now(), this.lastEdit + 1);
      this.send("edit", { time: this.lastEdit, kind: this.fields.kind, marks });
      if (this.picture.tool !== "erase" || !marks.length) this.#chooseTool("move");
    };
    /** @type {DesignPicture} */
    this.picture = new DesignPicture(onEdit, (size) => this.sizeBox.show(size));
    this.chart = new HistoryChart((step) => this.fields.isRunning || this.#show(step));
    this.tools = el("div", { class: "tools", role: "group", "aria-label": "Tools" });
    this.hint = el("p", { class: "hint" });
    this.account = el("div", { class: "account" });
    /** @type {(page: string, label: string) => HTMLElement} */
    const opener = (page, label) =>
      el("button", { class: "text", onclick: () => this.send("opening", { time: Date.now(), page, step: this.position, identity: this.fields.identity }) }, label);
    this.openers = el("div", { class: "openers" }, "Open this step on", opener("simplex", "Simplex"), opener("phase_transition", "Phase transition"));
    this.node = el(
      "div",
      { class: "design" },
      el("div", { class: "toolbar" }, this.tools, this.sizeBox.node, this.hint),
      this.picture.node,
      this.chart.node,
      el("div", { class: "panel" }, this.account, this.openers),
    );
    host.append(this.node);
    new ResizeObserver(() => this.fields && this.#show(this.position)).observe(this.chart.node);
  }

  /** @param {Fields} fields */
  receive(fields) {
    const old = /** @type {Fields | null} */ (this.fields);
    this.fields = fields;
    Object.assign(this.picture, { grid: fields.grid, names: fields.markNames, backdrop: fields.backdrop });
    this.node.style.setProperty("--aspect", String(fields.grid.columns / fields.grid.rows));
    this.node.classList.toggle("square", fields.grid.columns < 1.3 * fields.grid.rows);
    if (old?.kind !== fields.kind) this.#buildTools();
    // An answer to an earlier edit must not undo a later one.
    if (!this.picture.drag && (fields.lastEdit >= this.lastEdit || old?.kind !== fields.kind)) this.picture.marks = fields.marks;
    this.picture.fit();

    const count = fields.run?.accepted.length ?? 0;
    const isNew = old?.identity !== fields.identity;
    clearTimeout(this.timer);
    if (fields.isRunning) this.#playTo(isNew ? count - 1 : this.position, count - 1);
    else this.#show(isNew ? (fields.position ?? count) : old.isRunning || old.run?.accepted.length !== count ? count : this.position);
  }

  /**
   * @param {number} step
   * @param {number} last
   */
  #playTo(step, last, pause = CATCH_UP_MS / Math.max(1, last - step)) {
    this.#show(Math.min(step + 1, last));
    if (this.position < last) this.timer = setTimeout(() => this.#playTo(this.position, last, pause), pause);
  }

  #buildTools() {
    const buttons = Object.entries(this.fields.tools).map(([tool, [name]]) =>
      el("button", { class: tool, "data-tool": tool, onclick: () => this.#chooseTool(tool) }, name),
    );
    this.tools.replaceChildren(...buttons);
    this.#chooseTool("move");
  }

  /** @param {string} tool */
  #chooseTool(tool) {
    this.picture.tool = this.picture.node.dataset.tool = tool;
    this.hint.textContent = this.fields.tools[tool][1];
    for (const button of this.tools.querySelectorAll("button")) button.ariaPressed = String(button.dataset.tool === tool);
  }

  /** @param {number} position a step, or one more than the last step for the result */
  #show(position) {
    const { run, grid, isRunning, outcome, isFaulty } = this.fields;
    this.node.classList.toggle("blank", !run);
    this.account.role = isFaulty ? "alert" : null;
    if (!run) {
      this.position = 0;
      this.openers.hidden = true;
      this.picture.showCells(() => 0, () => 0);
      return this.account.replaceChildren(el("strong", {}, outcome[0]), el("p", {}, outcome[1]));
    }
    const count = run.accepted.length;
    this.position = clamp(position, 0, count);
    const isResult = this.position === count;
    const step = isResult ? run.best : this.position;
    const isStart = Number.isNaN(run.radius[step]);
    const bytes = run.designs.length / count;
    /** @type {(step: number) => (cell: number) => number} */
    const cellsOf = (step) => (cell) => (run.designs[step * bytes + (cell >> 3)] >> (7 - (cell & 7))) & 1;
    const [before, after] = [cellsOf(isResult || isStart ? step : run.accepted.lastIndexOf(1, step - 1)), cellsOf(step)];
    this.picture.showCells(before, after);
    this.chart.show(run, this.position, isRunning);
    this.openers.hidden = isResult || isStart || isRunning;

    const changes = Array.from({ length: grid.columns * grid.rows }, (_, cell) => after(cell) - before(cell));
    const changed = (/** @type {number} */ sign) => whole(changes.filter((change) => change === sign).length);
    const sentence = [
      run.accepted[step] ? "It " : "It would have ",
      el("mark", { class: "raised" }, `added ${changed(1)}`),
      " and ",
      el("mark", { class: "lowered" }, `removed ${changed(-1)}`),
      ` cells, of at most ${whole(Math.floor(run.radius[step]))} changes (the trust-region radius).`,
      run.accepted[step] ? "" : whyRejected(run, step),
    ];
    const title = `Step ${step}${isRunning ? "" : ` of ${count - 1}`}${run.accepted[step] ? "" : ", rejected"}`;
    const [startTitle, startSentence] = step ? SECOND_START : ["Start", "The method starts from this design."];
    this.account.replaceChildren(
      el("strong", {}, isResult ? outcome[0] : isStart ? startTitle : title),
      this.#figures(run, step),
      el("p", {}, isResult ? outcome[1] : isStart ? startSentence : sentence),
    );
  }

  /**
   * @param {import("./chart.js").Run} run
   * @param {number} step
   */
  #figures(run, step) {
    const rounded = (/** @type {number} */ value) => (Number.isFinite(value) ? number(Number(value.toPrecision(4)), true) : "none");
    const figures = [
      ["objective", rounded(run.objective[step])],
      [this.fields.valueName, rounded(run.value[step])],
      ["perimeter", rounded(run.perimeter[step])],
      ["volume", `${(100 * run.volume[step]).toFixed(1)}%`],
    ];
    return el("dl", {}, figures.map(([name, text]) => el("div", {}, el("dt", {}, name), el("dd", {}, text))));
  }
}

/** @param {{parentElement: ParentNode, data: Uint8Array, setStateValue: (name: string, value: unknown) => void}} component */
export default function ({ parentElement, data, setStateValue }) {
  const view = mountOnce(parentElement, (host) => new DesignView(host));
  view.send = setStateValue;
  view.receive(unpack(data));
}
