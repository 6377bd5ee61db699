// The legend of a frame: which symbols it has, and how each is drawn. The screen and every export
// take them from here.

import { DETAILS_FROM, LABELS_FROM } from "./labels.js";
import { showsArrowsAt, showsEdgesAt, showsFlowAt } from "./paint.js";
import { fullEdgeLook } from "./paint_flow.js";
import { LEADS, TREE } from "./scene.js";

/**
 * The name of each symbol, in the legend's order. A key is a kind of line, or a colour of the palette.
 * @type {Record<string, string>}
 */
const SYMBOL_NAMES = {
  level: "level x",
  target: "target",
  weight: "edge weight",
  supply: "supply",
  root: "root",
  line: "tree edge",
  arrow: "non-tree edge",
  flow: "tree edge",
  full: "full edge",
  tint: "one tree",
  over: "over capacity or short",
  refused: "subtree that is over budget",
  entering: "entering subtree",
  blocker: "blocker",
  leaving: "leaving variable",
  raised: "up move",
  lowered: "down move",
};

/**
 * @param {import("./scene.js").Scene} scene
 * @param {import("./paint.js").Frame} frame
 * @param {number} scale pixels between neighbours
 */
function kindsIn(scene, { forest, flow, sums, details, sets = [], marks = [] }, scale) {
  const showsFlow = Boolean(flow) && showsFlowAt(scale);
  const hasEdges = Boolean(forest) && showsEdgesAt(scale);
  const [hasLines, hasArrows] = [TREE, LEADS].map((role) => hasEdges && forest?.role.includes(role));
  const hasNumbers = details && scene.isGrid && scale >= DETAILS_FROM;
  const shown = {
    level: hasNumbers,
    target: hasNumbers && scene.target && !showsFlow,
    weight: scene.weights && scale >= LABELS_FROM && !showsFlow,
    supply: showsFlow && scale >= DETAILS_FROM,
    root: hasEdges,
    [showsFlow ? "flow" : "line"]: hasLines,
    [showsFlow ? "full" : "arrow"]: hasArrows && showsArrowsAt(scale),
    tint: sums && !hasEdges,
  };
  const drawnMarks = marks.filter(({ arrows, lines, dots, rings }) => [arrows, lines, dots, rings].some((list) => list?.length));
  const coloured = [...sets.filter(({ vertices }) => vertices.length), ...drawnMarks].map(({ colour }) => colour);
  return [...Object.keys(shown).filter((kind) => shown[kind]), ...coloured];
}

/**
 * @param {import("./scene.js").Scene} scene
 * @param {import("./paint.js").Frame[]} frames
 * @param {number} scale
 * @returns {string[][]} the kind, the name and the shape of each symbol that is in any of the frames
 */
export function legendEntries(scene, frames, scale) {
  const used = new Set(frames.flatMap((frame) => kindsIn(scene, frame, scale)));
  const names = { ...SYMBOL_NAMES, target: scene.targetName ?? "" };
  const showsFlow = frames.some(({ flow }) => flow) && showsFlowAt(scale);
  /** @type {(kind: string) => string} */
  const shapeOf = (kind) => (showsFlow && ["flow", "full", "over", "blocker", "leaving"].includes(kind) ? "tag" : kind);
  return Object.entries(names).flatMap(([kind, name]) => (used.has(kind) ? [[kind, name, shapeOf(kind)]] : []));
}

/**
 * Draw a symbol, about 18 pixels wide. The shapes differ, so that a black-and-white print is legible.
 * @param {import("../export/drawing.js").Drawing | CanvasRenderingContext2D} pen
 * @param {string} kind
 * @param {Record<string, string>} colours
 * @param {number} x
 * @param {number} y
 */
export function drawKey(pen, kind, colours, x, y, shape = kind) {
  const hue = kind === "full" ? fullEdgeLook(colours).fill : (colours[kind] ?? colours.ink);
  const isThin = ["arrow", "target", "supply", "tint"].includes(kind);
  Object.assign(pen, { strokeStyle: isThin ? colours.quiet : hue, fillStyle: hue, lineWidth: isThin ? 1.3 : 2.5, lineCap: "round", lineJoin: "round" });
  pen.beginPath();
  if (["root", "leaving", "supply"].includes(shape)) {
    pen.arc(x, y, kind === "root" ? 5.5 : 8, 0, 2 * Math.PI);
  } else if (["line", "over", "arrow", "blocker"].includes(shape)) {
    pen.moveTo(x - 8, y);
    pen.lineTo(x + 8, y);
    for (const side of ["line", "over"].includes(shape) ? [] : [-4, 4]) {
      pen.moveTo(x + 3.5, y + side);
      pen.lineTo(x + 8, y);
    }
  } else if (shape === "tag") {
    pen.moveTo(x - 8, y - 6);
    for (const [across, down] of [[3, -6], [9, 0], [3, 6], [-8, 6], [-8, -6]]) pen.lineTo(x + across, y + down);
    Object.assign(pen, { strokeStyle: kind === "full" ? colours.flow : hue, lineWidth: 1 });
    pen.fill();
  } else if (!["level", "weight"].includes(kind)) {
    pen.rect(x - 7, y - 7, 14, 14);
    Object.assign(pen, { globalAlpha: ["target", "refused"].includes(kind) ? 0.06 : 0.5, fillStyle: kind === "tint" ? colours.flow : hue });
    pen.fill();
    pen.globalAlpha = 1;
  }
  pen.stroke();
  const text = { level: "2", target: "3", weight: "×2", supply: "+" }[kind];
  const font = kind === "level" ? "600 15px" : "400 12px";
  Object.assign(pen, { font: `${font} ${colours.font}`, fillStyle: colours.ink, textAlign: "center", textBaseline: "middle" });
  if (text) pen.fillText(text, x, y + 1);
}
