// Choosing the leaving variable by hand. A blocker is written as in Python's `Pivot.leaving`:
// [v] for the variable of a vertex, and [u, v] for that of an edge, with u in the entering subtree.

import { NONE } from "../shared/scene.js";

const [REACH, LEAST_REACH_PIXELS] = [0.24, 9]; // how near a click must be: a share of an edge's length, or pixels

/**
 * Every blocker, with the place where it is drawn, and whether it is the one that leaves.
 * @param {import("./moment.js").PivotMoment} moment
 * @returns {{variable: number[], across: number, down: number, leaves: boolean}[]}
 */
export function listBlockers({ scene, step, blockers }) {
  const outward = blockers.arcs.map((arc) => (step.backward ? arc : scene.twin[arc]));
  const variables = [...outward.map((arc) => [scene.tail(arc), scene.head[arc]]), ...blockers.vertices.map((vertex) => [vertex])];
  const leaving = `${step.blockingArc === NONE ? [step.blocker] : [step.blocker, scene.head[step.blockingArc]]}`;
  return variables.map((variable) => {
    /** @type {(places: Float64Array) => number} */
    const middle = (places) => (places[variable[0]] + places[variable[variable.length - 1]]) / 2;
    return { variable, across: middle(scene.across), down: middle(scene.down), leaves: `${variable}` === leaving };
  });
}

/**
 * The blocker that is drawn at a point of the drawing, if there is one.
 * @param {import("./moment.js").PivotMoment} moment
 * @param {number[]} point
 * @param {number} scale pixels between neighbours
 */
export function blockerAt(moment, [across, down], scale) {
  let [found, nearest] = [/** @type {ReturnType<typeof listBlockers>[0] | null} */ (null), Math.max(REACH, LEAST_REACH_PIXELS / scale)];
  for (const blocker of listBlockers(moment)) {
    const distance = Math.hypot(blocker.across - across, blocker.down - down);
    if (distance < nearest) [found, nearest] = [blocker, distance];
  }
  return found;
}
