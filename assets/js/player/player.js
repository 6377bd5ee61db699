// The player: holds a run and a position in it, and keeps the views in step with them.

import { el, readColours, watchLooks } from "../shared/dom.js";
import { NONE, Scene } from "../shared/scene.js";
import { Stage } from "../shared/stage.js";
import { counterInFileName, counterText, subproblemName } from "../shared/words.js";
import { blockerAt, listBlockers } from "./blockers.js";
import { Chart } from "./chart.js";
import { MOST_PINNED, keepPinnedRuns, pinnedRuns, runLabel, whatIsLeftBehind, withGhost } from "./ghosts.js";
import { Glossary, term, withTerms } from "./glossary.js";
import { Legend } from "./legend.js";
import { DRAW, ENTER, frameOf, momentAt } from "./moment.js";
import { describeVertex, narrate } from "./narration.js";
import { Panel } from "./panel.js";
import { subtreeOf } from "./state.js";
import { describeSum } from "./terms.js";
import { Timeline } from "./timeline.js";
import { SPEEDS, Transport } from "./transport.js";

const TAPPED_MILLISECONDS = 4000; // a finger never leaves, so its tooltip goes by itself
const BEATS_UP_TO = 1; // steps a second
const [READABLE_UP_TO, GLANCE_MILLISECONDS] = [10, 200];

