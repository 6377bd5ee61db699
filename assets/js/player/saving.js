// The player's Save menu: this frame as PNG, SVG or TikZ, or a range of pivots as a GIF.

import { figureButtons } from "../export/download.js";
import { caption, frameFigure, framePlan } from "../export/figures.js";
import { el, readColours } from "../shared/dom.js";
import { counterInFileName } from "../shared/words.js";

const [MOST_GIF_FRAMES, GIF_LINE_HEIGHT, GIF_LETTER_WIDTH] = [120, 19, 7.4];

/**
 * What this menu uses of the player.
 * @typedef {object} SavingPlayer
 * @property {HTMLElement} host
 * @property {number} position
 * @property {{scene: import("../shared/scene.js").Scene, fileStem: string, title: string, label: string,
 *   timeline: import("../shared/words.js").Progress}} run
 * @property {{frame: import("../shared/paint.js").Frame}} stage
 * @property {{askForGif: (frames: string[], name: string) => void} | null} link
 * @property {() => void} saveFrame
 * @property {(playing: boolean) => void} setPlaying
 * @property {(position: number) => {frame: import("../shared/paint.js").Frame, title: string, sentence: string}} still
 */

/**
 * @param {SavingPlayer} player
 * @returns {HTMLElement[]} the button, and the menu that it opens
 */
export function saveMenu(player) {
  const [first, last] = ["First", "Last"].map((end) => el("input", { type: "number", min: 1, "aria-label": `${end} pivot of the GIF` }));
  const vector = figureButtons("Frame", () => [
    `${player.run.fileStem}-${counterInFileName(player.run.timeline, player.position)}`,
    frameFigure(player.run.scene, player.stage.frame, readColours(player.host)),
  ]);
  const saveGif = () => {
    const ends = [first, last].map((box) => Math.min(Math.max(Math.round(box.valueAsNumber) || 1, 1), player.run.timeline.length + 1));
    const [from, to] = ends.sort((a, b) => a - b);
    player.link?.askForGif(gifFrames(player, from - 1, to - 1), `${player.run.fileStem}-pivots-${from}-${to}.gif`);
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
 * Draw each frame with its counter and its narration. A long range is shown by evenly spaced pivots.
 * @param {SavingPlayer} player
 * @param {number} from
 * @param {number} to
 */
function gifFrames(player, from, to) {
  const count = Math.min(to - from + 1, MOST_GIF_FRAMES);
  const stills = Array.from({ length: count }, (_, index) => player.still(from + Math.round((index * (to - from)) / Math.max(count - 1, 1))));
  const plan = framePlan(player.run.scene, readColours(player.host), stills.map(({ frame }) => frame));
  const width = Math.max(plan.width, 480);
  const oneLine = new RegExp(`\\S.{0,${Math.floor(width / GIF_LETTER_WIDTH)}}(?=\\s|$)`, "g");
  /** @type {(text: string) => string[]} */
  const wrapped = (text) => text.match(oneLine) ?? [];
  const settings = wrapped(`${player.run.title}; ${player.run.label}`);
  const rows = 1 + Math.max(...stills.map(({ sentence }) => wrapped(sentence).length));
  const canvas = el("canvas", { width, height: plan.height + (rows + settings.length + 1) * GIF_LINE_HEIGHT });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  /** @type {(line: string, row: number) => void} */
  const writeRow = (line, row) => caption(pen, line, 10, plan.height + (row + 0.5) * GIF_LINE_HEIGHT, "left", row ? 400 : 600);
  return stills.map(({ frame, title, sentence }) => {
    Object.assign(pen, { fillStyle: "#ffffff", globalAlpha: 1 });
    pen.fillRect(0, 0, canvas.width, canvas.height);
    plan.draw(pen, frame);
    [title, ...wrapped(sentence)].forEach(writeRow);
    pen.globalAlpha = 0.65;
    settings.forEach((line, index) => writeRow(line, rows + 0.5 + index));
    return canvas.toDataURL();
  });
}
