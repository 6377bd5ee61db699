// The table of the variables that could enter, best first.

import { el } from "../shared/dom.js";
import { counted, number, signed, whole } from "../shared/format.js";
import { NONE } from "../shared/scene.js";
import { term } from "./glossary.js";

/**
 * @typedef {import("./moment.js").Candidate} Candidate
 * @typedef {import("./moment.js").Moment} Moment
 * @typedef {object} TableActions `choose` is missing if the run cannot branch
 * @property {(vertex: number, cellOfItsR?: EventTarget | null) => void} pointAt
 * @property {(position: number) => void} hold
 * @property {((vertex: number) => void) | null} choose
 */

const [ROWS_IN_SIGHT, MOST_ROWS, REFUSED_ROWS] = [4, 40, 1];

export class CandidateTable {
  /** While a row is pressed, the table must not be rebuilt, or the click would be lost. */
  isHeld = false;
  /** @type {number[]} the vertices of the first few rows, whose names the drawing shows */
  named = [];
  tally = el("p", { class: "tally" });
  /** @type {Moment | null} */
  #moment = null;
  #listed = 0;
  #headings = ["subtree", "r", "ΔH", "score"].map((name) => term(name));
  #head = el("tr", {}, this.#headings.map((heading) => el("th", {}, heading)), el("th"));

  /** @param {TableActions} actions */
  constructor(actions) {
    this.actions = actions;
    this.rows = el("tbody", { onpointerleave: () => actions.pointAt(NONE) });
    // Rows are slow to lay out, so those out of sight wait until the list is scrolled.
    const onscroll = () => this.#moment && !this.isHeld && this.#listed < MOST_ROWS && this.#list(this.#moment, MOST_ROWS);
    const onpointerdown = () => {
      if (!actions.choose || !this.#moment) return;
      this.isHeld = true;
      actions.hold(this.#moment.position);
      const release = () => setTimeout(() => (this.isHeld = false));
      for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, release, { once: true });
    };
    this.node = el("div", { class: "candidates", onscroll, onpointerdown }, el("table", {}, el("thead", {}, this.#head), this.rows));
  }

  /** @param {Moment} moment */
  show(moment) {
    this.#moment = moment;
    const over = moment.candidates.filter(({ refused }) => refused).length;
    const tally = [`${counted(moment.candidates.length - over, "variable")} `, term("candidate", "can enter"), over ? `, ${whole(over)} over budget` : ""];
    this.tally.replaceChildren(...(moment.forest ? tally : ["The simplex has stopped"]));
    this.#head.hidden = !moment.candidates.length;
    this.#headings[3].hidden = moment.ownScore;
    this.#list(moment, this.node.scrollTop ? MOST_ROWS : ROWS_IN_SIGHT + 1);
  }

  /**
   * @param {Moment} moment
   * @param {number} most
   */
  #list(moment, most) {
    const { step, candidates } = moment;
    this.#listed = most;
    const chosen = candidates.find(({ vertex, refused }) => !refused && vertex === step?.entering);
    const others = bestOf(candidates, most, (candidate) => !candidate.refused && candidate !== chosen);
    const refused = bestOf(candidates, most, (candidate) => candidate.refused);
    // Most rows that are over budget go last, or they could push all the others out of sight.
    const later = chosen ? refused.splice(REFUSED_ROWS) : [];
    const first = chosen ? [chosen] : [];
    /** @type {(candidate: Candidate) => number} the variable that entered goes first among its ties */
    const rank = (candidate) => candidate.score * (candidate === chosen ? 1 + 1e-9 : 1);
    const shown = [...first, ...others, ...refused].sort((a, b) => rank(a) - rank(b)).concat(later);
    this.named = [...first, ...shown.slice(0, ROWS_IN_SIGHT)].map(({ vertex }) => vertex);
    const rows = shown.map((candidate) => this.#row(moment, candidate, candidate === chosen));
    const unlisted = candidates.length - shown.length;
    if (unlisted) rows.push(el("tr", {}, el("td", { colspan: 5, class: "none" }, `${whole(unlisted)} more ${unlisted === 1 ? "is" : "are"} not listed.`)));
    this.rows.replaceChildren(...rows);
  }

  /**
   * @param {Moment} moment
   * @param {Candidate} candidate
   * @param {boolean} isChosen
   */
  #row({ scene, byHand, ownScore }, { vertex, backward, size, cost, spend, score, refused }, isChosen) {
    const { choose, pointAt } = this.actions;
    const canChoose = Boolean(choose) && !isChosen && !refused;
    const onclick = () => {
      this.isHeld = false;
      if (canChoose) choose?.(vertex);
    };
    const onpointerenter = () => pointAt(vertex);
    const notes = [backward && "backward", size > 1 && counted(size, scene.noun, scene.nouns)].filter(Boolean).join(", ");
    const button = canChoose && el("button", { "aria-label": `Make ${scene.name(vertex)} enter` }, "choose");
    return el(
      "tr",
      { class: isChosen ? "chosen" : refused ? "refused" : canChoose && "offered", onclick },
      el("td", { onpointerenter }, scene.name(vertex), el("small", {}, notes && (scene.isGrid ? ` ${notes}` : ` (${notes})`))),
      el("td", { class: "reduced", onpointerenter: (/** @type {Event} */ event) => pointAt(vertex, event.target) }, number(cost)),
      [signed(spend), ownScore ? "" : number(score)].map((text) => el("td", { onpointerenter }, text)),
      el("td", { onpointerenter }, isChosen ? (byHand.entering ? "by hand" : "enters") : refused ? "over budget" : button),
    );
  }
}

/**
 * The few best that pass a test, in order, without sorting thousands.
 * @param {Candidate[]} candidates
 * @param {number} most
 * @param {(candidate: Candidate) => boolean} passes
 */
function bestOf(candidates, most, passes) {
  /** @type {Candidate[]} */
  const best = [];
  for (const candidate of candidates) {
    if ((best.length === most && candidate.score >= best[most - 1].score) || !passes(candidate)) continue;
    best.splice(best.findLastIndex(({ score }) => score <= candidate.score) + 1, 0, candidate);
    if (best.length > most) best.pop();
  }
  return best;
}
