// The column beside the stage: where the run is, the sentence, the candidates and the algorithm.

import { el } from "../shared/dom.js";
import { counted, number, signed, whole } from "../shared/format.js";
import { NONE } from "../shared/scene.js";
import { counterText, subproblemName } from "../shared/words.js";
import { describeProof } from "./ending.js";
import { term } from "./glossary.js";
import { DRAW, ENTER, PRICE, RESULT, colourOf } from "./moment.js";
import { narrate } from "./narration.js";
import { bestOf } from "./sums.js";

// Each line has its beat, its text, and its text if that choice was made by hand.
const ALGORITHM = [
  [PRICE, "While a variable has r < 0 and is within the budget:"],
  [ENTER, "The one with the lowest score enters the basis.", "The one that was chosen by hand enters the basis."],
  [DRAW, "If any variables block, a random one leaves.", "If any variables block, the one chosen by hand leaves."],
  [RESULT, "The forest changes, and x does not."],
  [RESULT, "If nothing blocks, make the Graver move."],
  [null, "Polish x until no polishing step lowers J."],
];
const [PIVOT_LINE, MOVE_LINE, POLISH_LINE] = [3, 4, 5];
const [ROWS_IN_SIGHT, MOST_ROWS, REFUSED_ROWS] = [4, 40, 1];

