// The player: holds a run and a position in it, and keeps the views in step with them.

import { el, readColours, watchLooks } from "../shared/dom.js";
import { NONE, Scene } from "../shared/scene.js";
import { Stage } from "../shared/stage.js";
import { Chart } from "./chart.js";
import { Legend } from "./legend.js";
import { DRAW, ENTER, frameOf, momentAt } from "./moment.js";
import { describeVertex } from "./narration.js";
import { Panel } from "./panel.js";
import { Timeline } from "./timeline.js";
import { SPEEDS, Transport } from "./transport.js";

const MOST_GHOSTS = 4;
const BEATS_UP_TO = 1; // steps a second
const [READABLE_UP_TO, GLANCE_MILLISECONDS] = [10, 200];

export class Player {
  /** `link` asks the server for steps. Without one, the run is complete and cannot branch. */
  constructor(host, link) {
    Object.assign(this, { host, link, run: null, position: 0, beat: DRAW, ghosts: [], pointedAt: NONE });
    this.playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.tooltip = el("div", { class: "tooltip", hidden: true });
    this.stage = new Stage("The current point, with the forest drawn over it", {
      hover: (vertex, x, y) => this.#hover(vertex, x, y),
      pick: (vertex) => this.choose(vertex),
    });
    this.stage.node.append(this.tooltip);
    this.legend = new Legend(this.stage.view.enableZoom());
    this.panel = new Panel({
      showBeat: (beat) => this.jumpTo(this.position, beat),
      pointAt: (vertex) => this.#hover(vertex),
      choose: link && ((vertex) => this.choose(vertex)),
    });
    this.chart = new Chart((position) => this.jumpTo(position));
    this.transport = new Transport(this, Boolean(link));
    const parts = [this.stage, this.legend, this.panel, this.transport, this.chart];
    host.append(el("div", { class: "player" }, parts.map((part) => part.node)));
    watchLooks(host, () => this.#render());
  }

  /** Begin a run. Pinned runs stay on the chart for as long as the problem is the same. */
  load({ id, opening, choices }) {
    const scene = new Scene(opening.scene);
    const sameProblem = this.run?.problemKey === opening.problemKey;
    this.ghosts = this.ghosts.filter(({ pinned }) => pinned && sameProblem);
    if (this.run?.scene.count !== scene.count) {
      this.speedIndex = scene.count <= 400 ? 1 : SPEEDS.findIndex((speed) => speed > scene.count / 12);
    }
    this.playing = opening.pausedAt === null && (this.playing || this.stoppedAtEnd);
    this.run = { ...opening, id, scene, choices, timeline: new Timeline(scene, opening.start) };
    Object.assign(this, { position: 0, progress: 0, beat: DRAW, pointedAt: NONE, hovered: null, wantsEnd: false });
    this.legend.show(scene);
  }

  append({ steps, ending }) {
    const isFirst = this.run.timeline.length === 0;
    this.run.timeline.append(steps, ending);
    if (isFirst) this.position = Math.min(this.run.pausedAt ?? 0, this.run.timeline.length);
    if (this.wantsEnd) this.position = this.run.timeline.length;
    this.#render();
    this.#animate();
  }

  setPlaying(playing) {
    const { length, ending } = this.run.timeline;
    if (playing && ending && this.position === length) this.position = 0;
    Object.assign(this, { playing, progress: 0, beat: DRAW, stoppedAtEnd: false, wantsEnd: false });
    this.#render();
    this.#animate();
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

  undoChoices() {
    this.#branch(Math.min(this.run.choices[0][0], this.run.timeline.pivots), []);
  }

  #branch(position, choices) {
    this.#addGhost(this.run.choices.length ? "earlier choice" : "the rule’s own run", false);
    this.run.choices = choices;
    this.run.timeline.truncate(position);
    this.pointedAt = NONE;
    this.jumpTo(position);
    this.link.askForMore();
  }

  pin() {
    const { label, timeline, choices } = this.run;
    this.#addGhost(label + (choices.length ? ", by hand" : "") + (timeline.ending ? "" : ", unfinished"), true);
    this.#render();
  }

  clearGhosts() {
    this.ghosts = [];
    this.#render();
  }

  #addGhost(label, pinned) {
    const { objective, length } = this.run.timeline;
    const others = this.ghosts.filter((ghost) => ghost.label !== label);
    this.ghosts = [...others, { label, pinned, objective: objective.slice(0, length + 1) }].slice(-MOST_GHOSTS);
  }

  saveFrame() {
    const { width, height } = this.stage.canvas;
    const copy = el("canvas", { width, height });
    const pen = copy.getContext("2d");
    pen.fillStyle = readColours(this.host).paper;
    pen.fillRect(0, 0, width, height);
    pen.drawImage(this.stage.canvas, 0, 0);
    el("a", { href: copy.toDataURL(), download: `${this.run.fileStem}-step-${this.position + 1}.png` }).click();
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

  #hover(vertex, x, y) {
    if (!this.run) return;
    this.pointedAt = vertex;
    this.hovered = vertex !== NONE && x !== undefined ? { x, y } : null;
    this.#renderStage();
  }

  #render(stageOnly = false) {
    if (!this.run || !this.host.isConnected) return;
    this.moment = momentAt(this.run, this.position);
    this.#renderStage();
    if (stageOnly) return;
    this.renderedAt = performance.now();
    this.chart.show(this.run, this.position, this.ghosts);
    this.panel.show(this.moment, this.beat, this.playing);
    this.transport.show(this);
  }

  #renderStage() {
    const { moment, hovered, tooltip, stage } = this;
    stage.show(moment.scene, frameOf(moment, this.beat, this.pointedAt));
    tooltip.hidden = !hovered;
    if (!hovered) return;
    tooltip.replaceChildren(...describeVertex(moment, this.pointedAt, Boolean(this.link)));
    const beside = (at, size, room) => `${Math.max(at + 18 + size > room ? at - 18 - size : at + 18, 0)}px`;
    tooltip.style.left = beside(hovered.x, tooltip.offsetWidth, stage.node.clientWidth);
    tooltip.style.top = beside(hovered.y, tooltip.offsetHeight, stage.node.clientHeight);
  }
}
