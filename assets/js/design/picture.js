// The picture of a design, on which the visitor places and moves the marks.

import { el } from "../shared/dom.js";
import { drawMark, moved, newMark, resized, sizeOf, turned } from "./marks.js";
import { cellsPath, clamp, shape } from "./shapes.js";

/**
 * @typedef {import("./marks.js").Mark} Mark
 * @typedef {import("./marks.js").Point} Point
 * @typedef {(cell: number) => number} Cells
 */

const SNAP_PIXELS = 9; // a point this near to a side of the grid is taken to lie on it
/** @type {Record<string, Point>} */
const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class DesignPicture {
  /**
   * @param {(marks: Mark[]) => void} onEdit
   * @param {(size: number | null) => void} onSelect is told the size of the selected load, if there is one
   */
  constructor(onEdit, onSelect) {
    this.onEdit = onEdit;
    this.onSelect = onSelect;
    this.selected = -1; // the index of the load that was last touched
    this.grid = { columns: 1, rows: 1 };
    /** @type {Mark[]} */
    this.marks = [];
    /** @type {Record<string, string>} what to call each kind of mark */
    this.names = {};
    this.backdrop = "";
    this.tool = "move";
    this.scale = 1;
    /** @type {{before: Mark[], pressed: Element, isInside: boolean, marksAt: (point: Point) => Mark[]} | null} */
    this.drag = null;
    this.frame = shape("rect");
    this.image = shape("image");
    const layers = ["material", "raised", "lowered"].map((name) => shape("path", { class: name }));
    this.cells = shape("g", { class: "cells" }, this.frame, this.image, ...layers);
    this.overlay = shape("g", { class: "marks" });
    this.origin = shape("g", {}, this.cells, this.overlay);
    this.svg = shape("svg", { role: "group", "aria-label": "The design" }, this.origin);
    this.node = el("div", { class: "picture" }, this.svg);
    this.svg.addEventListener("pointerdown", (event) => this.#press(event));
    this.svg.addEventListener("pointermove", (event) => this.drag && this.setMarks(this.drag.marksAt(this.#nodeAt(event, this.drag.isInside))));
    this.svg.addEventListener("pointerup", () => this.#release(true));
    this.svg.addEventListener("pointercancel", () => this.#release(false));
    // Browsers ignore touch-action inside an SVG, so a drag would scroll the page instead.
    this.svg.addEventListener("touchmove", (event) => this.drag && event.preventDefault(), { passive: false });
    this.svg.addEventListener("keydown", (event) => this.#key(event));
    this.overlay.addEventListener("focusin", (event) => this.#select(markIndex(/** @type {Element} */ (event.target))));
    new ResizeObserver(() => this.fit()).observe(this.node);
  }

  /** Centre the grid in the space that there is, with a margin for the marks. */
  fit() {
    const { columns, rows } = this.grid;
    const { clientWidth: width, clientHeight: height } = this.node;
    const margin = width < 500 ? 30 : 42;
    this.scale = Math.max(0.1, Math.min((width - 2 * margin) / columns, (height - 2 * margin) / rows));
    const [left, top] = [(width - this.scale * columns) / 2, (height - this.scale * rows) / 2];
    this.origin.setAttribute("transform", `translate(${Math.round(left)} ${Math.round(top)})`);
    this.cells.setAttribute("transform", `scale(${this.scale})`);
    for (const part of [this.frame, this.image]) {
      part.setAttribute("width", String(columns));
      part.setAttribute("height", String(rows));
    }
    if (this.image.getAttribute("href") !== this.backdrop) this.image.setAttribute("href", this.backdrop);
    this.setMarks(this.marks);
  }

  /**
   * Draw a design, with the cells in which it differs from the one before it in colour.
   * @param {Cells} before
   * @param {Cells} after
   */
  showCells(before, after) {
    const { columns, rows } = this.grid;
    const [, , material, added, removed] = this.cells.children;
    material.setAttribute("d", cellsPath(columns, rows, (cell) => before(cell) && after(cell)));
    added.setAttribute("d", cellsPath(columns, rows, (cell) => after(cell) > before(cell)));
    removed.setAttribute("d", cellsPath(columns, rows, (cell) => after(cell) < before(cell)));
  }

  /** @param {Mark[]} marks */
  setMarks(marks) {
    this.marks = marks;
    // The groups are kept, so that the one with the keyboard's focus does not lose it.
    while (this.overlay.children.length > marks.length) this.overlay.lastChild?.remove();
    marks.forEach((mark, index) => {
      const group = this.overlay.children[index] ?? this.overlay.appendChild(shape("g", { tabindex: 0, "data-index": index }));
      const drawing = `${mark} ${this.scale} ${this.names[mark[0]]}`;
      if (group.getAttribute("data-drawing") === drawing) return;
      group.setAttribute("data-drawing", drawing);
      group.setAttribute("class", mark[0]);
      // A touch belongs to the element on which it began, and ends if that element is removed.
      for (const child of [...group.children]) {
        if (this.drag && child.contains(this.drag.pressed)) child.setAttribute("display", "none");
        else child.remove();
      }
      group.append(shape("title", {}, this.names[mark[0]]), ...drawMark(mark, this.grid, this.scale));
    });
    this.#select(this.selected);
  }

  /** @param {number} size for the selected load */
  resize(size) {
    if (this.selected >= 0) this.#commit(this.marks.with(this.selected, resized(this.marks[this.selected], size)));
  }

  /** @param {number} index of a mark. If it is no load, the selection stays, or goes to the last load. */
  #select(index) {
    const isLoad = (/** @type {number} */ at) => this.marks[at]?.[0] === "load";
    this.selected = [index, this.selected, this.marks.length - 1].find(isLoad) ?? -1;
    [...this.overlay.children].forEach((group, at) => group.classList.toggle("selected", at === this.selected));
    this.onSelect(this.selected < 0 ? null : sizeOf(this.marks[this.selected]));
  }

  /**
   * The corner of a cell that is nearest to the pointer.
   * @param {PointerEvent} event
   * @param {boolean} isInside false if the point may lie beyond the grid
   * @returns {Point}
   */
  #nodeAt(event, isInside) {
    const { left, top } = this.frame.getBoundingClientRect();
    /** @type {(pixels: number, count: number) => number} */
    const snap = (pixels, count) => {
      const node = Math.round(pixels / this.scale);
      if (!isInside) return node;
      return pixels < SNAP_PIXELS ? 0 : pixels > count * this.scale - SNAP_PIXELS ? count : clamp(node, 0, count);
    };
    return [snap(event.clientX - left, this.grid.columns), snap(event.clientY - top, this.grid.rows)];
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button !== 0 || this.drag) return;
    // A size that is still being typed belongs to the load that was selected before this press.
    /** @type {HTMLElement | null} */ (/** @type {Document | ShadowRoot} */ (this.node.getRootNode()).activeElement)?.blur();
    const [before, target] = [this.marks, /** @type {Element} */ (event.target)];
    const index = markIndex(target);
    const isPlacing = this.tool !== "move" && this.tool !== "erase";
    if (!isPlacing && index < 0) return;
    if (this.tool === "erase") return this.#commit(before.toSpliced(index, 1));
    if (!isPlacing) this.#select(index);
    const size = this.selected < 0 ? 1 : sizeOf(before[this.selected]);
    const from = this.#nodeAt(event, isPlacing);
    const pressedAt = this.#nodeAt(event, false);
    /** @type {(point: Point) => Mark[]} */
    const marksAt = ([x, y]) => {
      if (this.tool === "load") return inLayers([...before, newMark("load", from, [from[0] + x - pressedAt[0], from[1] + y - pressedAt[1]], this.grid, size)]);
      if (isPlacing) return inLayers([...before, newMark(this.tool, from, [x, y], this.grid)]);
      const mark = before[index];
      if (target.matches(".tail")) return before.with(index, turned(mark, mark[1] - x, mark[2] - y));
      return before.with(index, moved(mark, x - from[0], y - from[1], this.grid));
    };
    this.drag = { before, pressed: target, isInside: isPlacing && this.tool !== "load", marksAt };
    this.svg.setPointerCapture(event.pointerId);
    if (isPlacing) this.setMarks(marksAt(this.#nodeAt(event, this.drag.isInside)));
    if (this.tool === "load") this.#select(before.length);
  }

  /** @param {boolean} isKept */
  #release(isKept) {
    if (!this.drag) return;
    const { before } = this.drag;
    this.drag = null;
    if (isKept && String(before) !== String(this.marks)) this.#commit(this.marks);
    else this.setMarks(before);
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const index = markIndex(/** @type {Element} */ (event.target));
    if (index < 0) return;
    if (event.key in ARROW_KEYS) this.#commit(this.marks.with(index, moved(this.marks[index], ...ARROW_KEYS[event.key], this.grid)));
    else if (event.key === "Delete" || event.key === "Backspace") this.#commit(this.marks.toSpliced(index, 1));
    else return;
    event.preventDefault();
  }

  /** @param {Mark[]} marks */
  #commit(marks) {
    this.setMarks(marks);
    this.onEdit(marks);
  }
}

/** @param {Element} target */
const markIndex = (target) => Number(target.closest("[data-index]")?.getAttribute("data-index") ?? -1);

/**
 * Regions, then supports, then loads, which is the order of marks.py and leaves the small on top.
 * @param {Mark[]} marks
 */
function inLayers(marks) {
  const layer = (/** @type {Mark} */ [kind]) => (kind === "load" ? 2 : kind === "solid" || kind === "empty" ? 0 : 1);
  return marks.toSorted((a, b) => layer(a) - layer(b));
}
