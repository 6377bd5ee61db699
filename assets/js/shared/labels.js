// The words on a frame: each vertex's level and, where there is room, its name and its target.

import { number } from "./format.js";
import { placeLabels } from "./label_places.js";

/**
 * @typedef {import("./label_places.js").Layout & PaintedSheet} LabelSheet
 * @typedef {object} PaintedSheet
 * @property {CanvasRenderingContext2D} pen
 * @property {number} scale
 * @property {number} barb half the width of an arrow's head
 * @property {number[]} visible
 * @property {Record<string, string>} colours
 * @property {(vertex: number) => string} inkOn a text colour that is legible on the vertex
 * @property {(level: number) => number} greyOf
 */

export const DETAILS_FROM = 64; // pixels between neighbours, from which names and targets fit
const SMALLEST_TYPE = 8;
/** @type {WeakMap<object, {key: string, boxes: import("./label_places.js").Box[]}>} */
const lastPlaces = new WeakMap(); // by scene

/**
 * @param {LabelSheet} sheet
 * @param {import("./paint.js").Frame} frame
 */
export function paintLabels(sheet, { x, forest, labels, details }) {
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
      const [size, inset] = [Math.max(fittedSize(value, scale > 90 ? 17 : 14, room - 1), SMALLEST_TYPE), scale / 2 - 4];
      write(sheet, value, across - inset, down + (isDetailed ? inset - 7 : 7 - inset), { size, ink, isBold: true, align: "left" });
    }
    if (scene.isGrid && isDetailed) labelCell(sheet, vertex, room);
  }
  if (!scene.isGrid && (scene.names || isDetailed)) labelVertices(sheet, forest && valueOf, isDetailed);
}

/**
 * An estimate, in units of the type size. An exported figure is set in a font that we cannot measure.
 * @param {string} text
 */
function textWidth(text) {
  /** @type {(mark: string) => number} */
  const widthOf = (mark) => (/[ .,:ijlrtf()]/.test(mark) ? 0.32 : /[MWmw]|[^ -\u2e7f]/.test(mark) ? 1 : /\p{Lu}/u.test(mark) ? 0.72 : 0.58);
  return [...text].reduce((sum, mark) => sum + widthOf(mark), 0);
}

/** @type {(text: string, size: number, room: number) => number} */
const fittedSize = (text, size, room) => Math.min(size, room / textWidth(text));

/**
 * Write a cell's name, if it fits its corner, and its target.
 * @param {LabelSheet} sheet
 * @param {number} vertex
 * @param {number} room the width of a corner
 */
function labelCell(sheet, vertex, room) {
  const { pen, scene, scale } = sheet;
  const [across, down] = sheet.at(vertex);
  const [usual, inset] = [scale > 90 ? 13 : 11, scale / 2 - 3];
  const name = scene.names?.[vertex] ?? scene.name(vertex).replace(/[() ]/g, "");
  const nameSize = fittedSize(name, usual, room - 1);
  if (nameSize >= SMALLEST_TYPE) write(sheet, name, across - inset + 1, down - inset + 8, { size: nameSize, ink: sheet.inkOn(vertex), align: "left" });
  if (!scene.target || !scene.targetShade) return;
  const [text, grey] = [shortTarget(scene.target[vertex]), sheet.greyOf(scene.targetShade[vertex])];
  const size = Math.max(fittedSize(text, usual, room - 3), SMALLEST_TYPE);
  const [width, height] = [Math.max(textWidth(text) * size + 3, usual + 6), usual + 5];
  const [left, top] = [across + inset - width, down + inset - height];
  Object.assign(pen, { fillStyle: `rgb(${grey},${grey},${grey})`, strokeStyle: "#808080", lineWidth: 1 });
  pen.beginPath();
  pen.rect(left, top, width, height);
  pen.fill();
  pen.stroke();
  write(sheet, text, left + width / 2, top + height / 2 + 1, { size, ink: grey > 128 ? "#16181d" : "#ffffff" });
}

/** @param {number} value */
const shortTarget = (value) => number(Math.abs(value) < 100 ? Math.round(10 * value) / 10 : value);

/**
 * Write each vertex's name and target beside it.
 * @param {LabelSheet} sheet
 * @param {((vertex: number) => string) | undefined} levelOf given if the level is not on the vertex
 * @param {boolean} isDetailed
 */
function labelVertices(sheet, levelOf, isDetailed) {
  const { scene, scale, width, height, at } = sheet;
  const size = scale > 90 ? 14 : 12;
  const inView = sheet.visible.filter((vertex) => at(vertex).every((place, axis) => place > 0 && place < [width, height][axis]));
  const widest = levelOf ? ` = ${"0".repeat(Math.max(...[0, scene.maxLevel].map((level) => `${level + scene.minLevel}`.length)))}` : "";
  const labels = inView.map((vertex) => {
    const level = levelOf?.(vertex);
    const name = level ? scene.name(vertex).replace(/^\d+$/, "x$&") : scene.name(vertex); // not "9 = 0"
    return { vertex, text: level ? `${name} = ${level}` : name, width: textWidth(name + widest) * size, height: size, side: -1 };
  });
  for (const vertex of isDetailed && scene.target ? inView : []) {
    const text = `${scene.targetName} ${shortTarget(scene.target?.[vertex] ?? 0)}`;
    labels.push({ vertex, text, width: textWidth(text) * (size - 1), height: size - 1, side: 1 });
  }
  const key = [scale, width, height, at(0), widest, labels.length].join();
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
function write({ pen, colours }, text, x, y, { size, ink, isBold, align = "center" }) {
  Object.assign(pen, { font: `${isBold ? 600 : 400} ${size}px ${colours.font}`, fillStyle: ink, textAlign: align });
  if (text) pen.fillText(text, x, y);
}
