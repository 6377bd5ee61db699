// The words on a frame: each vertex's level and, where there is room, its name and its target.

import { number } from "./format.js";

/**
 * @typedef {object} LabelSheet
 * @property {CanvasRenderingContext2D} pen
 * @property {import("./scene.js").Scene} scene
 * @property {number} scale
 * @property {number} width
 * @property {number[]} visible
 * @property {Record<string, string>} colours
 * @property {(vertex: number) => number[]} at
 * @property {(vertex: number) => string} inkOn a text colour that is legible on the vertex
 * @property {(level: number) => number} greyOf
 */

export const DETAILS_FROM = 64; // pixels between neighbours, from which names and targets fit

/**
 * @param {LabelSheet} sheet
 * @param {import("./paint.js").Frame} frame
 */
export function paintLabels(sheet, { x, forest, labels, details }) {
  const { pen, scene, scale } = sheet;
  const isDetailed = Boolean(details) && scale >= DETAILS_FROM;
  pen.textBaseline = "middle";
  for (const vertex of sheet.visible) {
    const value = labels ? (labels[vertex] ?? "") : number(x[vertex] + scene.minLevel, true);
    const [across, down] = sheet.at(vertex);
    const ink = sheet.inkOn(vertex);
    if (!forest) {
      const size = Math.min(scale * 0.26, 26, (scale * (scene.isGrid ? 1.5 : 0.85)) / value.length);
      write(sheet, value, across, down + 1, { size, ink, isBold: true });
    } else if (scene.isGrid) {
      const [size, inset] = [scale > 90 ? 17 : 14, scale / 2 - 6];
      write(sheet, value, across - inset, down + (isDetailed ? inset - 6 : 7 - inset), { size, ink, isBold: true, align: "left" });
    }
    if (!scene.isGrid) labelVertex(sheet, vertex, forest ? value : "", isDetailed);
    else if (isDetailed) labelCell(sheet, vertex);
  }
}

/**
 * The forest takes the middle of a cell, so the name, the level and the target go in its corners.
 * @param {LabelSheet} sheet
 * @param {number} vertex
 */
function labelCell(sheet, vertex) {
  const { pen, scene, scale } = sheet;
  const [across, down] = sheet.at(vertex);
  const [size, inset] = [scale > 90 ? 13 : 11, scale / 2 - 5];
  const name = scene.names?.[vertex] ?? scene.name(vertex).replace(/[() ]/g, "");
  write(sheet, name, across - inset, down - inset + 7, { size, ink: sheet.inkOn(vertex), align: "left" });
  if (!scene.target || !scene.targetShade) return;
  const [text, grey] = [shortTarget(scene.target[vertex]), sheet.greyOf(scene.targetShade[vertex])];
  const [width, height] = [Math.max(text.length * size * 0.55 + 6, size + 6), size + 5];
  const [left, top] = [across + inset + 2 - width, down + inset + 2 - height];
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
 * @param {LabelSheet} sheet
 * @param {number} vertex
 * @param {string} value the level, or "" if it is already written on the vertex
 * @param {boolean} isDetailed
 */
function labelVertex(sheet, vertex, value, isDetailed) {
  const { pen, scene, scale, colours } = sheet;
  if (!scene.names && !isDetailed) return;
  const [across, down] = sheet.at(vertex);
  const size = scale > 90 ? 14 : 12;
  const above = scene.name(vertex) + (value && ` = ${value}`);
  const below = isDetailed && scene.target ? `${scene.targetName} ${shortTarget(scene.target[vertex])}` : "";
  [above, below].forEach((text, row) => {
    const half = (text.length * size * 0.55) / 2;
    const x = Math.max(Math.min(across, sheet.width - half), half);
    const y = down + (2 * row - 1) * (0.26 * scale + size * 0.8);
    Object.assign(pen, { fillStyle: colours.paper, globalAlpha: 0.8 });
    if (text) pen.fillRect(x - half, y - size / 2 - 1, 2 * half, size + 1);
    pen.globalAlpha = 1;
    write(sheet, text, x, y, { size: size - row, ink: colours.ink, isBold: row === 0 });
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
