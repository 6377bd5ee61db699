// One plain sentence for each step, from its own numbers, with words coloured like the drawing.

import { el } from "../shared/dom.js";
import { counted, number, signed, whole } from "../shared/format.js";
import { NONE } from "../shared/scene.js";
import { subproblemName } from "../shared/words.js";
import { colourOf } from "./moment.js";

const tinted = (colour, text) => el("mark", { class: colour }, text);

export function narrate(moment) {
  const { step, timeline } = moment;
  if (!step) return timeline.ending ? describeEnding(moment) : ["Solving…"];
  if (step.changes) return describePolish(moment);
  const choice = moment.byHand ? `${moment.scene.name(step.entering)} was chosen by hand. ` : "";
  return [choice, step.isMove ? describeMove(moment) : describeDegenerate(moment)];
}

function these({ scene, members }) {
  return members.length === 1 ? `this ${scene.noun}` : `these ${whole(members.length)} ${scene.nouns}`;
}

function describeEffect({ scene, step }) {
  const objective = `J falls by ${number(-step.cost)}`;
  if (scene.budget === null) return `${objective}.`;
  const size = number(Math.abs(step.spend));
  return `${objective}, and the budget used ${size === "0" ? "stays the same" : `${step.spend > 0 ? "grows" : "shrinks"} by ${size}`}.`;
}

function describeMove(moment) {
  const { step, members } = moment;
  const verb = step.direction > 0 ? "rise" : "fall";
  return [
    "Nothing blocks ",
    tinted(colourOf(step.direction), these(moment)),
    members.length === 1 ? `, so it ${verb}s by 1` : `, so they ${verb} together by 1`,
    `. This is a Graver move. ${describeEffect(moment)}`,
  ];
}

function describeDegenerate(moment) {
  const { scene, step, blockers } = moment;
  const [edges, vertices] = [blockers.arcs.length, blockers.vertices.length];
  const [verb, opposite] = step.direction > 0 ? ["raise", "lower"] : ["lower", "raise"];
  const stuck = step.backward ? "" : ` that cannot go ${step.direction > 0 ? "higher" : "lower"}`;
  const named = [edges && counted(edges, "edge"), vertices && counted(vertices, scene.noun, scene.nouns) + stuck];
  const alone = edges + vertices === 1;
  const leaving = step.blockingArc === NONE ? scene.noun : "edge";
  return [
    step.backward ? `The entering variable is backward: it would ${opposite} ` : `The entering variable would ${verb} `,
    tinted("entering", these(moment)),
    step.backward ? `, but this subproblem can only ${verb} ${scene.nouns}. ` : ". ",
    "The move is blocked by ",
    tinted("blocker", named.filter(Boolean).join(" and ")),
    ", so x does not change. ",
    tinted("leaving", alone ? `That ${leaving}` : `One ${leaving}, chosen at random,`),
    ` leaves the basis and ${describeResult(moment)}.`,
  ];
}

function describeResult({ scene, step, forest, sums }) {
  const isWholeTree = forest.parentArc[step.entering] === NONE;
  if (step.blockingArc === NONE) {
    return isWholeTree ? "becomes the tree’s new root" : "becomes a root, so the tree splits in two";
  }
  if (isWholeTree) return "becomes a tree edge, which joins two trees";
  const staysHome = sums.root[scene.head[step.blockingArc]] === sums.root[step.entering];
  return staysHome ? "reconnects the subtree to the same tree" : "connects the subtree to another tree";
}

function describePolish(moment) {
  const { scene, step } = moment;
  const parts = step.changes.map(({ vertex, direction }) =>
    tinted(colourOf(direction), `${direction > 0 ? "raises" : "lowers"} ${scene.noun} ${scene.name(vertex)}`),
  );
  return ["Polishing ", parts[0], parts[1] ? [" and ", parts[1], ", each by 1. "] : " by 1. ", describeEffect(moment)];
}

function describeEnding(moment) {
  const polished = moment.timeline.length - moment.timeline.pivots;
  const polishing = polished ? `Polishing then made ${counted(polished, "step")}.` : "Polishing found no improvement.";
  return [`${describeStop(moment)} ${polishing} `, el("strong", {}, describeQuality(moment))];
}

function describeStop({ timeline, forest }) {
  const { reason, over_budget: count, over_budget_here: here, direction } = timeline.ending;
  if (reason === "limit") return `The simplex was stopped at the player’s limit of ${whole(timeline.pivots)} pivots.`;
  if (reason === "exhausted") return "The simplex stopped because no variable has r\u00a0<\u00a00 in either subproblem.";
  const which = count === 1 ? "the only variable with r\u00a0<\u00a00 is" : `the ${whole(count)} variables with r\u00a0<\u00a00 are ${count === 2 ? "both" : "all"}`;
  const listed = forest && here < count ? ` The table is for the ${subproblemName(direction)}, which has ${here ? whole(here) : "none"} of them.` : "";
  return `The simplex stopped because ${which} over budget.${listed}`;
}

function describeQuality({ timeline, optimum, bound }) {
  const { objective, gap, optimal } = timeline.ending;
  if (optimal && objective - bound <= 1e-6 * Math.abs(objective) + 1e-9) return "J equals its lower bound, so x is optimal.";
  if (optimal) return "Here J takes only evenly spaced values, and the next one down is below the lower bound. So x is optimal.";
  if (typeof optimum !== "number") {
    return gap === null ? "The lower bound does not prove that x is optimal." : `The gap between J and the lower bound is ${number(100 * gap)}% of |J|.`;
  }
  const above = objective - optimum;
  if (above <= 1e-9 * Math.abs(optimum)) return "The exact solver proves that x is optimal.";
  const share = optimum ? ` (${number((100 * above) / Math.abs(optimum))}%)` : "";
  return `J is ${number(above)}${share} above the optimum, ${number(optimum, true)}.`;
}

export function describeVertex(moment, vertex, canChoose) {
  const { scene, state, sums, candidates } = moment;
  const candidate = candidates.find((found) => found.vertex === vertex);
  const nouns = (count) => counted(count, scene.noun, scene.nouns);
  const rows = [
    ["level x", number(state.x[vertex] + scene.minLevel, true)],
    scene.target && [scene.targetName, number(scene.target[vertex])],
    sums && ["tree", `${nouns(sums.size[sums.root[vertex]])}, root ${scene.name(sums.root[vertex])}`],
    sums && ["subtree", nouns(sums.size[vertex])],
    sums && ["subtree’s cost", number(sums.cost[vertex])],
    sums && ["subtree’s ΔH", signed(sums.spend[vertex])],
    candidate && ["reduced cost r", number(candidate.cost) + (candidate.refused ? ", over budget" : "")],
  ];
  return [
    el("strong", {}, `${scene.noun} ${scene.name(vertex)}`),
    el("dl", {}, rows.filter(Boolean).map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)])),
    canChoose && candidate && !candidate.refused && el("em", {}, "Double-click to make it enter"),
  ].filter(Boolean);
}
