// A ghost is the curve of an earlier run, which stays on the chart for comparison. It is either a
// pinned run, or the run as it was before the last pivot chosen by hand. Pinned runs are stored
// for the browser's tab, so they survive Back, a visit to another page and a reload.

import { counted, whole } from "../shared/format.js";

/**
 * @typedef {object} Ghost
 * @property {string} key the run's settings and choices, which tell it from every other run
 * @property {string} label
 * @property {boolean} pinned
 * @property {Float64Array} objective J after each pivot or polishing step
 * @property {number} look an index into GHOST_LOOKS
 */

export const GHOST_LOOKS = [
  { hue: "#8e5bd9", dash: [7, 3] },
  { hue: "#0f9bb0", dash: [2, 3] },
  { hue: "#b07a1e", dash: [10, 3, 2, 3] },
  { hue: "#d6457e", dash: [14, 4] },
  { hue: "#6b9a1f", dash: [4, 4] },
  { hue: "#8a8f98", dash: [5, 3] },
];
const [UNPINNED_LOOK, MOST_CORNERS, MOST_PROBLEMS] = [5, 1500, 12];
export const MOST_PINNED = 5;
const PINS = "tvgraver-pinned-runs-1";

/**
 * Add a ghost. An unpinned one replaces the last unpinned one, and a sixth pinned one the oldest.
 * @param {Ghost[]} ghosts
 * @param {Omit<Ghost, "look">} added
 * @returns {Ghost[]}
 */
export function withGhost(ghosts, added) {
  const others = ghosts.filter(({ key, pinned }) => (added.pinned ? key !== added.key : pinned));
  if (!added.pinned) return others.some(({ key }) => key === added.key) ? others : [...others, { ...added, look: UNPINNED_LOOK }];
  const pinned = others.filter((ghost) => ghost.pinned).slice(1 - MOST_PINNED);
  const look = GHOST_LOOKS.findIndex((_, index) => pinned.every((ghost) => ghost.look !== index));
  let label = added.label;
  for (let copy = 2; pinned.some((ghost) => ghost.label === label); copy++) label = `${added.label} (${copy})`;
  return [...pinned, { ...added, label, look }, ...others.filter((ghost) => !ghost.pinned)];
}

/**
 * @typedef {object} GhostRun
 * @property {string} label the run's settings
 * @property {string} problemKey
 * @property {number[][]} choices the pivots chosen by hand: each one's position, entering vertex and any leaving variable
 * @property {import("../shared/scene.js").Scene} scene
 * @property {{ending: object | null}} timeline
 */

/**
 * The name of a run in the chart's key.
 * @param {GhostRun} run
 */
export function runLabel({ label, choices, scene, timeline }) {
  const chosen = choices.map(([at, vertex, ...leaving]) => {
    const variable = leaving.length ? `${leaving.map((end) => scene.name(end)).join("–")} to leave` : scene.name(vertex);
    return `${variable} at pivot ${whole(at + 1)}`;
  });
  const byHand = chosen.length > 1 ? `${chosen.length} choices by hand, the last ${chosen.at(-1)}` : `chose ${chosen[0]}`;
  return [label, chosen.length && byHand, !timeline.ending && "unfinished"].filter(Boolean).join(", ");
}

/**
 * A ghost's label, without the settings that all the runs on the chart share. It always keeps p.
 * @param {string} label
 * @param {string[]} labels of all the runs
 */
export function shortLabel(label, labels) {
  /** @type {(part: string) => boolean} */
  const isShared = (part) => labels.every((other) => other.split(", ").includes(part));
  return label.split(", ").filter((part, index) => index === 0 || !isShared(part)).join(", ");
}

/**
 * Say which of the visitor's choices and pins a new run does not show, and how to get them back.
 * @param {GhostRun} before
 * @param {Ghost[]} ghosts those that were shown with it
 * @param {Pick<GhostRun, "label" | "problemKey" | "choices">} after
 */
export function whatIsLeftBehind(before, ghosts, after) {
  const isNewProblem = before.problemKey !== after.problemKey;
  const choices = (isNewProblem || before.label !== after.label) && !after.choices.length ? before.choices.length : 0;
  const pins = isNewProblem ? ghosts.filter(({ pinned }) => pinned).length : 0;
  const left = [choices && `your ${counted(choices, "choice")} by hand`, pins && `your ${counted(pins, "pinned run")}`].filter(Boolean);
  return left.length ? `The new settings leave behind ${left.join(" and ")}. To return, use the browser’s Back button.` : "";
}

/** A curve is stored as the steps at which J changes, with its new values.
 * @typedef {{key?: string, label: string, look: number, corners: [number, number][]}} StoredGhost */

/** @returns {[string, StoredGhost[]][]} */
function storedPins() {
  try {
    return JSON.parse(sessionStorage.getItem(PINS) ?? "[]");
  } catch {
    return []; // a frame in a notebook may have no storage
  }
}

/**
 * @param {string} problemKey
 * @returns {Ghost[]}
 */
export function pinnedRuns(problemKey) {
  return (new Map(storedPins()).get(problemKey) ?? []).map(({ label, key = label, look, corners }) => {
    const objective = new Float64Array(corners[corners.length - 1][0] + 1);
    corners.forEach(([step, value], index) => objective.fill(value, step, corners[index + 1]?.[0]));
    return { key, label, look, pinned: true, objective };
  });
}

/**
 * @param {string} problemKey
 * @param {Ghost[]} ghosts
 */
export function keepPinnedRuns(problemKey, ghosts) {
  const own = ghosts.filter(({ pinned }) => pinned).map(({ key, label, look, objective }) => {
    const last = objective.length - 1;
    const changes = [...objective.keys()].filter((step) => step === last || objective[step] !== objective[step - 1]);
    const stride = Math.ceil(changes.length / MOST_CORNERS);
    const kept = changes.filter((step, index) => index % stride === 0 || step === last);
    return { key, label, look, corners: kept.map((step) => [step, objective[step]]) };
  });
  const others = storedPins().filter(([key]) => key !== problemKey);
  try {
    sessionStorage.setItem(PINS, JSON.stringify([...others.slice(1 - MOST_PROBLEMS), [problemKey, own]]));
  } catch {
    // With no storage, the pins last while this player does.
  }
}
