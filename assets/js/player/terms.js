// The terms that add up to a reduced cost, for the tooltip of the table of candidates.

import { el } from "../shared/dom.js";
import { number, signed } from "../shared/format.js";
import { LEADS, TREE, stepCost } from "../shared/scene.js";

const MOST_TERMS = 14;

/**
 * @typedef {object} AtBasis
 * @property {import("../shared/scene.js").Scene} scene
 * @property {{x: Int32Array}} state
 * @property {import("../shared/paint.js").Forest} forest
 * @property {number} direction
 */

/**
 * One term for each vertex of the subtree, and one for each edge on its border. The edges inside
 * it have none, because both of their ends move.
 * @param {AtBasis} moment
 * @param {number[]} members the subtree, with its top first
 * @param {boolean} backward
 * @returns {{text: string, value: number, isEdge: boolean}[]}
 */
function reducedCostTerms({ scene, state: { x }, forest, direction }, members, backward) {
  const [inside, way] = [new Set(members), backward ? -1 : 1];
  const [own, edges] = /** @type {{text: string, value: number, isEdge: boolean}[][]} */ ([[], []]);
  for (const vertex of members) {
    const [name, level] = [scene.name(vertex), x[vertex] + direction];
    const isAtBound = level < scene.lower[vertex] || level > scene.upper[vertex];
    const change = `${name} from ${x[vertex] + scene.minLevel} to ${level + scene.minLevel}`;
    const value = isAtBound ? 0 : way * stepCost(scene.vertexCost, vertex, x[vertex], direction);
    own.push({ text: isAtBound ? `${name} cannot move` : backward ? `minus the cost of ${change}` : change, value, isEdge: false });
    for (let arc = scene.firstArc[vertex]; arc < scene.firstArc[vertex + 1]; arc++) {
      const other = scene.head[arc];
      if (inside.has(other)) continue;
      const isEntering = forest.role[arc] === TREE;
      const leads = isEntering ? !backward : forest.role[arc] === LEADS;
      const rises = leads !== backward;
      const arrow = leads ? `${name}→${scene.name(other)}` : `${scene.name(other)}→${name}`;
      const cost = scene.toll(arc, x[vertex] - x[other], leads ? direction : -direction);
      edges.push({ text: `edge variable ${arrow} ${rises ? "rises" : "falls, so it blocks"}`, value: rises ? cost : -cost, isEdge: true });
    }
  }
  return [...own, ...edges];
}

/**
 * @param {AtBasis} moment
 * @param {number[]} members
 * @param {{cost: number, backward: boolean}} candidate
 * @returns {HTMLElement}
 */
export function describeSum(moment, members, { cost, backward }) {
  let terms = reducedCostTerms(moment, members, backward);
  if (terms.length > MOST_TERMS) {
    terms = [false, true].map((isEdge) => {
      const own = terms.filter((term) => term.isEdge === isEdge);
      const text = `${own.length} ${isEdge ? "edges on the subtree’s border" : `${moment.scene.nouns} in the subtree`}`;
      return { text, isEdge, value: own.reduce((sum, { value }) => sum + value, 0) };
    });
  }
  const rows = terms.map(({ text, value }) => [el("dt", {}, text), el("dd", {}, signed(value))]);
  return el("dl", { class: "sum" }, rows, el("dt", {}, "r, their sum"), el("dd", {}, number(cost)));
}
