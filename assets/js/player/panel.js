// The column beside the stage: where the run is, the sentence, the candidates and the algorithm.

import { el } from "../shared/dom.js";
import { counted, number, signed, whole } from "../shared/format.js";
import { NONE } from "../shared/scene.js";
import { DRAW, ENTER, PRICE, RESULT, colourOf } from "./moment.js";
import { narrate } from "./narration.js";
import { bestOf } from "./sums.js";

const ALGORITHM = [
  [PRICE, "while a variable has r < 0 and fits the budget"],
  [ENTER, "enter the one with the least r / w(ΔH, p)"],
  [DRAW, "draw the leaving one among its blockers"],
  [RESULT, "if nothing blocks, make the Graver move"],
  [RESULT, "otherwise pivot, and x stays as it is"],
  [null, "polish until no two steps improve"],
];
const [MOVE_LINE, PIVOT_LINE, POLISH_LINE] = [3, 4, 5];
const [ROW_HEIGHT, MOST_ROWS, REFUSED_ROWS] = [22, 40, 2];

export class Panel {
  /** `actions` has showBeat(beat), pointAt(vertex, cellOfItsR), and if the run can branch, hold(position) and choose(vertex). */
  constructor(actions) {
    this.actions = actions;
    this.where = el("div", { class: "where" });
    this.figures = el("div", { class: "figures" });
    this.sentence = el("p", { class: "sentence" });
    this.rows = el("tbody", { onpointerleave: () => actions.pointAt(NONE) });
    this.tally = el("th", {});
    this.lines = ALGORITHM.map(([beat, text]) =>
      el("li", {}, el("button", { disabled: beat === null, onclick: () => actions.showBeat(beat) }, text)),
    );
    const heading = (name, title) => el("th", { title }, name);
    const head = el(
      "tr",
      {},
      this.tally,
      heading("r", "Reduced cost: the change in J that this basis predicts. It comes true if nothing blocks. Point at one to see its sum."),
      heading("ΔH", "The budget that the shift would use"),
      heading("r / w", "w = (1 + ΔH)^p when ΔH > 0, otherwise 1. The least enters."),
      el("th"),
    );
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
    this.list = el("div", { class: "candidates", onscroll, onpointerdown }, el("table", {}, el("thead", {}, head), this.rows));
    this.node = el(
      "div",
      { class: "panel" },
      el("div", { class: "status" }, this.where, this.figures),
      this.sentence,
      this.list,
      el("ol", { class: "algorithm", title: "Click a line to see that part of the pivot" }, this.lines),
    );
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
    const refused = bestOf(candidates, chosen ? REFUSED_ROWS : most, ({ refused }) => refused);
    // The variable that entered goes first among its ties.
    const rank = (candidate) => candidate.score * (candidate === chosen ? 1 + 1e-9 : 1);
    const shown = [chosen, ...others, ...refused].filter(Boolean).sort((a, b) => rank(a) - rank(b));
    const over = candidates.length - allowed.length;
    const count = whole(allowed.length);
    this.tally.textContent = over ? `${count} allowed, ${whole(over)} refused` : `Candidates: ${count}`;
    const empty = forest ? "No variable has r < 0." : "Polishing does not use the forest.";
    const rows = shown.map((candidate) => this.#row(scene, candidate, candidate === chosen));
    this.rows.replaceChildren(...(rows.length ? rows : [el("tr", {}, el("td", { colspan: 5, class: "none" }, empty))]));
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
      el("td", { onpointerenter: () => pointAt(vertex) }, scene.name(vertex), el("small", {}, ` ×${whole(size)}${backward ? " back" : ""}`)),
      el("td", { class: "reduced", onpointerenter: ({ target }) => pointAt(vertex, target) }, number(cost)),
      [signed(spend), number(score)].map((text) => el("td", { onpointerenter: () => pointAt(vertex) }, text)),
      el("td", { onpointerenter: () => pointAt(vertex) }, isChosen ? (this.moment.byHand ? "by hand" : "enters") : refused ? "over budget" : canChoose && el("button", { "aria-label": label }, "choose")),
    );
  }
}

function whereabouts({ timeline, position, step, direction }) {
  const { pivots, length, changes, ending } = timeline;
  const title = (text) => el("strong", {}, text);
  if (step?.changes) return [title(`Polishing, step ${whole(position - pivots + 1)} of ${whole(length - pivots)}`)];
  if (!step) return [title(ending ? "Finished" : "Solving…"), `${counted(pivots, "pivot")}, ${counted(changes[pivots], "move")}`];
  const moves = changes[position + 1];
  return [
    title(`Pivot ${whole(position + 1)} of ${whole(pivots)}${ending ? "" : "+"}`),
    el("mark", { class: colourOf(direction) }, direction > 0 ? "raising" : "lowering"),
    step.isMove ? `move ${whole(moves)}` : `${counted(moves, "move")} so far`,
  ];
}

function figures({ scene, timeline }, position) {
  const used = timeline.used[position];
  const objective = el("span", {}, "J ", el("b", {}, number(timeline.objective[position], true)));
  if (scene.budget === null) return [objective, el("span", {}, "no budget")];
  const share = (used - scene.leastBudget) / (scene.budget - scene.leastBudget || 1);
  const meter = el("span", { class: "meter" }, el("i", { style: `width: ${Math.min(100 * share, 100)}%` }));
  return [objective, el("span", {}, "budget"), meter, el("span", {}, el("b", {}, number(used)), ` of ${number(scene.budget)}`)];
}
