// Zoom and pan for a canvas, by wheel, drag and pinch.

import { el, iconButton } from "./dom.js";

export class Viewport {
  /** `listener` has changed(), and may have hover(x, y), tap(x, y) and drag(x, y) -> handled. */
  constructor(canvas, listener, { margin = 0, mostScale = 160 } = {}) {
    Object.assign(this, { canvas, listener, margin, mostScale, pointers: new Map() });
    this.setExtent(1, 1);
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("pointerup", (event) => this.#release(event));
    canvas.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    canvas.addEventListener("pointerleave", ({ pointerType }) => {
      if (pointerType !== "touch") listener.hover?.(-1, -1);
    });
  }

  /** Turn on the wheel, and return the zoom buttons. */
  enableZoom(...extraButtons) {
    const onWheel = (event) => {
      if (this.zoom <= 1 && event.deltaY >= 0) return; // let the page scroll
      event.preventDefault();
      this.zoomBy(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
    };
    this.canvas.addEventListener("wheel", onWheel, { passive: false });
    return el(
      "div",
      { class: "zoom" },
      iconButton("plus", "Zoom in", "+", () => this.zoomBy(1.6)),
      iconButton("minus", "Zoom out", "−", () => this.zoomBy(1 / 1.6)),
      iconButton("fit", "Fit", "0", () => this.zoomBy(0)),
      extraButtons,
    );
  }

  setExtent(width, height) {
    if (this.extent?.[0] === width && this.extent[1] === height) return;
    Object.assign(this, { extent: [width, height], centre: [width / 2, height / 2], zoom: 1 });
  }

  /** A point (x, y) of the drawing is at (left + x·scale, top + y·scale) on the canvas. */
  get placement() {
    const box = [this.canvas.clientWidth, this.canvas.clientHeight];
    const fits = box.map((side, axis) => Math.max(side - 2 * this.margin, 1) / this.extent[axis]);
    const scale = this.zoom * Math.min(...fits, this.mostScale);
    const [left, top] = box.map((side, axis) => {
      const reach = Math.min((side / 2 - this.margin) / scale, this.extent[axis] / 2);
      this.centre[axis] = Math.min(Math.max(this.centre[axis], reach), this.extent[axis] - reach);
      return Math.round(side / 2 - this.centre[axis] * scale);
    });
    return { left, top, scale };
  }

  toDrawing(x, y) {
    const { left, top, scale } = this.placement;
    return [(x - left) / scale, (y - top) / scale];
  }

  zoomBy(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2, least = 1) {
    const before = this.toDrawing(x, y);
    this.zoom = Math.max(least, this.zoom * Math.min(factor, this.mostScale / this.placement.scale));
    const after = this.toDrawing(x, y);
    this.centre = this.centre.map((at, axis) => at + before[axis] - after[axis]);
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    this.listener.changed();
  }

  /** Unlike zoomBy, this may leave the drawing smaller than the canvas. */
  zoomTo(scale) {
    this.zoomBy(scale / this.placement.scale, undefined, undefined, 0);
  }

  #press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    this.travelled = 0;
    this.listener.press?.(event.offsetX, event.offsetY);
  }

  #move({ pointerId, offsetX: x, offsetY: y }) {
    const last = this.pointers.get(pointerId);
    if (!last) return this.listener.hover?.(x, y);
    const other = [...this.pointers].find(([id]) => id !== pointerId)?.[1];
    this.pointers.set(pointerId, [x, y]);
    this.travelled += Math.hypot(x - last[0], y - last[1]);
    if (other) {
      const spread = ([px, py]) => Math.hypot(px - other[0], py - other[1]) || 1;
      this.zoomBy(spread([x, y]) / spread(last), ...other);
    } else if (!this.listener.drag?.(x, y)) {
      const { scale } = this.placement;
      this.centre = [this.centre[0] - (x - last[0]) / scale, this.centre[1] - (y - last[1]) / scale];
      this.listener.changed();
    }
  }

  #release({ pointerId, offsetX: x, offsetY: y }) {
    if (!this.pointers.delete(pointerId) || this.travelled > 6) return;
    this.listener.hover?.(x, y);
    this.listener.tap?.(x, y);
  }
}
