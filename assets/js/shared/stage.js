// The canvas on which the player and the lessons show a frame.

import { el, freshContext, readColours, watchLooks } from "./dom.js";
import { DETAILS_FROM } from "./labels.js";
import { paintFrame, showsEdgesAt } from "./paint.js";
import { NONE } from "./scene.js";
import { Viewport } from "./viewport.js";

export class Stage {
  /** `listener` may have hover(vertex, x, y), tap(vertex) and pick(vertex), for a double click. */
  constructor(label, listener = {}) {
    this.canvas = el("canvas", { role: "img", "aria-label": label });
    this.node = el("div", { class: "stage" }, this.canvas);
    const vertexAt = (x, y) => (x < 0 ? NONE : this.scene?.vertexAt(...this.view.toDrawing(x, y)) ?? NONE);
    this.view = new Viewport(
      this.canvas,
      {
        changed: () => this.redraw(),
        hover: (x, y) => listener.hover?.(vertexAt(x, y), x, y),
        tap: (x, y) => listener.tap?.(vertexAt(x, y)),
      },
      { margin: 3 },
    );
    this.canvas.addEventListener("dblclick", (event) => {
      listener.pick?.(vertexAt(event.offsetX, event.offsetY));
    });
    watchLooks(this.node, () => this.redraw());
  }

  show(scene, frame) {
    Object.assign(this, { scene, frame });
    this.view.setExtent(scene.width, scene.height);
    this.redraw();
  }

  redraw() {
    if (!this.scene || !this.node.isConnected) return;
    const surface = freshContext(this.canvas);
    paintFrame(surface, this.scene, this.frame, this.view.placement, readColours(this.node));
    this.node.classList.toggle("tinted", !showsEdgesAt(this.view.placement.scale));
    this.node.classList.toggle("detailed", this.view.placement.scale >= DETAILS_FROM);
  }
}
