// Everything there is to show at one position: the state, and the step that is about to be taken.

import { NONE } from "../shared/scene.js";
import { worstViolation } from "./ending.js";
import { flowOf, violationMark } from "./flow.js";
import { subtreeOf } from "./state.js";
import { blockersOf, improvingVariables, subtreeSums } from "./sums.js";

// A pivot is shown in beats, which are the lines of Algorithm 3.
export const [PRICE, ENTER, DRAW, RESULT] = [0, 1, 2, 3];

export const colourOf = (direction) => (direction > 0 ? "raised" : "lowered");

/** `endDirection` is the subproblem whose flow is shown at the end of the run. */
export function momentAt(run, position, showsFlow = false, endDirection = null) {
  const { scene, timeline, choices, optimum, bound } = run;
  const step = timeline.step(position);
  const isEnd = !step && Boolean(timeline.ending);
  const direction = step?.direction ?? endDirection ?? timeline.ending?.direction ?? timeline.step(position - 1)?.direction ?? 1;
  const moment = { scene, timeline, position, step, direction, optimum, bound, isFresh: run.basis === "fresh", ownScore: Boolean(run.ownScore), byHand: { entering: false, leaving: false } };
  if (isEnd) {
    const stopped = timeline.stateAt(timeline.pivots).clone();
    moment.stop = [direction, -direction].map((way) => basisAt(run, stopped, way));
    if (showsFlow) return { ...moment, ...moment.stop[0], state: stopped, flow: flowOf(scene, stopped.x, moment.stop[0]) };
  }
  const state = timeline.stateAt(position);
  // Polishing does not keep the forests, and a finished picture is shown without one.
  if (isEnd || position > timeline.pivots || step?.changes) return { ...moment, state, candidates: [] };

  const basis = Object.assign(basisAt(run, state, direction), moment, { state });
  if (showsFlow) basis.flow = flowOf(scene, state.x, basis);
  if (step) {
    basis.members = subtreeOf(scene, basis.forest, step.entering);
    basis.blockers = blockersOf(scene, state.x, basis.forest, basis.members, step);
    const choice = choices.find(([at]) => at === position);
    // A chosen leaving variable is stored with its entering one, which may be the rule's own.
    if (choice) basis.byHand = { entering: choice.length === 2 || !hasLowestScore(basis), leaving: choice.length > 2 };
  }
  return basis;
}

/** The browser cannot compute a user's own score, so it then ranks the candidates by r. */
function basisAt({ scene, timeline, p, ownScore }, state, direction) {
  const forest = state.forest(direction);
  const sums = subtreeSums(scene, state.x, forest, direction);
  const slack = (scene.allowance ?? Infinity) - timeline.used[state.position];
  let candidates; // most frames of a fast run never ask for them
  return {
    direction,
    forest,
    sums,
    get candidates() {
      return (candidates ??= improvingVariables(scene, state.x, forest, direction, sums, ownScore ? 0 : p, slack));
    },
  };
}

function hasLowestScore({ candidates, step }) {
  const own = candidates.find(({ vertex }) => vertex === step.entering)?.score;
  return candidates.every(({ refused, score }) => refused || score >= own * (1 + 1e-9));
}

/** What the stage draws on a beat. `pointedAt` is a vertex whose subtree is outlined. */
export function frameOf(moment, beat, pointedAt) {
  const { scene, state, step, forest, sums, members, flow, stop } = moment;
  const frame = { x: state.x, forest, sums, flow, sets: [], marks: [], details: true };
  const after = step && beat === RESULT ? state.clone().apply(step) : null;
  if (after) frame.x = after.x;
  if (stop) {
    const worst = worstViolation(stop[0]);
    if (worst?.refused) frame.sets.push({ vertices: subtreeOf(scene, stop[0].forest, worst.vertex), colour: "refused", strength: 0 });
    if (worst && !flow) frame.marks.push({ ...violationMark(stop[0].forest, [worst]), rings: [] });
  } else if (step?.changes) {
    for (const { vertex, direction } of step.changes) {
      frame.sets.push({ vertices: [vertex], colour: colourOf(direction) });
      frame.marks.push({ colour: colourOf(direction), rings: [vertex], halo: scene.count > 1024 });
    }
  } else if (beat === PRICE) {
    const dots = moment.candidates.filter(({ refused }) => !refused).map(({ vertex }) => vertex);
    if (!flow) frame.marks.push({ colour: "entering", dots });
  } else if (step?.isMove && beat !== ENTER) {
    frame.sets.push({ vertices: members, colour: colourOf(step.direction), strength: after ? 0.2 : 0.65 });
  } else if (step) {
    frame.sets.push({ vertices: members, colour: "entering", strength: after ? 0.2 : 0.5 });
    if (after) frame.forest = after.forest(step.direction);
    frame.marks = after ? resultMarks(moment) : pivotMarks(moment, beat);
  }
  if (flow) {
    const basis = after ? { direction: step.direction, forest: frame.forest, sums: subtreeSums(scene, after.x, frame.forest, step.direction) } : moment;
    if (after) frame.flow = flowOf(scene, after.x, basis);
    const violations = after ? improvingVariables(scene, after.x, basis.forest, basis.direction, basis.sums, 0, Infinity) : moment.candidates;
    frame.marks = [violationMark(basis.forest, violations), ...(after ? [] : frame.marks)];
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