export class Player {
  /** `link` asks the server for steps. Without one, the run is complete and cannot branch. */
  constructor(host, link) {
    Object.assign(this, { host, link, run: null, position: 0, beat: DRAW, ghosts: [], pointedAt: NONE, playing: false });
    this.tooltip = el("div", { class: "tooltip", hidden: true });
    this.stage = new Stage("The current point, with the forest drawn over it", {
      hover: (vertex, x, y) => this.#hover(vertex, x, y),
      tap: (_, x, y) => this.#chooseBlocker(this.#blockerAt(x, y)),
      pick: (vertex) => this.choose(vertex),
      drawn: (scale) => this.legend.show(this.stage.scene, this.stage.frame, scale, this.#canChooseBlocker),
    });
    this.stage.node.append(this.tooltip, this.stage.view.enableZoom());
    this.legend = new Legend();
    this.glossary = new Glossary(host);
    this.thumbnail = new Stage("The target");
    this.target = el("figure", { class: "target" });
    this.panel = new Panel({
      showBeat: (beat) => this.jumpTo(this.position, beat),
      pointAt: (vertex, cell) => this.#pointAtRow(vertex, cell),
      showProof: (direction) => this.setFlow(!this.showsFlow || this.moment.direction !== direction, direction),
      hold: (position) => this.jumpTo(position, this.beat),
      choose: link && ((vertex) => this.choose(vertex)),
    });
    this.chart = new Chart((position) => this.jumpTo(position));
    this.transport = new Transport(this, Boolean(link));
    this.statement = el("p", { class: "statement" });
    this.remark = el("p", { class: "remark", role: "status" });
    const { panel, chart, transport } = this;
    const plot = el("div", { class: "plot" }, chart.node, chart.boundName);
    const progress = el("div", { class: "progress" }, el("header", {}, panel.figures, transport.comparing), plot, chart.key);
    const side = el("div", { class: "panel" }, panel.where, this.target, panel.sentence, panel.pricing, panel.proof, progress);
    const below = el("div", { class: "below" }, this.legend.node, this.remark);
    const bar = el("div", { class: "bar" }, transport.node, transport.tools);
    host.append(el("div", { class: "player" }, this.statement, this.stage.node, bar, side, below), this.glossary.node);
    watchLooks(host, () => this.#render());
    host.addEventListener("pointerup", ({ pointerType }) => {
      clearTimeout(this.fading);
      if (pointerType !== "mouse") this.fading = setTimeout(() => this.#hover(NONE), TAPPED_MILLISECONDS);
    });
    host.addEventListener("pointerdown", ({ pointerType }) => pointerType !== "mouse" && this.hovered && this.#hover(NONE));
  }

  /** Begin a run. Pinned runs stay on the chart for as long as the problem is the same. */
  load({ id, opening, choices, optimum }) {
    const scene = new Scene(opening.scene);
    const sameProblem = this.run?.problemKey === opening.problemKey;
    const remark = this.run ? whatIsLeftBehind(this.run, this.ghosts, { ...opening, choices }) : "";
    this.ghosts = sameProblem ? this.ghosts.filter(({ pinned }) => pinned) : pinnedRuns(opening.problemKey);
    if (sameProblem && remark) this.#addGhost(runLabel(this.run), false);
    this.remark.textContent = remark;
    if (this.run?.scene.count !== scene.count) {
      this.speedIndex = scene.count <= 400 ? 1 : SPEEDS.findIndex((speed) => speed > scene.count / 12);
    }
    this.playing = opening.pausedAt === null && Boolean(this.playing || this.stoppedAtEnd);
    Object.assign(this, { showsFlow: opening.showsFlow, endDirection: null });
    this.run = { ...opening, id, scene, choices, optimum, timeline: new Timeline(scene, opening.start) };
    Object.assign(this, { position: 0, progress: 0, beat: DRAW, pointedAt: NONE, hovered: null, wantsEnd: false });
    this.statement.replaceChildren(...withTerms(opening.statement.line));
    this.glossary.define(scene, opening.p, opening.statement.definitions);
    this.target.replaceChildren(el("figcaption", {}, term(scene.targetName)), this.thumbnail.node);
    this.thumbnail.show(scene, { x: scene.targetShade, labels: [] });
  }

  append({ steps, ending }) {
    const isFirst = this.run.timeline.length === 0;
    this.run.timeline.append(steps, ending);
    if (isFirst) this.position = Math.min(this.run.pausedAt ?? 0, this.run.timeline.length);
    if (this.wantsEnd) this.position = this.run.timeline.length;
    this.#render();
    this.#animate();
  }

  setOptimum(optimum) {
    this.run.optimum = optimum;
    this.#render();
  }

  /** A frame and its words, as they are at any position. */
  still(position) {
    const moment = momentAt(this.run, position, this.showsFlow, this.endDirection);
    moment.state = moment.state.clone();
    moment.forest &&= moment.state.forest(moment.direction);
    const title = counterText(moment.timeline, position) + (moment.step?.direction ? `, ${subproblemName(moment.direction)}` : "");
    return { frame: frameOf(moment, DRAW, NONE), title, sentence: el("p", {}, narrate(moment)).textContent };
  }

  setPlaying(playing) {
    const { length, ending } = this.run.timeline;
    if (playing && ending && this.position === length) this.position = 0;
    Object.assign(this, { playing, progress: 0, beat: DRAW, stoppedAtEnd: false, wantsEnd: false });
    this.#render();
    this.#animate();
  }

  /** Switch the flow layer. At the end of the run, it shows the subproblem of `endDirection`. */
  setFlow(showsFlow, endDirection = null) {
    Object.assign(this, { showsFlow, endDirection: showsFlow ? endDirection : null });
    this.link?.reportFlow(showsFlow);
    this.#render();
  }

  setSpeed(index) {
    this.speedIndex = Math.min(Math.max(index, 0), SPEEDS.length - 1);
    this.#render();
  }

  jumpTo(position, beat = DRAW) {
    this.position = Math.min(Math.max(position, 0), this.run.timeline.length);
    Object.assign(this, { playing: false, stoppedAtEnd: false, beat, wantsEnd: position === Infinity });
    this.#render();
  }

  jumpToChange(direction) {
    const found = this.run.timeline.findChange(this.position + direction, direction);
    this.jumpTo(found >= 0 ? found : direction * Infinity);
  }

  /** Make another variable enter here. The run so far stays on the chart. */
  choose(vertex) {
    const { run, position, moment } = this;
    const candidate = moment.candidates.find((found) => found.vertex === vertex);
    if (!this.link || !candidate || candidate.refused || !moment.step || moment.step.entering === vertex) return;
    this.#branch(position, [...run.choices.filter(([at]) => at < position), [position, vertex]]);
  }

  get #canChooseBlocker() {
    const { blockers } = this.moment ?? {};
    return Boolean(this.link && blockers) && this.beat === DRAW && blockers.arcs.length + blockers.vertices.length > 1;
  }

  #blockerAt(x, y) {
    const { view } = this.stage;
    return this.#canChooseBlocker ? blockerAt(this.moment, view.toDrawing(x, y), view.placement.scale) : null;
  }

  /** Make another blocker leave here. */
  #chooseBlocker(blocker) {
    if (!blocker || blocker.leaves) return;
    const { run, position, moment } = this;
    this.#branch(position, [...run.choices.filter(([at]) => at < position), [position, moment.step.entering, ...blocker.variable]]);
  }

  chooseNextBlocker() {
    if (!this.#canChooseBlocker) return;
    const blockers = listBlockers(this.moment);
    this.#chooseBlocker(blockers[(blockers.findLastIndex(({ leaves }) => leaves) + 1) % blockers.length]);
  }

  undoChoices() {
    this.#branch(Math.min(this.run.choices[0][0], this.run.timeline.pivots), []);
  }

  #branch(position, choices) {
    this.#addGhost(this.run.choices.length ? "before the last choice" : "with no choices by hand", false);
    this.remark.textContent = "";
    this.run.choices = choices;
    this.run.timeline.truncate(position);
    Object.assign(this, { pointedAt: NONE, hovered: null });
    this.jumpTo(position);
    this.link.askForMore();
  }

  pin() {
    const before = this.ghosts;
    this.#addGhost(runLabel(this.run), true);
    const dropped = before.find(({ key, pinned }) => pinned && !this.ghosts.some((ghost) => ghost.key === key));
    this.remark.textContent = dropped ? `The chart holds ${MOST_PINNED} pinned runs, so the oldest was removed: ${dropped.label}.` : "";
    this.#render();
  }

  clearGhosts() {
    this.ghosts = [];
    keepPinnedRuns(this.run.problemKey, []);
    this.#render();
  }

  #addGhost(label, pinned) {
    const { objective, length } = this.run.timeline;
    this.ghosts = withGhost(this.ghosts, { key: `${this.run.label} ${this.run.choices}`, label, pinned, objective: objective.slice(0, length + 1) });
    if (pinned) keepPinnedRuns(this.run.problemKey, this.ghosts);
  }

