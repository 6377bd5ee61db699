// The loads, supports and regions that a visitor places on the picture, and how each is drawn.
// Positions count cells from the top left corner. tvgraver/ui/design/marks.py reads the same form.

import { clamp, shape } from "./shapes.js";

/**
 * The numbers of a load are its x and y, and its force to the right and downward. Those of any
 * other mark are its left, top, right and bottom. A roller holds the structure up, and a slider
 * is a roller that is turned on its side.
 * @typedef {["load" | "support" | "roller" | "slider" | "solid" | "empty", number, number, number, number]} Mark
 * @typedef {[number, number]} Point
 * @typedef {{columns: number, rows: number}} Grid
 */

const ARROW_LENGTH = 36;
const SYMBOL_SPACING = 30;

/**
 * The mark that a tool makes when it is dragged between two nodes, or clicked on one.
 * @param {string} tool
 * @param {Point} from
 * @param {Point} to
 * @param {Grid} grid
 * @param {number} [size] of a load
 * @returns {Mark}
 */
export function newMark(tool, from, to, grid, size = 1) {
  const [across, down] = [to[0] - from[0], to[1] - from[1]];
  const isClick = Math.hypot(across, down) < grid.columns / 60;
  if (tool === "load") return isClick ? ["load", ...from, 0, size] : turned(["load", ...from, 0, size], across, down);
  const [left, top] = [Math.min(from[0], to[0]), Math.min(from[1], to[1])];
  const [right, bottom] = [Math.max(from[0], to[0]), Math.max(from[1], to[1])];
  if (tool === "solid" || tool === "empty") {
    const half = Math.ceil(grid.rows / 12);
    const box = isClick ? [left - half, top - half, left + half, top + half] : [left, top, Math.max(right, left + 1), Math.max(bottom, top + 1)];
    return moved([tool, box[0], box[1], box[2], box[3]], 0, 0, grid);
  }
  const isOnSide = from[0] % grid.columns === 0 && from[1] % grid.rows !== 0;
  const isUpright = isClick ? isOnSide : Math.abs(down) > Math.abs(across);
  const kind = tool === "support" ? "support" : isUpright ? "slider" : "roller";
  if (isClick) return [kind, ...from, ...from];
  return isUpright ? [kind, from[0], top, from[0], bottom] : [kind, left, from[1], right, from[1]];
}

/**
 * The mark after a shift, which stops at the sides of the grid.
 * @param {Mark} mark
 * @param {number} across
 * @param {number} down
 * @param {Grid} grid
 * @returns {Mark}
 */
export function moved([kind, left, top, right, bottom], across, down, { columns, rows }) {
  if (kind === "load") return [kind, clamp(left + across, 0, columns), clamp(top + down, 0, rows), right, bottom];
  const [x, y] = [clamp(across, -left, columns - right), clamp(down, -top, rows - bottom)];
  return [kind, left + x, top + y, right + x, bottom + y];
}

/**
 * The load with its size kept, and its direction the multiple of 45° nearest to the one given.
 * @param {Mark} load
 * @param {number} across
 * @param {number} down
 * @returns {Mark}
 */
export function turned(load, across, down) {
  return withForce(load, sizeOf(load), (Math.round(Math.atan2(down, across) / (Math.PI / 4)) * Math.PI) / 4);
}

/**
 * The load with its direction kept, and another size.
 * @param {Mark} load
 * @param {number} size
 */
export const resized = (load, size) => withForce(load, size, Math.atan2(load[4], load[3]));

/** @param {Mark} load */
export const sizeOf = ([, , , right, down]) => Number(Math.hypot(right, down).toPrecision(3));

/**
 * @param {Mark} load
 * @param {number} size
 * @param {number} angle clockwise from the right
 * @returns {Mark}
 */
function withForce([kind, x, y], size, angle) {
  const part = (/** @type {number} */ share) => Number((size * Number(share.toFixed(4))).toPrecision(4)) + 0;
  return [kind, x, y, part(Math.cos(angle)), part(Math.sin(angle))];
}

/**
 * @param {Mark} mark
 * @param {Grid} grid
 * @param {number} scale the width of a cell in pixels
 * @returns {SVGElement[]}
 */
export function drawMark(mark, grid, scale) {
  const [kind, left, top, right, bottom] = mark;
  const [x, y, width, height] = [left, top, right - left, bottom - top].map((length) => length * scale);
  const shrink = scale * grid.columns < 400 ? 0.72 : 1;
  if (kind === "load") {
    const turn = Math.atan2(-right, bottom);
    const tail = [x + shrink * ARROW_LENGTH * Math.sin(turn), y - shrink * ARROW_LENGTH * Math.cos(turn)];
    return [drawArrow(`translate(${x} ${y}) rotate(${(turn * 180) / Math.PI}) scale(${shrink})`), drawSize(mark, tail, left > 0.9 * grid.columns)];
  }
  if (kind === "solid" || kind === "empty") return [shape("rect", { x, y, width, height })];
  const isOnSide = left % grid.columns === 0 && top % grid.rows !== 0;
  const isUpright = kind === "slider" || (kind === "support" && (height > width || (!width && isOnSide)));
  const angle = isUpright ? (left < grid.columns / 2 ? 90 : -90) : bottom === 0 ? 180 : 0;
  const gaps = width + height ? Math.max(1, Math.round((width + height) / SYMBOL_SPACING)) : 0;
  const size = shrink * (gaps ? 0.7 : 1);
  const symbols = Array.from({ length: gaps + 1 }, (_, index) => {
    const share = gaps ? index / gaps : 0;
    return drawSupport(kind !== "support", `translate(${x + share * width} ${y + share * height}) rotate(${angle}) scale(${size})`);
  });
  return [shape("path", { class: "line", d: `M${x} ${y}h${width}v${height}h${-width}z` }), ...symbols];
}

/**
 * A load's size, beside its tail. Near the right edge it goes on the left.
 * @param {Mark} load
 * @param {number[]} tail
 * @param {boolean} isOnRight
 */
function drawSize(load, [x, y], isOnRight) {
  const isLevel = !load[4];
  const place = isLevel ? { x, y: y - 11, "text-anchor": "middle" } : { x: x + (isOnRight ? -12 : 12), y: y + 5, "text-anchor": isOnRight ? "end" : "start" };
  return shape("text", place, String(sizeOf(load)));
}

/** @param {string} transform */
function drawArrow(transform) {
  return shape(
    "g",
    { transform },
    shape("rect", { class: "reach", x: -16, y: -ARROW_LENGTH, width: 32, height: ARROW_LENGTH + 12 }),
    shape("path", { d: `M0 0l-8-15h6V${-ARROW_LENGTH}h4V-15h6z` }),
    shape("circle", { class: "tail", cy: -ARROW_LENGTH, r: 5.5 }),
  );
}

/**
 * @param {boolean} rolls
 * @param {string} transform
 */
function drawSupport(rolls, transform) {
  const wheels = rolls ? [-5, 5].map((cx) => shape("circle", { cx, cy: 19.5, r: 4 })) : [];
  return shape(
    "g",
    { transform },
    shape("rect", { class: "reach", x: -22, y: -10, width: 44, height: 40 }),
    shape("path", { d: rolls ? "M0 0l10 15h-20z" : "M0 0l10 15h4v4h-28v-4h4z" }),
    ...wheels,
  );
}
