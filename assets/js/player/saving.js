// The player's Save menu: this frame as PNG, SVG or TikZ, or a range of pivots as a GIF.

import { figureButtons } from "../export/download.js";
import { USUAL_SIDE, caption, frameFigure, framePlan } from "../export/figures.js";
import { el, iconButton, readColours } from "../shared/dom.js";
import { DETAILS_FROM } from "../shared/labels.js";
import { counterInFileName } from "../shared/words.js";
import { pivotBox, readPivot } from "./pivot_box.js";

const [MOST_GIF_FRAMES, GIF_LINE_HEIGHT, GIF_MARGIN, LONGEST_SIDE] = [120, 19, 10, 780];

/**
 * What this menu uses of the player.
 * @typedef {object} SavingPlayer
 * @property {HTMLElement} host
 * @property {number} position
 * @property {{scene: import("../shared/scene.js").Scene, fileStem: string, title: string, label: string,
 *   timeline: import("../shared/words.js").Progress}} run
 * @property {{frame: import("../shared/paint.js").Frame, node: HTMLElement, canvas: HTMLElement,
 *   view: {placement: {scale: number}, toDrawing: (x: number, y: number) => number[]}}} stage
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
  const [first, last] = ["First", "Last"].map((end) => pivotBox({ "aria-label": `${end} pivot of the GIF` }));
  const vector = figureButtons("Frame", () => [
    `${player.run.fileStem}-${counterInFileName(player.run.timeline, player.position)}`,
    frameFigure(player.run.scene, { ...player.stage.frame, named: undefined }, readColours(player.host), partInView(player)),
  ]);
  const hint = el("small");
  const saveGif = () => {
    const typed = [first, last].map(readPivot);
    if (typed.includes(null)) return;
    const ends = typed.map((pivot) => Math.min(pivot || 1, player.run.timeline.length + 1));
    const [from, to] = ends.sort((a, b) => a - b);
    player.link?.askForGif(gifFrames(player, from - 1, to - 1), `${player.run.fileStem}-pivots-${from}-${to}.gif`);
  };
  const menu = el(
    "div",
    { class: "saving", popover: true },
    el("p", {}, el("span", {}, "This frame"), el("button", { class: "text", "aria-label": "Frame as PNG", onclick: () => player.saveFrame() }, "PNG"), vector),
    player.link && el("p", {}, el("span", {}, "Pivots"), first, "to", last, el("button", { class: "text", onclick: saveGif }, "GIF")),
    hint,
  );
  menu.addEventListener("click", (event) => /** @type {Element} */ (event.target).closest("button") && !menu.querySelector(":invalid") && menu.hidePopover());
  const onclick = () => {
    player.setPlaying(false);
    hint.textContent = `Files show the part that is in view.${player.stage.node.matches(".tinted") ? " Zoom in to see the forest." : ""}`;
    first.value = `${player.position + 1}`;
    last.value = `${Math.min(player.position + 20, player.run.timeline.length + 1)}`;
    for (const box of [first, last]) box.setCustomValidity("");
    const { right, top } = button.getBoundingClientRect();
    menu.style.inset = `auto ${Math.max(innerWidth - right, 6)}px ${innerHeight - top + 6}px auto`;
  };
  const button = iconButton("camera", "Save frame", "", onclick);
  button.popoverTargetElement = menu;
  return [button, menu];
}

/**
 * The whole cells that the stage shows, and a size at which they have the same details as there.
 * @param {SavingPlayer} player
 */
function partInView({ run: { scene }, stage: { canvas, view } }) {
  /** @type {(point: number[]) => number[]} */
  const inScene = (point) => point.map((at, axis) => Math.min(Math.max(scene.isGrid ? Math.round(at) : at, 0), axis ? scene.height : scene.width));
  const [[left, top], [right, bottom]] = [view.toDrawing(0, 0), view.toDrawing(canvas.clientWidth, canvas.clientHeight)].map(inScene);
  const region = { left, top, width: right - left, height: bottom - top };
  const onScreen = Math.ceil(Math.max(region.width, region.height) * Math.min(view.placement.scale, DETAILS_FROM));
  return { region, side: Math.max(onScreen, USUAL_SIDE) };
}

/**
 * Break text into lines that fit a width, between words unless a word is too long by itself.
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} width
 */
function wrappedLines(pen, text, width) {
  /** @type {(line: string) => boolean} */
  const fits = (line) => pen.measureText(line.trimEnd()).width <= width;
  const lines = [""];
  for (const piece of text.split(/(?<= )/).flatMap((word) => (fits(word) ? [word] : [...word]))) {
    if (fits(lines[lines.length - 1] + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines;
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
  const { region, side } = partInView(player);
  const plan = framePlan(player.run.scene, readColours(player.host), stills.map(({ frame }) => frame), { region, side: Math.min(side, LONGEST_SIDE) });
  const width = Math.max(plan.width, 480);
  const canvas = el("canvas", { width });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  caption(pen, "", 0, 0); // sets the font in which the text is measured
  /** @type {(text: string) => string[]} */
  const wrapped = (text) => wrappedLines(pen, text, width - 2 * GIF_MARGIN);
  const settings = wrapped(`${player.run.title}; ${player.run.label}`);
  const rows = 1 + Math.max(...stills.map(({ sentence }) => wrapped(sentence).length));
  canvas.height = plan.height + (rows + settings.length + 1) * GIF_LINE_HEIGHT;
  /** @type {(line: string, row: number) => void} */
  const writeRow = (line, row) => caption(pen, line, GIF_MARGIN, plan.height + (row + 0.5) * GIF_LINE_HEIGHT, "left", row ? 400 : 600);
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