  saveFrame() {
    const { width, height } = this.stage.canvas;
    const copy = el("canvas", { width, height });
    const pen = copy.getContext("2d");
    pen.fillStyle = readColours(this.host).paper;
    pen.fillRect(0, 0, width, height);
    pen.drawImage(this.stage.canvas, 0, 0);
    el("a", { href: copy.toDataURL(), download: `${this.run.fileStem}-${counterInFileName(this.run.timeline, this.position)}.png` }).click();
  }

  #animate() {
    if (this.animating) return;
    this.animating = true;
    let before = performance.now();
    const tick = (now) => {
      this.animating = this.playing && this.host.isConnected;
      if (!this.animating) return;
      this.#advance(Math.min(Math.max(now - before, 0), 100) / 1000);
      before = now;
      requestAnimationFrame(tick);
    };
    requestAnimationFrame(tick);
  }

  #advance(seconds) {
    const { timeline } = this.run;
    const speed = SPEEDS[this.speedIndex];
    const progress = this.progress + seconds * speed;
    const position = Math.min(this.position + Math.floor(progress), timeline.length);
    this.progress = progress % 1;
    const beat = speed <= BEATS_UP_TO ? ENTER + Math.floor(3 * this.progress) : DRAW;
    const atEnd = Boolean(timeline.ending) && position === timeline.length;
    if (position === this.position && beat === this.beat && !atEnd) return;
    Object.assign(this, { position, beat, playing: !atEnd, stoppedAtEnd: atEnd });
    // Nobody reads numbers that change on every frame, so a fast run mostly redraws the stage alone.
    this.#render(!atEnd && speed > READABLE_UP_TO && performance.now() < this.renderedAt + GLANCE_MILLISECONDS);
  }

  #pointAtRow(vertex, cell) {
    const [own, stage] = [cell, this.stage.node].map((node) => node?.getBoundingClientRect());
    this.#hover(vertex, own && own.left - stage.left + 12, own && own.top - stage.top + 8, true);
  }

  #hover(vertex, x, y, showsSum = false) {
    if (!this.moment) return;
    this.pointedAt = vertex;
    const blocker = showsSum || x === undefined ? null : this.#blockerAt(x, y);
    this.hovered = (vertex !== NONE || blocker) && x !== undefined ? { x, y, showsSum } : null;
    this.#renderStage();
  }

  #render(stageOnly = false) {
    if (!this.run || !this.host.isConnected) return;
    this.moment = momentAt(this.run, this.position, this.showsFlow, this.endDirection);
    if (!stageOnly) this.panel.show(this.moment, this.beat, this.playing);
    this.#renderStage();
    if (stageOnly) return;
    this.renderedAt = performance.now();
    this.chart.show(this.run, this.position, this.ghosts);
    this.transport.show(this);
    this.glossary.closeIfGone();
    const { timeline, optimum } = this.run;
    if (!this.moment.step && timeline.ending?.optimal === false && optimum === undefined) this.link?.askForOptimum();
  }

  #renderStage() {
    const { moment, hovered, tooltip, stage } = this;
    const blocker = hovered && !hovered.showsSum && this.#blockerAt(hovered.x, hovered.y);
    const named = moment.step ? [...this.panel.table.named, this.pointedAt] : [];
    stage.show(moment.scene, { ...frameOf(moment, this.beat, blocker ? NONE : this.pointedAt), named });
    stage.canvas.style.cursor = blocker && !blocker.leaves ? "pointer" : "";
    const candidate = hovered?.showsSum && moment.candidates.find(({ vertex }) => vertex === this.pointedAt);
    tooltip.hidden = !hovered || (hovered.showsSum ? !candidate : !blocker && this.pointedAt === NONE);
    if (tooltip.hidden) return;
    if (candidate) {
      tooltip.replaceChildren(describeSum(moment, subtreeOf(moment.scene, moment.forest, candidate.vertex), candidate));
      tooltip.style.left = `${Math.max(hovered.x - tooltip.offsetWidth - 16, 0)}px`;
      tooltip.style.top = `${Math.max(hovered.y - tooltip.offsetHeight / 2, 0)}px`;
      return;
    }
    if (blocker) tooltip.replaceChildren(blocker.leaves ? "This blocker leaves the basis." : "Click to make this blocker leave (L).");
    else tooltip.replaceChildren(...describeVertex(moment, this.pointedAt, Boolean(this.link)));
    const beside = (at, size, room) => `${Math.max(at + 18 + size > room ? at - 18 - size : at + 18, 0)}px`;
    tooltip.style.left = beside(hovered.x, tooltip.offsetWidth, stage.node.clientWidth);
    tooltip.style.top = beside(hovered.y, tooltip.offsetHeight, stage.node.clientHeight);
  }
}
