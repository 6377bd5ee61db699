// One plain sentence for each step, from its own numbers, with words coloured like the drawing.

import { el } from "../shared/dom.js";
import { counted, number, whole } from "../shared/format.js";
import { NONE } from "../shared/scene.js";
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

function budgetEffect({ scene, step }) {
  if (scene.budget === null || number(step.spend) === "0") return "";
  return step.spend > 0 ? ` for ${number(step.spend)} of the budget` : `, freeing ${number(-step.spend)} of the budget`;
}

function describeMove(moment) {
  const { step, members } = moment;
  const verb = step.direction > 0 ? "rise" : "fall";
  return [
    "Nothing blocks ",
    tinted(colourOf(step.direction), these(moment)),
    members.length === 1 ? `, so it ${verb}s` : `, so they ${verb} together`,
    `: a Graver move that saves ${number(-step.cost)}${budgetEffect(moment)}.`,
  ];
}

function describeDegenerate(moment) {
  const { scene, step, blockers } = moment;
  const [edges, vertices] = [blockers.arcs.length, blockers.vertices.length];
  const stuck = step.backward ? "" : step.direction > 0 ? " at the top level" : " at the lowest level";
  const named = [edges && counted(edges, "edge"), vertices && counted(vertices, scene.noun, scene.nouns) + stuck];
  const alone = edges + vertices === 1;
  const action = step.direction > 0 ? "Raising" : "Lowering";
  return [
    step.backward ? `${action} the tree is better without ` : `${action} `,
    tinted("entering", these(moment)),
    step.backward
      ? `, by ${number(-step.cost)}, but `
      : ` promises to save ${number(-step.cost)}${budgetEffect(moment)}, but `,
    tinted("blocker", named.filter(Boolean).join(" and ")),
    step.backward ? ` ${alone ? "blocks" : "block"} a backward shift; ` : ` ${alone ? "blocks" : "block"} it; `,
    tinted("leaving", alone ? "that one" : `the ${step.blockingArc === NONE ? scene.noun : "edge"} drawn at random`),
    ` ${describeResult(moment)}.`,
  ];
}

function describeResult({ scene, step, forest, sums }) {
  const isWholeTree = forest.parentArc[step.entering] === NONE;
  if (step.blockingArc === NONE) {
    return isWholeTree ? "becomes the tree’s new root" : "becomes a root, which splits the tree";
  }
  if (isWholeTree) return "merges the tree with its neighbour";
  const staysHome = sums.root[scene.head[step.blockingArc]] === sums.root[step.entering];
  return staysHome ? "hangs the branch elsewhere on its own tree" : "splits the branch off to join another tree";
}

function describePolish(moment) {
  const { scene, step } = moment;
  const parts = step.changes.map(({ vertex, direction }) =>
    tinted(colourOf(direction), `${direction > 0 ? "raises" : "lowers"} ${scene.noun} ${scene.name(vertex)}`),
  );
  const saving = `, which saves ${number(-step.cost)}${budgetEffect(moment)}.`;
  return ["Polishing ", parts[0], parts[1] && [" and ", parts[1]], saving];
}

function describeEnding({ timeline, optimum }) {
  const { reason, refused, refused_here: here, direction, gap, optimal } = timeline.ending;
  const elsewhere = here < refused ? ` (${whole(here)} ${direction > 0 ? "raising" : "lowering"}, listed here, and ${whole(refused - here)} ${direction > 0 ? "lowering" : "raising"})` : "";
  const polished = timeline.length - timeline.pivots;
  const stop = {
    limit: `The simplex was cut short at the player’s limit of ${whole(timeline.pivots)} pivots`,
    budget: `The simplex stopped because the ${refused === 1 ? "one improving variable left is" : `${whole(refused)} improving variables left are all`} over budget${elsewhere}`,
    exhausted: "The simplex stopped because no variable improves in either direction",
  }[reason];
  const percent = gap === null ? null : `${number(100 * gap)}%`;
  let verdict = optimal ? "The lower bound proves this optimal." : percent ? `Certified gap: ${percent}.` : "The bound leaves a gap.";
  if (!optimal && typeof optimum === "number") {
    const above = timeline.ending.objective - optimum;
    const share = optimum ? ` (${number((100 * above) / Math.abs(optimum))}%)` : "";
    verdict = above <= 1e-9 * Math.abs(optimum) ? "Branch and bound proves this optimal." : `This is ${number(above)}${share} above the true optimum, ${number(optimum, true)}.`;
  }
  return [`${stop}, and polishing made ${polished ? counted(polished, "change") : "no change"}. `, el("strong", {}, verdict)];
}

export function describeVertex(moment, vertex, canChoose) {
  const { scene, state, sums, candidates } = moment;
  const candidate = candidates.find((found) => found.vertex === vertex);
  const nouns = (count) => counted(count, scene.noun, scene.nouns);
  const rows = [
    ["value", number(state.x[vertex] + scene.minLevel, true)],
    scene.target && [scene.targetName, number(scene.target[vertex])],
    sums && ["tree", `${nouns(sums.size[sums.root[vertex]])}, root ${scene.name(sums.root[vertex])}`],
    sums && ["subtree", nouns(sums.size[vertex])],
    sums && ["sums", `cost ${number(sums.cost[vertex])}, ΔH ${number(sums.spend[vertex])}`],
    candidate && ["r", number(candidate.cost) + (candidate.refused ? ", over budget" : "")],
  ];
  return [
    el("strong", {}, `${scene.noun} ${scene.name(vertex)}`),
    el("dl", {}, rows.filter(Boolean).map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)])),
    canChoose && candidate && !candidate.refused && el("em", {}, "Double-click to make it enter"),
  ].filter(Boolean);
}
