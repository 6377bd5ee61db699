// A pivot told as a change in the flow, for when that layer is on.

import { counted, number } from "../shared/format.js";
import { NONE } from "../shared/scene.js";
import { term } from "./glossary.js";

/**
 * Why the variable enters.
 * @param {import("./moment.js").PivotMoment} moment
 * @param {HTMLElement} subtree the words for the entering subtree
 */
export function describeViolation({ step, forest, sums }, subtree) {
  if (forest.parentArc[step.entering] === NONE) return ["The tree of ", subtree, " is ", term("over", "short"), ` by ${number(-step.cost)}. `];
  const carried = step.backward ? sums.cost[step.entering] : -sums.cost[step.entering];
  const way = step.backward ? "out of" : "into";
  return [`A tree edge must carry ${number(carried)} ${way} `, subtree, ", but its ", term("capacity"), ` that way is ${number(carried + step.cost)}. `];
}

/**
 * Where a degenerate pivot sends the flow that does not fit.
 * @param {import("./moment.js").PivotMoment} moment
 * @param {HTMLElement} leaving the words for the leaving variable
 */
export function describeRerouting({ scene, step, forest, blockers }, leaving) {
  const [edges, vertices] = [blockers.arcs.length, blockers.vertices.length];
  const ways = [];
  if (edges) ways.push(`${counted(edges, "full edge")} could ${step.backward ? "bring less in" : "take less out"}`);
  if (vertices) ways.push(`${counted(vertices, scene.noun, scene.nouns)} could ${step.backward ? "keep" : "supply"} it`);
  const filled = forest.parentArc[step.entering] === NONE ? "" : "The pivot sets it to that. ";
  const task = step.blockingArc === NONE ? "a root" : "a tree edge";
  return [filled, "To make up the difference, ", term("blocker", ways.join(", or "), "blocker"), ". ", leaving, ` becomes ${task}.`];
}
