// Everything there is to show at one position: the state, and the step that is about to be taken.

import { NONE } from "../shared/scene.js";
import { subtreeOf } from "./state.js";
import { blockersOf, improvingVariables, subtreeSums } from "./sums.js";

// A pivot is shown in beats, which are the lines of Algorithm 3.
export const [PRICE, ENTER, DRAW, RESULT] = [0, 1, 2, 3];

export const colourOf = (direction) => (direction > 0 ? "raised" : "lowered");

export function momentAt({ scene, timeline, p, choices, optimum, bound }, position) {
  const state = timeline.stateAt(position);
  const step = timeline.step(position);
  const direction = step?.direction ?? timeline.ending?.direction ?? timeline.step(position - 1)?.direction ?? 1;
  const moment = { scene, timeline, position, state, step, direction, optimum, bound, candidates: [] };
  moment.byHand = choices.some(([at]) => at === position);
  // Polishing does not keep the forests, so they are shown only up to its first step.
  if (position > timeline.pivots || step?.changes) return moment;

  const forest = state.forest(direction);
  const sums = subtreeSums(scene, state.x, forest, direction);
  const slack = (scene.allowance ?? Infinity) - timeline.used[position];
  let candidates; // most frames of a fast run never ask for them
  Object.defineProperty(moment, "candidates", {
    get: () => (candidates ??= improvingVariables(scene, state.x, forest, direction, sums, p, slack)),
  });
  if (step) {
    moment.members = subtreeOf(scene, forest, step.entering);
    moment.blockers = blockersOf(scene, state.x, forest, moment.members, step);
  }
  return Object.assign(moment, { forest, sums });
}

/** What the stage draws on a beat. `pointedAt` is a vertex whose subtree is outlined. */
export function frameOf(moment, beat, pointedAt) {
  const { scene, state, step, forest, sums, members } = moment;
  const frame = { x: state.x, forest, sums, sets: [], marks: [], details: true };
  const after = step && beat === RESULT ? state.clone().apply(step) : null;
  if (after) frame.x = after.x;
  if (step?.changes) {
    for (const { vertex, direction } of step.changes) {
      frame.sets.push({ vertices: [vertex], colour: colourOf(direction) });
      frame.marks.push({ colour: colourOf(direction), rings: [vertex], halo: scene.count > 1024 });
    }
  } else if (beat === PRICE) {
    const dots = moment.candidates.filter(({ refused }) => !refused).map(({ vertex }) => vertex);
    frame.marks.push({ colour: "entering", dots });
  } else if (step?.isMove && beat !== ENTER) {
    frame.sets.push({ vertices: members, colour: colourOf(step.direction), strength: after ? 0.2 : 0.65 });
  } else if (step) {
    frame.sets.push({ vertices: members, colour: "entering", strength: after ? 0.2 : 0.5 });
    if (after) frame.forest = after.forest(step.direction);
    frame.marks = after ? resultMarks(moment) : pivotMarks(moment, beat);
  }
  if (forest && pointedAt !== NONE) {
    frame.sets.push({ vertices: subtreeOf(scene, forest, pointedAt), colour: "focus", strength: 0 });
  }
  return frame;
}

function pivotMarks({ scene, step, forest, blockers }, beat) {
  const cut = forest.parentArc[step.entering];
  const entering = { colour: "entering", ...(cut === NONE ? { rings: [step.entering] } : { lines: [cut] }) };
  if (beat === ENTER) return [entering];
  const arc = step.blockingArc;
  const leaving = arc === NONE ? { dots: [step.blocker] } : { arrows: [step.backward ? arc : scene.twin[arc]] };
  return [
    entering,
    { colour: "blocker", arrows: blockers.arcs, dots: blockers.vertices },
    { colour: "leaving", halo: true, ...leaving },
  ];
}

/** The entering edge has become an arrow, and the leaving variable a tree edge or a root. */
function resultMarks({ scene, step, forest }) {
  const cut = forest.parentArc[step.entering];
  const left = step.blockingArc === NONE ? { rings: [step.blocker] } : { lines: [step.blockingArc] };
  const arrows = cut === NONE ? [] : [step.backward ? scene.twin[cut] : cut];
  return [{ colour: "entering", arrows }, { colour: "leaving", ...left }];
}
