// The player's Save menu: this frame as PNG, SVG or TikZ, or a range of pivots as a GIF.

import { figureButtons } from "../export/download.js";
import { caption, frameFigure, framePlan } from "../export/figures.js";
import { el, readColours } from "../shared/dom.js";

const [MOST_GIF_FRAMES, GIF_LINES, GIF_LINE_HEIGHT] = [120, 5, 19];

/**
 * @typedef {object} Saved
 * @property {HTMLElement} host
 * @property {number} position
 * @property {{scene: import("../shared/scene.js").Scene, fileStem: string, timeline: {length: number}}} run
 * @property {{frame: import("../shared/paint.js").Frame}} stage
 * @property {{askForGif: (frames: string[], name: string) => void} | null} link
 * @property {() => void} saveFrame
 * @property {(playing: boolean) => void} setPlaying
 * @property {(position: number) => {frame: import("../shared/paint.js").Frame, title: string, sentence: string}} still
 */

/**
 * @param {Saved} player
 * @returns {HTMLElement[]} the button, and the menu that it opens
 */
export function saveMenu(player) {
  const [first, last] = ["First", "Last"].map((end) => el("input", { type: "number", min: 1, "aria-label": `${end} pivot of the GIF` }));
  const vector = figureButtons("Frame", () => [
    `${player.run.fileStem}-step-${player.position + 1}`,
    frameFigure(player.run.scene, player.stage.frame, readColours(player.host)),
  ]);
  const saveGif = () => {
    const ends = [first, last].map((box) => Math.min(Math.max(Math.round(box.valueAsNumber) || 1, 1), player.run.timeline.length + 1));
    const [from, to] = ends.sort((a, b) => a - b);
    player.link?.askForGif(gifFrames(player, from - 1, to - 1), `${player.run.fileStem}-steps-${from}-${to}.gif`);
  };
  const menu = el(
    "div",
    { class: "saving", popover: true },
    el("p", {}, el("span", {}, "This frame"), el("button", { class: "text", "aria-label": "Frame as PNG", onclick: () => player.saveFrame() }, "PNG"), vector),
    player.link && el("p", {}, el("span", {}, "Pivots"), first, "to", last, el("button", { class: "text", onclick: saveGif }, "GIF")),
  );
  menu.addEventListener("click", (event) => /** @type {Element} */ (event.target).closest("button") && menu.hidePopover());
  const onclick = () => {
    player.setPlaying(false);
    first.valueAsNumber = player.position + 1;
    last.valueAsNumber = Math.min(player.position + 20, player.run.timeline.length + 1);
    const { right, top } = button.getBoundingClientRect();
    menu.style.inset = `auto ${Math.max(innerWidth - right, 6)}px ${innerHeight - top + 6}px auto`;
  };
  const button = el("button", { class: "text", title: "Download the picture, for slides", onclick }, "Save frame");
  button.popoverTargetElement = menu;
  return [button, menu];
}

/**
 * A long range is shown by evenly spaced pivots.
 * @param {Saved} player
 * @param {number} from
 * @param {number} to
 */
function gifFrames(player, from, to) {
  const count = Math.min(to - from + 1, MOST_GIF_FRAMES);
  const stills = Array.from({ length: count }, (_, index) => player.still(from + Math.round((index * (to - from)) / Math.max(count - 1, 1))));
  const plan = framePlan(player.run.scene, readColours(player.host), stills.map(({ frame }) => frame));
  const canvas = el("canvas", { width: Math.max(plan.width, 480), height: plan.height + (GIF_LINES + 0.5) * GIF_LINE_HEIGHT });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  return stills.map(({ frame, title, sentence }) => {
    pen.fillStyle = "#ffffff";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    plan.draw(pen, frame);
    const lines = sentence.match(new RegExp(`\\S.{0,${Math.floor(canvas.width / 7.4)}}(?=\\s|$)`, "g")) ?? [];
    [title, ...lines].forEach((line, row) => caption(pen, line, 10, plan.height + (row + 0.5) * GIF_LINE_HEIGHT, "left", row ? 400 : 600));
    return canvas.toDataURL();
  });
}
