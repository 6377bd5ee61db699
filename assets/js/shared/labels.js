// The words on a frame: each vertex's level and, where there is room, its name and its target.

import { number } from "./format.js";
import { placeLabels } from "./label_places.js";
import { NONE } from "./scene.js";

/**
 * @typedef {import("./label_places.js").Layout & PaintedSheet} LabelSheet
 * @typedef {object} PaintedSheet
 * @property {CanvasRenderingContext2D} pen
 * @property {number} scale
 * @property {number} barb half the width of an arrow's head
 * @property {number[]} visible
 * @property {Record<string, string>} colours
 * @property {(vertex: number) => string} inkOn a text colour that is legible on the vertex
 * @property {(level: number, channel: number) => number} shade a level's red, green or blue
 */

// Pixels between neighbours, from which levels fit, and from which names and targets fit too.
export const [LABELS_FROM, DETAILS_FROM] = [46, 58];
const SMALLEST_TYPE = 8;
/** @type {WeakMap<object, {key: string, boxes: import("./label_places.js").Box[]}>} */
const lastPlaces = new WeakMap(); // by scene

/**
 * @param {LabelSheet} sheet
 * @param {import("./paint.js").Frame} frame
 */
export function paintLabels(sheet, { x, forest, flow, labels, details, named }) {
  const { pen, scene, scale } = sheet;
  const isDetailed = Boolean(details) && scale >= DETAILS_FROM;
  // The forest takes the middle of a cell and of its sides, so the words go in its corners.
  const room = scale / 2 - 3 - (forest ? sheet.barb + 3 : 0);
  /** @type {(vertex: number) => string} */
  const valueOf = (vertex) => (labels ? (labels[vertex] ?? "") : number(x[vertex] + scene.minLevel, true));
  pen.textBaseline = "middle";
  for (const vertex of sheet.visible) {
    const [value, ink] = [valueOf(vertex), sheet.inkOn(vertex)];
    const [across, down] = sheet.at(vertex);
    if (!forest) {
      const size = Math.min(scale * 0.26, 26, (scale * (scene.isGrid ? 1.5 : 0.85)) / value.length);
      write(sheet, value, across, down + 1, { size, ink, isBold: true });
    } else if (scene.isGrid) {
      const [size, inset] = [Math.max(fittedSize(value, Math.min(Math.max(scale * 0.19, 14), 22), room - 1), SMALLEST_TYPE), scale / 2 - cornerGap(scale)];
      write(sheet, value, across - inset + 1, down + (isDetailed ? inset - size * 0.42 : 7 - inset), { size, ink, isBold: true, align: "left" });
    }
    if (!scene.isGrid || !isDetailed) continue;
    if (scene.names || !named || named.includes(vertex)) nameCell(sheet, vertex, room);
    if (!flow) labelTarget(sheet, vertex, room);
  }
  if (!scene.isGrid && (scene.names || isDetailed)) labelVertices(sheet, forest && valueOf, isDetailed ? { forest, flow } : null);
}

/**
 * What a root is left with, such as "short 3". It is empty for any other vertex, and for 0.
 * @param {import("./paint.js").Forest} forest
 * @param {import("./paint.js").Flow} flow
 * @param {number} vertex
 */
export function leftOverText({ parentArc }, { leftOver, fixed }, vertex) {
  const amount = number(Math.abs(leftOver[vertex]));
  if (parentArc[vertex] !== NONE || amount === "0") return "";
  return `${leftOver[vertex] > 0 ? "keeps" : fixed[vertex] ? "adds" : "short"} ${amount}`;
}

/** @type {(scale: number) => number} */
const cornerGap = (scale) => Math.min(Math.max(scale * 0.1 - 4, 3), 7);
/** @type {(scale: number) => number} */
const smallType = (scale) => Math.min(Math.max(scale * 0.13, 11), 15);

/**
 * Write each edge's weight beside its middle.
 * @param {LabelSheet} sheet
 */
export function paintWeights(sheet) {
  const { pen, scene, scale, at, barb } = sheet;
  pen.textBaseline = "middle";
  for (const arc of sheet.visible.flatMap((vertex) => scene.arcsOf(vertex)).filter((arc) => scene.sign[arc] > 0)) {
    const [[x0, y0], [x1, y1]] = [at(scene.tail(arc)), at(scene.head[arc])];
    const [text, size, length] = [`×${number(scene.weights?.[scene.edge[arc]] ?? 1)}`, smallType(scale), Math.hypot(x1 - x0, y1 - y0) || 1];
    const [across, down] = [(y1 - y0) / length, (x0 - x1) / length];
    const away = barb + 2 + (size * (Math.abs(across) * textWidth(text) + Math.abs(down))) / 2;
    const ink = scene.isGrid ? sheet.inkOn(scene.tail(arc)) : sheet.colours.ink;
    write(sheet, text, (x0 + x1) / 2 + across * away, (y0 + y1) / 2 + down * away, { size, ink });
  }
}

/**
 * An estimate, in units of the type size. An exported figure is set in a font that we cannot measure.
 * @param {string} text
 */
