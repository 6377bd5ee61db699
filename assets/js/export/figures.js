// Figures for print: a frame with its legend, a table, and a sheet of Graver elements.

import { paintFrame } from "../shared/paint.js";
import { drawKey, legendEntries } from "../shared/symbols.js";
import { Drawing } from "./drawing.js";

/**
 * @typedef {import("../shared/scene.js").Scene} Scene
 * @typedef {import("../shared/paint.js").Frame} Frame
 * @typedef {Record<string, string>} Palette
 * @typedef {{text: string, mark?: string}} TableCell `mark` names a colour
 * @typedef {{left: number, top: number, width: number, height: number}} Region a part of the drawing,
 *   in which neighbours are about 1 apart
 */

const [FIGURE_MARGIN, LEGEND_ROW, LETTER_WIDTH] = [10, 24, 8];
export const USUAL_SIDE = 520;

/**
 * The colours for print. Level 0 is light grey instead of black, which saves ink and lets every
 * line and number be dark.
 * @param {Palette} palette
 * @returns {Palette}
 */
export const inPrint = (palette) => ({ ...palette, paper: "#ffffff", ink: "#16181d", font: "Helvetica, Arial, sans-serif", medium: "print" });

/**
 * @param {Drawing | CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 */
export function caption(pen, text, x, y, align = "left", weight = 400) {
  Object.assign(pen, { font: `${weight} 14px Helvetica, Arial, sans-serif`, fillStyle: "#16181d", textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y);
}

/**
 * The size of a frame with its legend, and a function that draws them both.
 * @param {Scene} scene
 * @param {Palette} palette
 * @param {Frame[]} frames every frame that will be drawn, so that the legend lists all their symbols
 * @param {{side?: number, region?: Region}} options `side` is the longest that the picture may be
 */
export function framePlan(scene, palette, frames, { side = USUAL_SIDE, region = { left: 0, top: 0, width: scene.width, height: scene.height } } = {}) {
  const scale = Math.min(side / Math.max(region.width, region.height), scene.isGrid ? 100 : 130);
  const isCropped = region.width < scene.width || region.height < scene.height;
  const inset = FIGURE_MARGIN + (scene.names && !scene.isGrid && !isCropped ? 24 : 0);
  const [width, height] = [region.width * scale + 2 * inset, region.height * scale + 2 * FIGURE_MARGIN];
  const placement = { left: inset - region.left * scale, top: FIGURE_MARGIN - region.top * scale, scale };
  const entries = legendEntries(scene, frames, scale);
  return {
    width: width + Math.max(0, ...entries.map(([, text]) => 40 + 7 * text.length)),
    height: Math.max(height, entries.length * LEGEND_ROW + 2 * FIGURE_MARGIN),
    /**
     * @param {Drawing | CanvasRenderingContext2D} pen
     * @param {Frame} frame
     */
    draw(pen, frame) {
      pen.save();
      if (isCropped) {
        // A graph's labels may use the margin. A grid shows just enough more to tell that it goes on.
        const cut = scene.isGrid ? FIGURE_MARGIN - 3 : 0;
        pen.beginPath();
        pen.rect(cut, cut, width - 2 * cut, height - 2 * cut);
        pen.clip();
      }
      paintFrame({ pen, width, height }, scene, frame, placement, inPrint(palette));
      pen.restore();
      entries.forEach(([kind, text, shape], row) => {
        const y = FIGURE_MARGIN + (row + 0.5) * LEGEND_ROW;
        drawKey(pen, kind, inPrint(palette), width + 14, y, shape);
        caption(pen, text, width + 34, y);
      });
    },
  };
}

/**
 * @param {Scene} scene
 * @param {Frame} frame
 * @param {Palette} palette
 * @param {{side?: number, region?: Region}} options as for framePlan
 */
export function frameFigure(scene, frame, palette, options = {}) {
  const { width, height, draw } = framePlan(scene, palette, [frame], options);
  const drawing = Object.assign(new Drawing(), { width, height });
  draw(drawing, frame);
  return drawing;
}

/**
 * A table with a legend under it. The first row and column are headings.
 * @param {TableCell[][]} rows
 * @param {string[][]} legend the colour, or "", and the text of each line
 * @param {Palette} palette
 * @param {boolean} hasFoot whether a rule sets the last row apart
 */
export function tableFigure(rows, legend, palette, hasFoot) {
  const edges = [FIGURE_MARGIN];
  rows[0].forEach((_, column) => {
    edges.push(edges[column] + 18 + LETTER_WIDTH * Math.max(...rows.map((row) => row[column].text.length), 2));
  });
  const [right, top] = [edges[edges.length - 1], FIGURE_MARGIN];
  const width = Math.max(right, ...legend.map(([, text]) => 40 + 7 * text.length)) + FIGURE_MARGIN;
  const drawing = Object.assign(new Drawing(), { width, height: (rows.length + legend.length + 0.4) * LEGEND_ROW + 2 * top });
  /** @type {(mark: string, x: number, y: number, side: number) => void} */
  const highlight = (mark, x, y, side) => {
    Object.assign(drawing, { fillStyle: palette[mark], globalAlpha: 0.4, strokeStyle: "#16181d", lineWidth: 1 });
    drawing.fillRect(x, y - 10, side, 20);
    drawing.globalAlpha = 1;
    if (mark === "blocker") drawing.stroke();
  };
  rows.forEach((row, index) => {
    const y = top + (index + 0.5) * LEGEND_ROW;
    row.forEach(({ text, mark }, column) => {
      if (mark) highlight(mark, edges[column] + 4, y, edges[column + 1] - edges[column] - 8);
      caption(drawing, text, (edges[column] + edges[column + 1]) / 2, y, "center", index && column ? 400 : 600);
    });
  });
  drawing.beginPath();
  for (const index of hasFoot ? [1, rows.length - 1] : [1]) {
    drawing.moveTo(FIGURE_MARGIN, top + index * LEGEND_ROW);
    drawing.lineTo(right, top + index * LEGEND_ROW);
  }
  Object.assign(drawing, { strokeStyle: "#16181d", lineWidth: 1 }).stroke();
  legend.forEach(([mark, text], index) => {
    const y = top + (rows.length + index + 0.9) * LEGEND_ROW;
    if (mark) highlight(mark, FIGURE_MARGIN, y, 20);
    caption(drawing, text, FIGURE_MARGIN + (mark ? 28 : 0), y);
  });
  return drawing;
}

/**
 * The graph with its vertices' names, and beside it a small copy for each connected set.
 * @param {Scene} scene
 * @param {number[][]} sets
 * @param {string} title
 * @param {Palette} palette
 */
export function basisFigure(scene, sets, title, palette) {
  const scale = scene.isGrid ? 20 : 28;
  const [across, down] = [scene.width * scale + 14, scene.height * scale + 14];
  const columns = Math.max(Math.min(Math.ceil(Math.sqrt((1.7 * sets.length * down) / across)), sets.length), 1);
  const [key, x] = [framePlan(scene, palette, [], { side: 260 }), new Float64Array(scene.count).fill(1e9)];
  const width = Math.max(key.width + columns * across, 60 + 7 * title.length) + FIGURE_MARGIN;
  const height = Math.max(Math.ceil(sets.length / columns) * down + FIGURE_MARGIN, key.height);
  const drawing = Object.assign(new Drawing(), { width, height: height + LEGEND_ROW + FIGURE_MARGIN });
  key.draw(drawing, { x, labels: scene.isGrid ? scene.names : [] });
  sets.forEach((vertices, index) => {
    const place = { left: key.width + 10 + (index % columns) * across, top: FIGURE_MARGIN + Math.floor(index / columns) * down, scale };
    const frame = { x, sets: [{ vertices, colour: "raised", strength: 0.8 }] };
    paintFrame({ pen: drawing, width, height }, scene, frame, place, inPrint(palette));
  });
  drawKey(drawing, "raised", inPrint(palette), FIGURE_MARGIN + 9, height + LEGEND_ROW / 2);
  caption(drawing, title, FIGURE_MARGIN + 28, height + LEGEND_ROW / 2);
  return drawing;
}
