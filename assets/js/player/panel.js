// The column beside the stage: where the run is, the sentence, the candidates and the algorithm.

import { el } from "../shared/dom.js";
import { counted, number, signed, whole } from "../shared/format.js";
import { NONE } from "../shared/scene.js";
import { counterText, subproblemName } from "../shared/words.js";
import { columnNotes } from "./explanations.js";
import { DRAW, ENTER, PRICE, RESULT, colourOf } from "./moment.js";
import { narrate } from "./narration.js";
import { bestOf } from "./sums.js";

const ALGORITHM = [
  [PRICE, "While some variable has r < 0 and is within the budget:"],
  [ENTER, "The one with the lowest score enters the basis."],
  [DRAW, "If any variables block, a random one leaves the basis."],
  [RESULT, "If nothing blocks, make the Graver move."],
  [RESULT, "After a block, x stays as it is: the pivot is degenerate."],
  [null, "Polish x until no polishing step lowers J."],
];
const [MOVE_LINE, PIVOT_LINE, POLISH_LINE] = [3, 4, 5];
const [ROW_HEIGHT, MOST_ROWS, REFUSED_ROWS] = [22, 40, 2];

export class Panel {
  /** `actions` has showBeat(beat), pointAt(vertex, cellOfItsR), and if the run can branch, hold(position) and choose(vertex). */
  constructor(actions) {
    this.actions = actions;
    this.remark = el("p", { class: "remark", role: "status" });
    this.where = el("div", { class: "where" });
    this.figures = el("div", { class: "figures" });
    this.sentence = el("p", { class: "sentence" });
    this.rows = el("tbody", { onpointerleave: () => actions.pointAt(NONE) });
    this.tally = el("p", { class: "tally" });
    this.lines = ALGORITHM.map(([beat, text]) =>
      el("li", {}, el("button", { disabled: beat === null, onclick: () => actions.showBeat(beat) }, text)),
    );
    this.head = el("tr", {}, ["subtree", "r", "ΔH", "score", ""].map((name) => el("th", {}, name)));
    this.notes = el("dl", { class: "notes" });
    // Rows are slow to lay out, so those out of sight wait until the list is scrolled.
    const onscroll = () => !this.isHeld && this.listed < MOST_ROWS && this.#listCandidates(MOST_ROWS);
    // A click needs its row to last from the press to the release, so a press holds the run and the list.
    const onpointerdown = () => {
      if (!actions.choose) return;
      this.isHeld = true;
      actions.hold(this.moment.position);
      const release = () => setTimeout(() => (this.isHeld = false));
      for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, release, { once: true });
    };
    this.list = el("div", { class: "candidates", onscroll, onpointerdown }, el("table", {}, el("thead", {}, this.head), this.rows));
    this.node = el(
      "div",
      { class: "panel" },
      el("div", { class: "status" }, this.remark, this.where, this.figures),
      this.sentence,
      el("div", { class: "pricing" }, this.tally, this.list, this.notes),
      el("ol", { class: "algorithm", title: "Click a line to see that part of the pivot" }, this.lines),
    );
  }

  explain(scene, p) {
    this.notes.replaceChildren(...columnNotes(scene, p));
  }

  show(moment, beat, playing) {
    if (this.isHeld) return;
    const { step, timeline, position } = moment;
    const rowsInSight = Math.ceil((this.list.scrollTop + this.list.clientHeight) / ROW_HEIGHT);
    this.moment = moment;
    this.where.replaceChildren(...whereabouts(moment));
    this.figures.replaceChildren(...figures(moment, position + Number(Boolean(step) && beat === RESULT)));
    this.sentence.setAttribute("aria-live", playing ? "off" : "polite");
    this.sentence.replaceChildren(el("span", {}, narrate(moment)));
    this.#listCandidates(Math.min(rowsInSight + 1, MOST_ROWS));
    let line = beat;
    if (!step) line = timeline.ending ? NONE : PRICE;
    else if (step.changes) line = POLISH_LINE;
    else if (step.isMove && beat >= DRAW) line = MOVE_LINE;
    else if (beat === RESULT) line = PIVOT_LINE;
    this.lines.forEach((item, index) => item.classList.toggle("current", index === line));
  }

  #listCandidates(most) {
    const { scene, step, candidates, forest } = this.moment;
    this.listed = most;
    const allowed = candidates.filter(({ refused }) => !refused);
    const chosen = allowed.find(({ vertex }) => vertex === step?.entering);
    const others = bestOf(allowed, most, (candidate) => candidate !== chosen);
    const refused = bestOf(candidates, most, ({ refused }) => refused);
    // Most rows that are over budget go last, or they could push all the others out of sight.
    const later = chosen ? refused.splice(REFUSED_ROWS) : [];
    // The variable that entered goes first among its ties.
    const rank = (candidate) => candidate.score * (candidate === chosen ? 1 + 1e-9 : 1);
    const shown = [chosen, ...others, ...refused].filter(Boolean).sort((a, b) => rank(a) - rank(b));
    const over = candidates.length - allowed.length;
    const tally = `${counted(allowed.length, "variable")} can enter${over ? `, and ${whole(over)} ${over === 1 ? "other is" : "others are"} over budget` : ""}`;
    this.tally.textContent = forest ? tally : "The simplex has stopped";
    const rowsOf = (list) => list.map((candidate) => this.#row(scene, candidate, candidate === chosen));
    const remark = (text) => el("tr", {}, el("td", { colspan: 5, class: "none" }, text));
    const unlisted = candidates.length - shown.length - later.length;
    const rows = rowsOf(shown);
    if (later.length) rows.push(remark("Also over budget:"), ...rowsOf(later));
    if (unlisted) rows.push(remark(`${whole(unlisted)} more ${unlisted === 1 ? "is" : "are"} not listed.`));
    if (!rows.length) rows.push(remark(forest ? "No variable of this subproblem has r < 0." : "Polishing does not use the forest, so there is nothing to list."));
    this.rows.replaceChildren(...rows);
    this.head.hidden = !candidates.length;
  }

  #row(scene, { vertex, backward, size, cost, spend, score, refused }, isChosen) {
    const { choose, pointAt } = this.actions;
    const label = `Make ${scene.name(vertex)} enter`;
    const canChoose = Boolean(choose) && !isChosen && !refused;
    const onclick = () => {
      this.isHeld = false;
      if (canChoose) choose(vertex);
    };
    return el(
      "tr",
      { class: isChosen ? "chosen" : refused ? "refused" : canChoose && "offered", onclick },
      el("td", { onpointerenter: () => pointAt(vertex) }, scene.name(vertex), el("small", {}, ` ${counted(size, scene.noun, scene.nouns)}${backward ? ", backward" : ""}`)),
      el("td", { class: "reduced", onpointerenter: ({ target }) => pointAt(vertex, target) }, number(cost)),
      [signed(spend), number(score)].map((text) => el("td", { onpointerenter: () => pointAt(vertex) }, text)),
      el("td", { onpointerenter: () => pointAt(vertex) }, isChosen ? (this.moment.byHand ? "by hand" : "enters") : refused ? "over budget" : canChoose && el("button", { "aria-label": label }, "choose")),
    );
  }
}

function whereabouts({ timeline, position, step, direction }) {
  const { pivots, changes } = timeline;
  const title = el("strong", {}, counterText(timeline, position));
  if (step?.changes) return [title];
  if (!step) return [title, `${counted(pivots, "pivot")}, ${counted(changes[pivots], "move")}`];
  const moves = changes[position + 1];
  return [
    title,
    el("mark", { class: colourOf(direction) }, subproblemName(direction)),
    step.isMove ? `move ${whole(moves)}` : counted(moves, "move"),
  ];
}

function figures({ scene, timeline }, position) {
  const used = timeline.used[position];
  const objective = el("span", {}, "objective J ", el("b", {}, number(timeline.objective[position], true)));
  if (scene.budget === null) return [objective, el("span", {}, "no budget")];
  const share = (used - scene.leastBudget) / (scene.budget - scene.leastBudget || 1);
  const meter = el("span", { class: "meter" }, el("i", { style: `width: ${Math.min(100 * share, 100)}%` }));
  return [objective, el("span", {}, "budget used"), meter, el("span", {}, el("b", {}, number(used)), ` of ${number(scene.budget)}`)];
}