export function textWidth(text) {
  /** @type {(mark: string) => number} */
  const widthOf = (mark) => (/[ .,:ijlrtf()]/.test(mark) ? 0.32 : /[MWmw]|[^ -\u2e7f]/.test(mark) ? 1 : /\p{Lu}/u.test(mark) ? 0.72 : 0.58);
  return [...text].reduce((sum, mark) => sum + widthOf(mark), 0);
}

/** @type {(text: string, size: number, room: number) => number} */
const fittedSize = (text, size, room) => Math.min(size, room / textWidth(text));

/**
 * Write a cell's name, if it fits its corner.
 * @param {LabelSheet} sheet
 * @param {number} vertex
 * @param {number} room the width of a corner
 */
function nameCell(sheet, vertex, room) {
  const { scene, scale } = sheet;
  const [across, down] = sheet.at(vertex);
  const [usual, inset] = [smallType(scale), scale / 2 - cornerGap(scale)];
  const name = scene.names?.[vertex] ?? scene.name(vertex).replace(/[() ]/g, "");
  const nameSize = fittedSize(name, usual, room - 1);
  if (nameSize >= SMALLEST_TYPE) write(sheet, name, across - inset + 1, down - inset + 8, { size: nameSize, ink: sheet.inkOn(vertex), align: "left" });
}

/**
 * Write a cell's target in its corner, on a patch of the target's grey.
 * @param {LabelSheet} sheet
 * @param {number} vertex
 * @param {number} room the width of a corner
 */
function labelTarget(sheet, vertex, room) {
  const { pen, scene, scale } = sheet;
  if (!scene.target || !scene.targetShade) return;
  const [[across, down], usual, inset] = [sheet.at(vertex), smallType(scale), scale / 2 - cornerGap(scale)];
  const [text, level] = [shortTarget(scene.target[vertex]), scene.targetShade[vertex]];
  const channels = [0, 1, 2].map((channel) => Math.round(sheet.shade(level, channel)));
  const size = Math.max(fittedSize(text, usual, room - 3), SMALLEST_TYPE);
  const [width, height] = [Math.max(textWidth(text) * size + 3, usual + 6), usual + 5];
  const [left, top] = [across + inset - width, down + inset - height];
  Object.assign(pen, { fillStyle: `rgb(${channels})`, strokeStyle: "rgba(128, 128, 128, 0.55)", lineWidth: 1 });
  pen.beginPath();
  pen.rect(left, top, width, height);
  pen.fill();
  pen.stroke();
  write(sheet, text, left + width / 2, top + height / 2 + 1, { size, ink: channels[1] > 128 ? "#16181d" : "#ffffff" });
}

/** @param {number} value */
const shortTarget = (value) => number(Math.abs(value) < 100 ? Math.round(10 * value) / 10 : value);

/**
 * Write each vertex's name beside it, and in detail its target, or what the flow leaves it with.
 * @param {LabelSheet} sheet
 * @param {((vertex: number) => string) | undefined} levelOf given if the level is not on the vertex
 * @param {Pick<import("./paint.js").Frame, "forest" | "flow"> | null} detail
 */
function labelVertices(sheet, levelOf, detail) {
  const { scene, scale, width, height, at } = sheet;
  const size = scale > 90 ? 14 : 12;
  const inView = sheet.visible.filter((vertex) => at(vertex).every((place, axis) => place > 0 && place < [width, height][axis]));
  const widest = levelOf ? ` = ${"0".repeat(Math.max(...[0, scene.maxLevel].map((level) => `${level + scene.minLevel}`.length)))}` : "";
  const labels = inView.map((vertex) => {
    const level = levelOf?.(vertex);
    const name = level ? scene.name(vertex).replace(/^\d+$/, "x$&") : scene.name(vertex); // not "9 = 0"
    return { vertex, text: level ? `${name} = ${level}` : name, width: textWidth(name + widest) * size, height: size, side: -1 };
  });
  for (const vertex of detail && scene.target ? inView : []) {
    const leftOver = detail?.forest && detail.flow && leftOverText(detail.forest, detail.flow, vertex);
    const text = leftOver ?? `${scene.targetName} ${shortTarget(scene.target?.[vertex] ?? 0)}`;
    labels.push({ vertex, text, width: textWidth(detail?.flow ? "keeps 0.25" : text) * (size - 1), height: size - 1, side: 1 });
  }
  const key = [scale, width, height, at(0), widest, labels.length, Boolean(detail?.flow)].join();
  const last = lastPlaces.get(scene);
  const boxes = last?.key === key ? last.boxes : placeLabels(sheet, labels);
  lastPlaces.set(scene, { key, boxes });
  labels.forEach(({ text, height: size, side }, index) => {
    write(sheet, text, boxes[index].x, boxes[index].y, { size, ink: sheet.colours.ink, isBold: side < 0 });
  });
}

/**
 * @param {LabelSheet} sheet
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {{size: number, ink: string, isBold?: boolean, align?: CanvasTextAlign}} look
 */
export function write({ pen, colours }, text, x, y, { size, ink, isBold, align = "center" }) {
  Object.assign(pen, { font: `${isBold ? 600 : 400} ${size}px ${colours.font}`, fillStyle: ink, textAlign: align });
  if (text) pen.fillText(text, x, y);
}
