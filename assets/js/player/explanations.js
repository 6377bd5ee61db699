// The definitions that a newcomer needs: the problem, the method, and the table's columns.

import { el } from "../shared/dom.js";
import { number } from "../shared/format.js";

/** @typedef {{noun: string, nouns: string}} Nouns "cell" and "cells", or "vertex" and "vertices" */

/**
 * @param {string} text in which each term that is being defined stands between asterisks
 * @returns {(HTMLElement | string)[]}
 */
function withTerms(text) {
  const unbroken = text.replace(/ ([=−]) /g, "\u00a0$1\u00a0"); // keeps a formula on one line
  return unbroken.split("*").map((part, index) => (index % 2 ? el("dfn", {}, part) : part));
}

/**
 * The two paragraphs above the picture.
 * @param {string} statement the problem, from player/statement.py
 * @param {Nouns} scene
 */
export function introduction(statement, { nouns }) {
  const method =
    `A *Graver move* raises or lowers a connected set of ${nouns} by 1. The simplex finds such moves in two linear ` +
    "programs, the *up* and *down subproblems*, with variables for the " +
    `${nouns} and their edges. A *pivot* is one simplex step. ` +
    `Last, *polishing* tries changes of one or two ${nouns}.`;
  return [statement, method].map((text) => el("p", {}, withTerms(text)));
}

/**
 * The notes under the table of candidates.
 * @param {Nouns} scene
 * @param {number} p
 */
export function columnNotes({ noun }, p) {
  const notes = [
    ["subtree", `The ${noun} and all beyond it, seen from its root.`],
    ["backward", "A variable that changes the trees, but never x."],
    ["r", "The *reduced cost*: J changes by r if nothing blocks."],
    ["ΔH", "The change in the budget used."],
    ["score", `r / (1 + max(ΔH, 0))ᵖ. A larger *exponent p* favours moves that use less budget. Here p = ${number(p)}.`],
  ];
  return notes.flatMap(([column, text]) => [el("dt", {}, column), el("dd", {}, withTerms(text))]);
}
