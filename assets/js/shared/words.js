// The words of the counter. The screen and every export take them from here.

import { whole } from "./format.js";

/** @param {number} direction 1 or −1 */
export const subproblemName = (direction) => `${direction > 0 ? "up" : "down"} subproblem`;

/**
 * @typedef {object} Progress
 * @property {number} pivots how many pivots have arrived from the server
 * @property {number} length the same, with the polishing steps that follow them
 * @property {object | null} ending null until the whole run has arrived
 */

/**
 * The counter, such as "Pivot 3 of 57".
 * @param {Progress} timeline
 * @param {number} position how many pivots and polishing steps have been made
 */
export function counterText({ pivots, length, ending }, position) {
  if (position >= length) return ending ? "Finished" : "Solving…";
  if (position >= pivots) return `Polishing step ${whole(position - pivots + 1)} of ${whole(length - pivots)}`;
  return `Pivot ${whole(position + 1)} of ${whole(pivots)}${ending ? "" : "+"}`;
}

/**
 * The counter as part of a file's name, such as "pivot-3".
 * @param {Progress} timeline
 * @param {number} position
 */
export function counterInFileName(timeline, position) {
  return counterText(timeline, position).replace(/ of .*|[,…]/g, "").replaceAll(" ", "-").toLowerCase();
}
