// A reduced cost as the sum that gives it.

import { el } from "../shared/dom.js";
import { number, signed } from "../shared/format.js";
import { LEADS, TREE, stepCost } from "../shared/scene.js";

const MOST_TERMS = 14;

/**
 * @typedef {object} Priced
 * @property {import("../shared/scene.js").Scene} scene
 * @property {{x: Int32Array}} state
 * @property {import("../shared/paint.js").Forest} forest
 * @property {number} direction
 */

/**
 * Each member's own step, and each edge that leaves the subtree. Inner edges do not change.
 * @param {Priced} moment
 * @param {number[]} members the subtree, with its top first
 * @param {boolean} backward
 * @returns {{text: string, value: number, isEdge: boolean}[]}
 */
export function reducedCostTerms({ scene, state: { x }, forest, direction }, members, backward) {
  const [inside, way] = [new Set(members), backward ? -1 : 1];
  const [own, edges] = /** @type {{text: string, value: number, isEdge: boolean}[][]} */ ([[], []]);
  for (const vertex of members) {
    const [name, level] = [scene.name(vertex), x[vertex] + direction];
    const isHeld = level < scene.lower[vertex] || level > scene.upper[vertex];
    const step = `${name} from ${x[vertex] + scene.minLevel} to ${level + scene.minLevel}`;
    const value = isHeld ? 0 : way * stepCost(scene.vertexCost, vertex, x[vertex], direction);
    own.push({ text: isHeld ? `${name} cannot move` : backward ? `not moving ${step}` : step, value, isEdge: false });
    for (let arc = scene.firstArc[vertex]; arc < scene.firstArc[vertex + 1]; arc++) {
      const other = scene.head[arc];
      if (inside.has(other)) continue;
      const isEntering = forest.role[arc] === TREE;
      const leads = isEntering ? !backward : forest.role[arc] === LEADS;
      const rises = leads !== backward;
      const arrow = leads ? `${name}→${scene.name(other)}` : `${scene.name(other)}→${name}`;
      const cost = scene.toll(arc, x[vertex] - x[other], leads ? direction : -direction);
      edges.push({ text: `${arrow} ${rises ? "rises" : "falls, so it blocks"}`, value: rises ? cost : -cost, isEdge: true });
    }
  }
  return [...own, ...edges];
}

/**
 * @param {Priced} moment
 * @param {number[]} members
 * @param {{cost: number, backward: boolean}} candidate
 * @returns {HTMLElement}
 */
export function describeSum(moment, members, { cost, backward }) {
  let terms = reducedCostTerms(moment, members, backward);
  if (terms.length > MOST_TERMS) {
    terms = [false, true].map((isEdge) => {
      const own = terms.filter((term) => term.isEdge === isEdge);
      const text = `${own.length} ${isEdge ? "edges at the border" : "steps of the members"}`;
      return { text, isEdge, value: own.reduce((sum, { value }) => sum + value, 0) };
    });
  }
  const rows = terms.map(({ text, value }) => [el("dt", {}, text), el("dd", {}, signed(value))]);
  return el("dl", { class: "sum" }, rows, el("dt", {}, "r, their sum"), el("dd", {}, number(cost)));
}
