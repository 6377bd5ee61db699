// The column beside the stage: where the run is, the sentence, the candidates and the algorithm.

import { el } from "../shared/dom.js";
import { number } from "../shared/format.js";
import { counterText, subproblemName } from "../shared/words.js";
import { CandidateTable } from "./candidates.js";
import { describeProof } from "./ending.js";
import { term } from "./glossary.js";
import { DRAW, ENTER, PRICE, RESULT, colourOf } from "./moment.js";
import { narrate } from "./narration.js";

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

export class Panel {
  /** `actions` has showBeat(beat), showProof(direction), and those of the CandidateTable. */
  constructor(actions) {
    this.where = el("div", { class: "where" });
    this.figures = el("div", { class: "figures" });
    this.sentence = el("p", { class: "sentence" });
    this.table = new CandidateTable(actions);
    this.lines = ALGORITHM.map(([beat]) => el("button", { disabled: beat === null, onclick: () => actions.showBeat(beat) }));
    this.algorithm = el("ol", { class: "algorithm", title: "Click a line to see that part of the pivot", hidden: true }, this.lines.map((line) => el("li", {}, line)));
    this.switch = el("button", { class: "text", "aria-pressed": "false", onclick: () => this.#switchView() }, "Algorithm");
    this.pricing = el("div", { class: "pricing" }, el("header", {}, this.table.tally, this.switch), this.table.node, this.algorithm);
    this.proofText = el("p");
    this.proofButtons = [1, -1].map((direction) => el("button", { class: "text", onclick: () => actions.showProof(direction) }, `Show the ${direction > 0 ? "up" : "down"} flow`));
    this.proof = el("div", { class: "proof", hidden: true }, this.proofText, this.proofButtons);
  }

  #switchView() {
    [this.table.node.hidden, this.algorithm.hidden] = [this.algorithm.hidden, this.table.node.hidden];
    this.switch.setAttribute("aria-pressed", this.table.node.hidden);
  }

  show(moment, beat, playing) {
    if (this.table.isHeld) return;
    const { step, position, stop, flow } = moment;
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
    this.table.show(moment);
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
