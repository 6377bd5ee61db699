// The buttons under the stage, and the keys that do the same.

import { el, icon, iconButton } from "../shared/dom.js";
import { watchFocus } from "../shared/focus.js";
import { whole } from "../shared/format.js";
import { pivotBox, readPivot } from "./pivot_box.js";
import { saveMenu } from "./saving.js";

export const SPEEDS = [0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, 10000, 50000]; // steps a second

export class Transport {
  constructor(player, canPin) {
    this.playButton = iconButton("play", "Play", "Space", () => player.setPlaying(!player.playing));
    this.playButton.classList.add("primary");
    this.speed = el(
      "select",
      { "aria-label": "Speed", title: "Pivots a second ([ and ])", onchange: () => player.setSpeed(this.speed.selectedIndex) },
      SPEEDS.map((speed) => el("option", {}, `${speed < 1 ? speed : whole(speed)} a second`)),
    );
    this.jump = pivotBox({
      "aria-label": "Go to pivot",
      title: "Go to pivot (G)",
      placeholder: "Go to",
      onchange: () => {
        const pivot = this.jump.value === "" ? null : readPivot(this.jump);
        if (pivot === null) return;
        player.jumpTo(pivot - 1);
        this.jump.value = "";
        this.jump.blur();
      },
      onkeyup: ({ key }) => (key === "Escape" || (key === "Enter" && !this.jump.value)) && this.jump.blur(),
    });
    const textButton = (text, title, onclick) => el("button", { class: "text", title, onclick }, text);
    this.clear = textButton("Clear", "Remove the earlier runs from the chart", () => player.clearGhosts());
    this.reset = textButton("Undo choices", "Undo every pivot that was chosen by hand", () => player.undoChoices());
    this.undoing = { node: el("div", { class: "undoing" }, this.reset, this.clear) };
    this.node = el(
      "div",
      { class: "transport" },
      iconButton("start", "Start", "Home", () => player.jumpTo(0)),
      iconButton("previousMove", "Previous move", "Shift ←", () => player.jumpToChange(-1)),
      iconButton("back", "Back one pivot", "←", () => player.jumpTo(player.position - 1)),
      this.playButton,
      iconButton("forward", "Forward one pivot", "→", () => player.jumpTo(player.position + 1)),
      iconButton("nextMove", "Next move", "Shift →", () => player.jumpToChange(1)),
      iconButton("end", "End", "End", () => player.jumpTo(Infinity)),
      this.speed,
      this.jump,
      el("span", { class: "gap" }),
      canPin && textButton("Pin run", "Keep this run on the chart while you change p (P)", () => player.pin()),
      saveMenu(player),
    );
    listenForKeys(player, this);
  }

  show({ playing, speedIndex, ghosts, run, link }) {
    if (this.playing !== playing) {
      this.playing = playing;
      this.playButton.replaceChildren(icon(playing ? "pause" : "play"));
      this.playButton.setAttribute("aria-label", playing ? "Pause" : "Play");
    }
    if (this.speed.selectedIndex !== speedIndex) this.speed.selectedIndex = speedIndex;
    this.clear.hidden = ghosts.length === 0;
    this.reset.hidden = !link || run.choices.length === 0;
  }
}

function listenForKeys(player, transport) {
  const { view } = player.stage;
  const stepOrMove = (direction) => (event) =>
    event.shiftKey ? player.jumpToChange(direction) : player.jumpTo(player.position + direction);
  const actions = {
    " ": () => player.setPlaying(!player.playing),
    ArrowLeft: stepOrMove(-1),
    ArrowRight: stepOrMove(1),
    // What a presenter's clicker sends.
    PageUp: stepOrMove(-1),
    PageDown: stepOrMove(1),
    Home: () => player.jumpTo(0),
    End: () => player.jumpTo(Infinity),
    "[": () => player.setSpeed(player.speedIndex - 1),
    "]": () => player.setSpeed(player.speedIndex + 1),
    "+": () => view.zoomBy(1.6),
    "=": () => view.zoomBy(1.6),
    "-": () => view.zoomBy(1 / 1.6),
    0: () => view.zoomBy(0),
    g: () => transport.jump.focus(),
    p: () => player.link && player.pin(),
  };
  const listening = new AbortController();
  const controlHasKey = watchFocus(listening.signal);
  const onKey = (event) => {
    if (!transport.node.isConnected) return listening.abort();
    if (!player.run || !actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    if (controlHasKey(event)) return;
    event.preventDefault();
    event.stopPropagation();
    actions[event.key](event);
  };
  window.addEventListener("keydown", onKey, { capture: true, signal: listening.signal });
  // A clicked button would otherwise keep the focus, and with it the space bar.
  player.host.addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
  transport.speed.addEventListener("change", () => transport.speed.blur());
}
