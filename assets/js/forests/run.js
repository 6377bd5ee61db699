// One of the two runs: its recorded pivots, and the size of its largest tree as they go on.

import { subtreeSums } from "../player/sums.js";
import { Timeline } from "../player/timeline.js";
import { Scene } from "../shared/scene.js";

const SAMPLE_GROWTH = 1.01; // the clock is logarithmic, so the samples spread out as it goes

/**
 * A run after some number of pivots.
 * @typedef {{ pivots: number, largest: number, objective: number }} Sample
 */

/**
 * The trees after some number of pivots. `trees` counts those with two or more vertices, and the
 * largest has the root `top`.
 * @typedef {{ pivots: number, x: Int32Array, sums: import("../shared/paint.js").Sums, direction: number, trees: number, top: number, largest: number }} Forests
 */

export class ForestRun {
  /** @param {any} packet the first that player/feed.py sends */
  constructor({ id, opening }) {
    this.id = id;
    /** @type {number} */
    this.p = opening.p;
    this.scene = new Scene(opening.scene);
    this.timeline = new Timeline(this.scene, opening.start);
    /** @type {Sample[]} */
    this.samples = [];
    this.nextSample = 1;
    /** @type {Forests | undefined} */
    this.last = undefined; // an ended run is asked for the same one in every frame
  }

  /** @param {any} packet */
  append({ from, steps, ending }) {
    const { timeline } = this;
    if (from !== timeline.length || timeline.ending) return;
    timeline.append(steps, ending);
    this.last = undefined;
    for (; this.nextSample < timeline.pivots; this.nextSample = Math.ceil(this.nextSample * SAMPLE_GROWTH)) {
      this.#sample(this.nextSample);
    }
    if (ending) this.#sample(timeline.pivots);
  }

  /** @param {number} pivots */
  #sample(pivots) {
    this.samples.push({ pivots, largest: this.at(pivots).largest, objective: this.timeline.objective[pivots] });
  }

  /**
   * The forest that the next pivot works on. Once the run has ended, that of its last pivot.
   * @param {number} clock the number of pivots so far
   */
  at(clock) {
    const pivots = Math.min(clock, this.timeline.pivots);
    if (this.last?.pivots !== pivots) this.last = this.#replayTo(pivots);
    return this.last;
  }

  /**
   * @param {number} pivots
   * @returns {Forests}
   */
  #replayTo(pivots) {
    const { scene, timeline } = this;
    const x = timeline.stateAt(pivots).x.slice();
    const next = Math.max(Math.min(pivots, timeline.pivots - 1), 0);
    const direction = timeline.pivots > 0 ? timeline.step(next).direction : 1;
    const sums = subtreeSums(scene, x, timeline.stateAt(next).forest(direction), direction);
    let [top, trees] = [0, 0];
    sums.root.forEach((root, vertex) => {
      if (root !== vertex) return;
      if (sums.size[root] > 1) trees++;
      if (sums.size[root] > sums.size[top]) top = root;
    });
    return { pivots, x, sums, direction, trees, top, largest: sums.size[top] };
  }
}
