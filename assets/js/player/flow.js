// The dual solution of a basis, which is a flow. It is worked out for display only.
//
// Each vertex supplies its own cost of moving. A non-tree edge is full: it carries the cost of its
// basic variable, against its arrow. A tree edge carries what its subtree has left over, and a root
// keeps the rest. A variable has r < 0 exactly where an edge is over capacity or a root is short.

import { NONE, TREE, stepCost } from "../shared/scene.js";

/**
 * @param {import("../shared/scene.js").Scene} scene
 * @param {Int32Array} x
 * @param {import("./moment.js").Basis} basis
 * @returns {import("../shared/paint.js").Flow}
 */
export function flowOf(scene, x, { direction, forest: { role, parentArc }, sums }) {
  const [along, supply, fixed] = [new Float64Array(role.length), new Float64Array(scene.count), new Uint8Array(scene.count)];
  for (let vertex = 0; vertex < scene.count; vertex++) {
    const level = x[vertex] + direction;
    fixed[vertex] = Number(level < scene.lower[vertex] || level > scene.upper[vertex]);
    if (!fixed[vertex]) supply[vertex] = stepCost(scene.vertexCost, vertex, x[vertex], direction);
    for (let arc = scene.firstArc[vertex]; arc < scene.firstArc[vertex + 1]; arc++) {
      const other = scene.head[arc];
      if (role[arc] !== TREE) along[arc] = -role[arc] * scene.toll(arc, x[vertex] - x[other], role[arc] * direction);
      else along[arc] = arc === parentArc[vertex] ? sums.cost[vertex] : -sums.cost[other];
    }
  }
  return { along, supply, fixed, leftOver: sums.cost };
}

/**
 * Mark the edges that are over capacity, and the roots that are short.
 * @param {import("../shared/paint.js").Forest} forest
 * @param {import("./moment.js").Candidate[]} candidates
 * @returns {import("../shared/paint.js").Mark}
 */
export function violationMark({ parentArc }, candidates) {
  const vertices = candidates.map(({ vertex }) => vertex);
  const lines = vertices.map((vertex) => parentArc[vertex]).filter((arc) => arc !== NONE);
  return { colour: "over", lines, rings: vertices.filter((vertex) => parentArc[vertex] === NONE) };
}
