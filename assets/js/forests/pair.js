// Two runs side by side on one clock, which counts pivots. One run may need a hundred times as many
// as the other, so the clock speeds up as it goes: each second multiplies it by the same factor.

import { clamp } from "../design/shapes.js";
import { el, icon, readColours, watchLooks } from "../shared/dom.js";
import { counted, whole } from "../shared/format.js";
import { Stage } from "../shared/stage.js";
import { ClockChart, SIDES } from "./chart.js";

const SECONDS_TO_PLAY = 20;
// None is near the yellow of the largest tree.
const TREE_COLOURS = ["#4477aa", "#66b8e0", "#2a9d8f", "#8fcfb8", "#8a6fc9", "#b9a8e6", "#d17ba8"];
// The greys of the lowest and the highest level, from 0 for black. They are faint, so that the trees show.
const FAINT_GREYS = { light: [0.88, 1], dark: [0.08, 0.4] };
const MEASURES = { largest: "Size of the largest tree", objective: "Objective J" };

export class ForestPair {
  /** @param {HTMLElement} host */
  constructor(host) {
    /** @type {import("./run.js").ForestRun[]} */
    this.runs = [];
    /** @type {import("./chart.js").Measure} */
    this.measure = "largest";
    this.clock = 1;
    this.isUntouched = true;
    this.serials = ""; // of the last packets
    this.requests = {}; // the last one for each side
    this.frameRequest = 0; // not 0 while it plays
    this.stages = SIDES.map((side) => new Stage(`The forest of the run on the ${side}`));
    this.captions = SIDES.map(() => el("figcaption"));
    this.chart = new ClockChart((share) => {
      this.#pause();
      this.#seek(share);
    });
    this.playButton = el("button", { class: "text primary", onclick: () => (this.frameRequest ? this.#pause() : this.#play()) });
    this.count = el("strong");
    this.tabs = Object.entries(MEASURES).map(([measure, title]) =>
      el("button", { class: "tab", "data-measure": measure, onclick: () => this.refresh(/** @type {typeof this.measure} */ (measure)) }, title),
    );
    const figures = SIDES.map((side, index) => el("figure", { class: side }, this.stages[index].node, this.captions[index]));
    host.append(el("div", { class: "forests" }, figures, el("div", { class: "bar" }, this.playButton, this.count, this.tabs), this.chart.node));
    watchLooks(host, () => this.refresh());
    this.#pause();
  }

  get #last() {
    return Math.max(...this.runs.map(({ timeline }) => timeline.pivots), 2);
  }

  get #share() {
    return Math.log(this.clock) / Math.log(this.#last);
  }

  /** Draw everything again, after more pivots have arrived or for another measure. */
  refresh(measure = this.measure) {
    this.measure = measure;
    if (this.runs.length < SIDES.length) return;
    if (this.isUntouched) this.clock = clearestClock(this.runs);
    this.clock = Math.min(this.clock, this.#last);
    for (const tab of this.tabs) tab.setAttribute("aria-pressed", String(tab.dataset.measure === measure));
    this.chart.draw(this.runs, measure, this.#last);
    this.#show();
  }

  /** @param {number} share a place on the clock's axis, from 0 to 1 */
  #seek(share) {
    this.isUntouched = false;
    this.clock = this.#last ** clamp(share, 0, 1);
    this.#show();
  }

  #play() {
    if (this.isUntouched || this.#share >= 1) this.#seek(0);
    let before = performance.now();
    const advance = () => {
      const now = performance.now();
      const share = this.#share + Math.min(now - before, 100) / (1000 * SECONDS_TO_PLAY);
      before = now;
      this.#seek(share);
      if (share >= 1 || !this.playButton.isConnected) this.#pause();
      else this.frameRequest = requestAnimationFrame(advance);
    };
    this.frameRequest = requestAnimationFrame(advance);
    this.playButton.replaceChildren(icon("pause"), "Pause");
  }

  #pause() {
    cancelAnimationFrame(this.frameRequest);
    this.frameRequest = 0;
    this.playButton.replaceChildren(icon("play"), "Play");
  }

  #show() {
    const clock = Math.round(this.clock);
    this.count.textContent = `After ${counted(clock, "pivot")}`;
    this.chart.point(this.#share, clock);
    const [darkest, lightest] = readColours(this.count).medium === "dark" ? FAINT_GREYS.dark : FAINT_GREYS.light;
    this.runs.forEach((run, side) => {
      const { scene, timeline } = run;
      const { pivots, x, sums, direction, trees, top, largest } = run.at(clock);
      const members = [...sums.root.keys()].filter((vertex) => sums.root[vertex] === top);
      const sets = largest > 1 ? [{ vertices: members, colour: "entering", strength: 1 }] : [];
      const faint = Array.from(x, (level) => darkest * scene.maxLevel + (lightest - darkest) * level);
      this.stages[side].show(scene, { x: faint, sums, sets, treeColours: TREE_COLOURS });
      const ending = timeline.ending?.reason === "limit" ? "Cut short" : "Ended";
      const state = timeline.ending && pivots === timeline.pivots ? `${ending} after ${counted(pivots, "pivot")}` : `Seeking ${direction > 0 ? "an up" : "a down"} move`;
      this.captions[side].replaceChildren(
        el("b", {}, `p = ${run.p}`),
        el("span", {}, trees ? [`${counted(trees, "tree")}. The `, el("mark", { class: "entering" }, "largest"), ` has ${whole(largest)} ${scene.nouns}.`] : "Every vertex stands alone."),
        el("small", {}, state),
      );
    });
  }
}

/**
 * Where to open: at the sample of the shorter run at which the two largest trees differ most.
 * @param {import("./run.js").ForestRun[]} runs
 */
function clearestClock([left, right]) {
  let [clock, most] = [1, -1];
  left.samples.forEach(({ pivots, largest }, index) => {
    const other = right.samples[index];
    if (other?.pivots === pivots && Math.abs(largest - other.largest) > most) [clock, most] = [pivots, Math.abs(largest - other.largest)];
  });
  return Math.max(clock, 1);
}
