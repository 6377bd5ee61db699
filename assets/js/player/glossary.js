// The player's terms. Each shows its definition when it is pointed at, focused or tapped.

import { el } from "../shared/dom.js";
import { number } from "../shared/format.js";

/**
 * The definitions that hold for every problem. The keys include every kind of symbol in the legend.
 * @param {{noun: string, nouns: string}} scene "cell" and "cells", or "vertex" and "vertices"
 * @param {number} p
 * @returns {Record<string, string>}
 */
function definitionsFor({ noun, nouns }, p) {
  return {
    "randomized simplex": `The simplex method, with a random choice of the leaving variable. It grows trees of ${nouns} until one can move up or down a level as a whole, and so lower J. The Learn page explains it from the start.`,
    pivot: "One step of the simplex method. One variable enters the basis. Then either another leaves it and x stays as it is, or nothing blocks and x moves.",
    subproblem: `The up subproblem is a linear program that looks for a set of ${nouns} to raise by 1. The down subproblem looks for a set to lower. Each has its own forest.`,
    basis: "The variables that the equations solve for, while all others are held at 0. Here a basis is a forest: rings and lines are the variables held at 0, and arrows are basic.",
    "fresh basis": `Every ${noun} is a tree of its own again, and the arrows are drawn at random, as in the paper’s Algorithm 3. By default the forest is kept instead.`,
    "Graver move": `Raising or lowering a connected set of ${nouns} by 1. Without a budget, x is optimal exactly when no such move lowers J.`,
    degenerate: "A degenerate pivot changes the forest, and leaves x as it is. It lets other sets be tried.",
    polishing: `After the simplex stops, polishing changes one or two ${nouns} at a time for as long as that lowers J within the budget.`,
    "lower bound": "No point within the budget has a lower J than this. It comes from replacing the budget by a penalty. The optimum may lie above it.",
    candidate: "A variable may enter the basis if its reduced cost r is negative and its move is within the budget.",
    subtree: `A ${noun} and all that lie beyond it, seen from its root. Each variable that can enter would move one subtree, and is named after that ${noun}.`,
    backward: "A backward variable would move its subtree the wrong way for this subproblem, so it is always blocked. It enters because its tree edge carries more flow than it can hold. The pivot fills that edge, and sends the rest another way.",
    r: "The reduced cost. If nothing blocks the variable, J changes by r. Point at a value to see the sum that gives it.",
    "ΔH": "The change in the budget used if the subtree moves.",
    score: `r / (1 + max(ΔH, 0))ᵖ. The variable with the lowest score enters. A larger exponent p favours moves that use little budget. Here p = ${number(p)}.`,
    weight: "The edge’s weight, by which its difference is multiplied in TV.",
    root: `Each tree has one root. Its variable is nonbasic, and would move the whole tree. A single ${noun} can be a tree.`,
    line: "Its two ends are tied together, because both of its variables are nonbasic. One of them can enter, to move just the subtree beyond it.",
    arrow: `An edge outside the forest, which has one basic variable. The ${noun} at the arrow’s head cannot move unless the one at its tail does.`,
    tint: "Each tree has its own tint. Zoom in to see its edges.",
    entering: `The ${nouns} that the entering variable would move. That variable belongs to the yellow root or tree edge.`,
    blocker: `A basic variable that the move would push out of its bounds, such as an arrow into the subtree, or a ${noun} that can go no further.`,
    leaving: `The blocker that leaves the basis. An edge that leaves becomes a tree edge, and a ${noun} becomes a root.`,
    raised: `A Graver move that raises a connected set of ${nouns} by 1.`,
    lowered: `A Graver move that lowers a connected set of ${nouns} by 1.`,
    supply: `What it would cost to move this ${noun} by one level, leaving out its edges. A negative supply is a demand. A ${noun} that cannot move supplies 0, and as a root it adds whatever is missing.`,
    flow: "A tree edge carries whatever its subtree has left over, or brings in what the subtree lacks. The root keeps the rest. This flow is the dual solution of the basis.",
    full: "An edge outside the forest carries all that it can, against the direction of its arrow.",
    capacity: "An edge can carry toward one of its ends at most what the edge would cost if only that end moved. Between equal levels that is α each way. Between unequal levels it is α one way and −α the other, so exactly α must flow.",
    refused: `The ${nouns} that this variable would move. That needs more of the budget than is left, so it cannot enter.`,
    over: "A tree edge is over capacity if it carries more than it can hold. A root is short if its tree needs more than it has, counting what its full edges bring in and take out. These are exactly the variables with r < 0.",
  };
}

/**
 * @param {string} key of a definition
 * @param {string} text
 * @param {string} [colour] the name of a colour of the drawing, in which the text is marked
 */
export function term(key, text = key, colour = undefined) {
  return el(colour ? "mark" : "dfn", { class: colour, "data-term": key, tabindex: 0, "aria-describedby": "definition" }, text.replace(/(\d,?) /g, "$1\u00a0"));
}

/**
 * @param {string} text in which each term stands between asterisks
 * @returns {(HTMLElement | string)[]}
 */
export function withTerms(text) {
  const unbroken = text.replace(/ ([=−]) /g, "\u00a0$1\u00a0"); // keeps a formula on one line
  return unbroken.split("*").map((part, index) => (index % 2 ? term(part) : part));
}

export class Glossary {
  /** @type {Record<string, string>} */
  definitions = {};
  /** @type {HTMLElement | null} */
  #open = null;
  node = el("p", { class: "definition", id: "definition", role: "tooltip", popover: "manual" });

  /** @param {HTMLElement} host */
  constructor(host) {
    /** @type {(event: Event) => void} */
    const follow = ({ target }) => this.#show(/** @type {Element} */ (target).closest("[data-term]"));
    for (const name of ["pointermove", "focusin", "click"]) host.addEventListener(name, follow);
    host.addEventListener("focusout", () => this.#show(null));
    host.addEventListener("pointerleave", ({ pointerType }) => pointerType === "mouse" && this.#show(null));
    host.addEventListener("keydown", ({ key }) => key === "Escape" && this.#show(null));
    host.addEventListener("touchmove", () => this.#show(null), { passive: true });
  }

  /**
   * @param {{noun: string, nouns: string}} scene
   * @param {number} p
   * @param {Record<string, string>} own the definitions of this problem's terms, from player/statement.py
   */
  define(scene, p, own) {
    this.definitions = { ...definitionsFor(scene, p), ...own };
  }

  /** Call this after replacing any text, since a term that is removed gets no event. */
  closeIfGone() {
    if (this.#open && !this.#open.isConnected) this.#show(null);
  }

  /** @param {HTMLElement | null} word */
  #show(word) {
    this.#open = word;
    this.node.togglePopover(Boolean(word));
    if (!word) return;
    this.node.textContent = this.definitions[word.dataset.term ?? ""];
    const { left, top, bottom } = word.getBoundingClientRect();
    const { offsetWidth: width, offsetHeight: height } = this.node;
    this.node.style.left = `${Math.max(Math.min(left, innerWidth - width - 8), 8)}px`;
    this.node.style.top = `${bottom + height + 14 > innerHeight ? top - height - 6 : bottom + 6}px`;
  }
}
