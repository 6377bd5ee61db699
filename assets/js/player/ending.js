// What the player says at the end of a run: why it stopped, how good x is, and what the flow proves.

import { el } from "../shared/dom.js";
import { counted, number, whole } from "../shared/format.js";
import { NONE } from "../shared/scene.js";
import { subproblemName } from "../shared/words.js";
import { term } from "./glossary.js";

/** @typedef {import("./moment.js").EndMoment} EndMoment */

/** @param {EndMoment} moment */
export function describeEnding(moment) {
  const polished = moment.timeline.length - moment.timeline.pivots;
  const polishing = polished ? ` then made ${counted(polished, "step")}. ` : " found no improvement. ";
  return [describeStop(moment), " ", term("polishing", "Polishing"), polishing, describeQuality(moment)];
}

/** @param {EndMoment} moment */
function describeStop({ timeline }) {
  const { reason, over_budget: count } = timeline.ending;
  if (reason === "limit") return `The simplex was stopped at the player’s limit of ${whole(timeline.pivots)} pivots.`;
  if (reason === "exhausted") return ["The simplex stopped because no variable has ", term("r"), "\u00a0<\u00a00."];
  const [which, are] = count === 1 ? ["only variable", "is"] : [`${whole(count)} variables`, count === 2 ? "are both" : "are all"];
  return [`The simplex stopped because the ${which} with `, term("r"), `\u00a0<\u00a00 ${are} over budget.`];
}

/** @param {EndMoment} moment */
function describeQuality({ timeline, optimum, bound }) {
  const { objective, gap, optimal } = timeline.ending;
  const lowerBound = term("lower bound");
  const isOptimal = el("strong", {}, "x is optimal.");
  if (optimal && objective - bound <= 1e-6 * Math.abs(objective) + 1e-9) return ["J equals its ", lowerBound, ", so ", isOptimal];
  if (optimal) return ["J changes in fixed steps, and one step lower would be below the ", lowerBound, ", so ", isOptimal];
  if (typeof optimum !== "number") {
    return gap === null ? ["The ", lowerBound, " does not prove that x is optimal."] : ["The gap between J and the ", lowerBound, ` is ${number(100 * gap)}% of |J|.`];
  }
  const above = objective - optimum;
  if (above <= 1e-9 * Math.abs(optimum)) return ["The exact solver proves that ", isOptimal];
  const share = optimum ? ` (${number((100 * above) / Math.abs(optimum))}%)` : "";
  return el("strong", {}, `J is ${number(above)}${share} above the optimum, ${number(optimum, true)}.`);
}

/**
 * The variable that the ending names: the worst edge that is over capacity, or else the root that
 * is most short. It is undefined if the flow is feasible.
 * @param {import("./moment.js").Basis} basis
 */
export function worstViolation({ forest, candidates }) {
  const edges = candidates.filter(({ vertex }) => forest.parentArc[vertex] !== NONE);
  const among = edges.length ? edges : candidates;
  return among.reduce((worst, candidate) => (candidate.cost < worst.cost ? candidate : worst), among[0]);
}

/**
 * What the flow proves, where the simplex stopped.
 * @param {EndMoment} moment
 */
export function describeProof({ scene, timeline, stop }) {
  const [shown, other] = stop;
  if (!shown.candidates.length && !other.candidates.length) {
    return [
      el("strong", {}, "The flow proves it. "),
      "In both subproblems, no edge is over ",
      term("capacity"),
      " and no root is ",
      term("over", "short"),
      `. So whatever a set of ${scene.nouns} would gain by moving, the edges around it cost at least as much.`,
    ];
  }
  const heading = el("strong", {}, "The flow alone gives no proof here. ");
  const where = `${timeline.length > timeline.pivots ? "Before polishing, in" : "In"} the ${subproblemName(shown.direction)}, `;
  const worst = worstViolation(shown);
  if (!worst) return [heading, where, `it fits every edge and root. In the ${subproblemName(other.direction)} it does not.`];
  const [arc, name] = [shown.forest.parentArc[worst.vertex], scene.name(worst.vertex)];
  const fault = arc === NONE ? [term("over", `root ${name}`, "over"), " is short"] : [term("over", `the edge ${name}–${scene.name(scene.head[arc])}`, "over"), " is over capacity"];
  const left = (scene.budget ?? Infinity) - timeline.used[timeline.pivots];
  const why = worst.refused ? ` Its variable needs ${number(worst.spend)} of the budget, and ${number(left)} is left.` : "";
  return [heading, where, fault, ` by ${number(-worst.cost)}.${why}`];
}
