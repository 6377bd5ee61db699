// The buttons under the stage, and the keys that do the same.

import { el, icon, iconButton } from "../shared/dom.js";
import { isOnScreen, watchFocus } from "../shared/focus.js";
import { whole } from "../shared/format.js";
import { pivotBox, readPivot } from "./pivot_box.js";
import { isPresenting, togglePresenting } from "./presenting.js";
import { saveMenu } from "./saving.js";

export const SPEEDS = [0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, 10000, 50000]; // steps a second

export class Transport {
  constructor(player, canPin) {
    const textButton = (text, title, onclick, picture) => el("button", { class: "text", title, onclick }, picture && icon(picture), text);
    this.playButton = el("button", { class: "text primary", title: "Space", onclick: () => player.setPlaying(!player.playing) });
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
    this.clear = textButton("Clear", "Remove the earlier runs from the chart", () => player.clearGhosts());
    this.reset = textButton("Undo choices", "Undo every pivot that was chosen by hand", () => player.undoChoices());
    const pin = canPin && textButton("Pin run", "Keep this run on the chart while you change p (P)", () => player.pin());
    this.comparing = el("div", { class: "comparing" }, this.clear, pin);
    this.flow = textButton("Flow", "Show the flow that the forest carries, which is the dual solution (D)", () => player.setFlow(!player.showsFlow), "flow");
    this.present = textButton("Present", "Fill the screen (F). Page Down and Page Up step, and Escape ends it.", () => togglePresenting(player.host), "fit");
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
    );
    this.tools = el("div", { class: "tools" }, this.speed, this.jump, el("span", { class: "gap" }), this.reset, this.flow, this.present, saveMenu(player));
    listenForKeys(player, this);
  }

  show({ playing, speedIndex, ghosts, run, link, showsFlow, host }) {
    if (this.playing !== playing) {
      this.playing = playing;
      this.playButton.replaceChildren(icon(playing ? "pause" : "play"), playing ? "Pause" : "Play");
    }
    if (this.speed.selectedIndex !== speedIndex) this.speed.selectedIndex = speedIndex;
    this.flow.setAttribute("aria-pressed", showsFlow);
    this.present.lastChild.textContent = isPresenting(host) ? "Exit" : "Present";
    this.clear.hidden = ghosts.length === 0;
    this.reset.hidden = !link || run.choices.length === 0;
  }
}

function listenForKeys(player, transport) {
  const { host, stage } = player;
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
    "+": () => stage.view.zoomBy(1.6),
    "=": () => stage.view.zoomBy(1.6),
    "-": () => stage.view.zoomBy(1 / 1.6),
    0: () => stage.view.zoomBy(0),
    d: () => player.setFlow(!player.showsFlow),
    f: () => togglePresenting(host),
    g: () => transport.jump.focus(),
    l: () => player.chooseNextBlocker(),
    p: () => player.link && player.pin(),
  };
  // Some clickers send the vertical arrows. Their start button sends F5, which would reload the page.
  const whilePresenting = { ...actions, ArrowUp: stepOrMove(-1), ArrowDown: stepOrMove(1), F5: actions[" "], Escape: actions.f };
  const listening = new AbortController();
  const controlHasKey = watchFocus(listening.signal);
  // Inside a lesson the keys scroll the text, unless the reader last clicked or tabbed into the player.
  let isEntered = false;
  for (const name of ["pointerdown", "focusin"]) {
    document.addEventListener(name, (event) => (isEntered = event.composedPath().includes(host)), { capture: true, signal: listening.signal });
  }
  const onKey = (event) => {
    if (!transport.node.isConnected) return listening.abort();
    const action = (isPresenting(host) ? whilePresenting : actions)[event.key.length === 1 ? event.key.toLowerCase() : event.key];
    if (!player.run || !action || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!isOnScreen(stage.node) || (player.run.inText && !isEntered) || controlHasKey(event)) return;
    event.preventDefault();
    event.stopPropagation();
    action(event);
  };
  window.addEventListener("keydown", onKey, { capture: true, signal: listening.signal });
  // A clicked button would otherwise keep the focus, and with it the space bar.
  host.addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
  transport.speed.addEventListener("change", () => transport.speed.blur());
}
