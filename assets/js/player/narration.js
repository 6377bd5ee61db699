// One plain sentence for each step, from its own numbers, with words coloured like the drawing.

import { el } from "../shared/dom.js";
import { counted, number, signed, whole } from "../shared/format.js";
import { NONE } from "../shared/scene.js";
import { describeEnding } from "./ending.js";
import { describeRerouting, describeViolation } from "./flow_narration.js";
import { term } from "./glossary.js";
import { colourOf } from "./moment.js";

const tinted = (colour, text) => term(colour, text, colour);

export function narrate(moment) {
  const { step, timeline, flow } = moment;
  if (!step) return timeline.ending ? describeEnding(moment) : ["Solving…"];
  if (step.changes) return describePolish(moment);
  const choice = moment.byHand.entering ? `${moment.scene.name(step.entering)} was chosen by hand. ` : "";
  if (step.isMove) return [choice, describeMove(moment), moment.isFresh && [" The next search starts from a ", term("fresh basis"), "."]];
  if (!flow) return [choice, describeDegenerate(moment)];
  return [choice, describeViolation(moment, tinted("entering", these(moment))), describeRerouting(moment, theLeaving(moment))];
}

function these({ scene, members }) {
  return members.length === 1 ? `this ${scene.noun}` : `these ${whole(members.length)} ${scene.nouns}`;
}

function theLeaving({ scene, step, blockers, byHand }) {
  const noun = step.blockingArc === NONE ? scene.noun : "edge";
  const alone = blockers.arcs.length + blockers.vertices.length === 1;
  return tinted("leaving", alone ? `That ${noun}` : `One ${noun}, chosen ${byHand.leaving ? "by hand" : "at random"},`);
}

function describeEffect({ scene, step }) {
  const objective = `J falls by ${number(-step.cost)}`;
  if (scene.budget === null) return `${objective}.`;
  const size = number(Math.abs(step.spend));
  return `${objective}, and the budget used ${size === "0" ? "stays the same" : `${step.spend > 0 ? "grows" : "shrinks"} by ${size}`}.`;
}

function describeMove(moment) {
  const { step, members, flow } = moment;
  const [verb, subtree] = [step.direction > 0 ? "rise" : "fall", tinted(colourOf(step.direction), these(moment))];
  const moves = members.length === 1 ? `it ${verb}s by 1` : `they ${verb} together by 1`;
  const graverMove = term("Graver move");
  if (flow) return [describeViolation(moment, subtree), `No edge can bring in more, so ${moves}. This `, graverMove, ` lowers J by ${number(-step.cost)}.`];
  return ["Nothing ", term("blocker", "blocks"), " ", subtree, `, so ${moves}. This is a `, graverMove, `. ${describeEffect(moment)}`];
}

function describeDegenerate(moment) {
  const { scene, step, blockers } = moment;
  const [edges, vertices] = [blockers.arcs.length, blockers.vertices.length];
  const verb = step.direction > 0 !== step.backward ? "raise" : "lower";
  const stuck = step.backward ? "" : ` at the ${step.direction > 0 ? "top" : "bottom"} level`;
  const named = [edges && counted(edges, "edge"), vertices && counted(vertices, scene.noun, scene.nouns) + stuck];
  return [
    step.backward ? ["A ", term("backward"), " variable enters, as its edge is ", term("over", "over capacity"), ". It"] : "The entering variable",
    ` would ${verb} `,
    tinted("entering", these(moment)),
    ", but ",
    tinted("blocker", named.filter(Boolean).join(" and ")),
    edges + vertices === 1 ? " blocks it, so " : " block it, so ",
    term("degenerate", "x does not change"),
    ". ",
    theLeaving(moment),
    " leaves the ",
    term("basis"),
    ` and ${describeResult(moment)}.`,
  ];
}

function describeResult({ scene, step, forest, sums }) {
  const isWholeTree = forest.parentArc[step.entering] === NONE;
  if (step.blockingArc === NONE) {
    return isWholeTree ? "becomes the tree’s new root" : "becomes a root, so the tree splits in two";
  }
  if (isWholeTree) return "joins two trees";
  const staysHome = sums.root[scene.head[step.blockingArc]] === sums.root[step.entering];
  return staysHome ? "reconnects the subtree to the same tree" : "connects the subtree to another tree";
}

function describePolish(moment) {
  const { scene, step } = moment;
  const parts = step.changes.map(({ vertex, direction }) =>
    el("mark", { class: colourOf(direction) }, `${direction > 0 ? "raises" : "lowers"} ${scene.noun} ${scene.name(vertex)}`),
  );
  return [term("polishing", "Polishing"), " ", parts[0], parts[1] ? [" and ", parts[1], ", each by 1. "] : " by 1. ", describeEffect(moment)];
}

export function describeVertex(moment, vertex, canChoose) {
  const { scene, state, sums, candidates, flow } = moment;
  const candidate = candidates.find((found) => found.vertex === vertex);
  const nouns = (count) => counted(count, scene.noun, scene.nouns);
  const rows = [
    ["level x", number(state.x[vertex] + scene.minLevel, true)],
    scene.target && [scene.targetName, number(scene.target[vertex])],
    scene.weights && ["edge weights", scene.arcsOf(vertex).slice(0, 8).map((arc) => `${number(scene.weights[scene.edge[arc]])} to ${scene.name(scene.head[arc])}`).join(", ")],
    sums && ["tree", `${nouns(sums.size[sums.root[vertex]])}, root ${scene.name(sums.root[vertex])}`],
    sums && ["subtree", nouns(sums.size[vertex])],
    flow && ["supply", signed(flow.supply[vertex])],
    flow && ["subtree has left over", signed(sums.cost[vertex])],
    sums && ["subtree’s ΔH", signed(sums.spend[vertex])],
    candidate && ["reduced cost r", number(candidate.cost) + (candidate.refused ? ", over budget" : "")],
  ];
  return [
    el("strong", {}, `${scene.noun} ${scene.name(vertex)}`),
    el("dl", {}, rows.filter(Boolean).map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)])),
    canChoose && candidate && !candidate.refused && el("em", {}, "Double-click to make it enter"),
  ].filter(Boolean);
}