export class Panel {
  /**
   * `actions` has showBeat(beat), pointAt(vertex, cellOfItsR), showProof(direction), and if the run
   * can branch, hold(position) and choose(vertex).
   */
  constructor(actions) {
    this.actions = actions;
    this.named = []; // the vertices of the first few rows, whose names the drawing shows
    this.where = el("div", { class: "where" });
    this.figures = el("div", { class: "figures" });
    this.sentence = el("p", { class: "sentence" });
    this.rows = el("tbody", { onpointerleave: () => actions.pointAt(NONE) });
    this.tally = el("p", { class: "tally" });
    this.lines = ALGORITHM.map(([beat]) => el("button", { disabled: beat === null, onclick: () => actions.showBeat(beat) }));
    this.head = el("tr", {}, ["subtree", "r", "ΔH", "score"].map((name) => el("th", {}, term(name))), el("th"));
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
    this.algorithm = el("ol", { class: "algorithm", title: "Click a line to see that part of the pivot", hidden: true }, this.lines.map((line) => el("li", {}, line)));
    this.switch = el("button", { class: "text", "aria-pressed": "false", onclick: () => this.#switchView() }, "Algorithm");
    this.pricing = el("div", { class: "pricing" }, el("header", {}, this.tally, this.switch), this.list, this.algorithm);
    this.proofText = el("p");
    this.proofButtons = [1, -1].map((direction) => el("button", { class: "text", onclick: () => actions.showProof(direction) }, `Show the ${direction > 0 ? "up" : "down"} flow`));
    this.proof = el("div", { class: "proof", hidden: true }, this.proofText, this.proofButtons);
  }

  #switchView() {
    [this.list.hidden, this.algorithm.hidden] = [this.algorithm.hidden, this.list.hidden];
    this.switch.setAttribute("aria-pressed", this.list.hidden);
  }

  show(moment, beat, playing) {
    if (this.isHeld) return;
    const { step, position, stop, flow } = moment;
    this.moment = moment;
    this.where.replaceChildren(...whereabouts(moment));
    this.figures.replaceChildren(...figures(moment, step ? position + Number(beat === RESULT) : moment.state.position));
    this.sentence.setAttribute("aria-live", playing ? "off" : "polite");
    this.sentence.replaceChildren(el("span", {}, narrate(moment)));
    [this.pricing.hidden, this.proof.hidden] = [Boolean(stop), !stop];
    if (stop) {
      this.proofText.replaceChildren(el("span", {}, describeProof(moment)));
      this.proofButtons.forEach((button, index) => button.setAttribute("aria-pressed", Boolean(flow) && moment.direction === 1 - 2 * index));
      return;
    }
    this.#listCandidates(this.list.scrollTop ? MOST_ROWS : ROWS_IN_SIGHT + 1);
    this.#lightLine(moment, beat);
  }

  #lightLine({ step, byHand }, beat) {
    let line = beat;
    if (!step) line = PRICE;
    else if (step.changes) line = POLISH_LINE;
    else if (step.isMove && beat >= DRAW) line = MOVE_LINE;
    else if (beat === RESULT) line = PIVOT_LINE;
    ALGORITHM.forEach(([own, usual, chosen], index) => {
      const isByHand = (own === ENTER && byHand.entering) || (own === DRAW && byHand.leaving);
      this.lines[index].textContent = isByHand ? chosen : usual;
      this.lines[index].parentNode.classList.toggle("current", index === line);
    });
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
    const shown = [chosen, ...others, ...refused].filter(Boolean).sort((a, b) => rank(a) - rank(b)).concat(later);
    this.named = [chosen, ...shown.slice(0, ROWS_IN_SIGHT)].filter(Boolean).map(({ vertex }) => vertex);
    const over = candidates.length - allowed.length;
    const tally = [`${counted(allowed.length, "variable")} `, term("candidate", "can enter"), over ? `, ${whole(over)} over budget` : ""];
    this.tally.replaceChildren(...(forest ? tally : ["The simplex has stopped"]));
    const rows = shown.map((candidate) => this.#row(scene, candidate, candidate === chosen));
    const unlisted = candidates.length - shown.length;
    if (unlisted) rows.push(el("tr", {}, el("td", { colspan: 5, class: "none" }, `${whole(unlisted)} more ${unlisted === 1 ? "is" : "are"} not listed.`)));
    this.rows.replaceChildren(...rows);
    this.head.hidden = !candidates.length;
    this.head.cells[3].firstChild.hidden = this.moment.ownScore;
  }

  #row(scene, { vertex, backward, size, cost, spend, score, refused }, isChosen) {
    const { choose, pointAt } = this.actions;
    const label = `Make ${scene.name(vertex)} enter`;
    const canChoose = Boolean(choose) && !isChosen && !refused;
    const onclick = () => {
      this.isHeld = false;
      if (canChoose) choose(vertex);
    };
    const notes = [backward && "backward", size > 1 && counted(size, scene.noun, scene.nouns)].filter(Boolean).join(", ");
    return el(
      "tr",
      { class: isChosen ? "chosen" : refused ? "refused" : canChoose && "offered", onclick },
      el("td", { onpointerenter: () => pointAt(vertex) }, scene.name(vertex), el("small", {}, notes && (scene.isGrid ? ` ${notes}` : ` (${notes})`))),
      el("td", { class: "reduced", onpointerenter: ({ target }) => pointAt(vertex, target) }, number(cost)),
      [signed(spend), this.moment.ownScore ? "" : number(score)].map((text) => el("td", { onpointerenter: () => pointAt(vertex) }, text)),
      el("td", { onpointerenter: () => pointAt(vertex) }, isChosen ? (this.moment.byHand.entering ? "by hand" : "enters") : refused ? "over budget" : canChoose && el("button", { "aria-label": label }, "choose")),
    );
  }
}

function whereabouts({ timeline, position, step, direction, flow }) {
  const [first, rest] = counterText(timeline, position).split(/(?= )(.*)/);
  const title = el("strong", {}, first === "Pivot" ? term("pivot", first) : first, rest);
  if (step?.changes || !(step || flow)) return [title];
  return [title, term("subproblem", subproblemName(direction), colourOf(direction))];
}

function figures({ scene, timeline }, position) {
  const objective = el("span", {}, term("J"), " = ", el("b", {}, number(timeline.objective[position], true)));
  if (scene.budget === null) return [objective];
  return [objective, el("span", {}, term("budget", "budget used"), " ", el("b", {}, number(timeline.used[position])), ` of ${number(scene.budget)}`)];
}
