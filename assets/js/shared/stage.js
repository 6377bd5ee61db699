// The canvas on which the player and the lessons show a frame.

import { el, freshContext, readColours, watchLooks } from "./dom.js";
import { LABELS_FROM } from "./labels.js";
import { paintFrame, showsEdgesAt } from "./paint.js";
import { NONE } from "./scene.js";
import { Viewport } from "./viewport.js";

const LARGEST_DRAWN = 120; // pixels between neighbours, beyond which lines and type are magnified too

export class Stage {
  /** `listener` may have hover(vertex, x, y), tap(vertex, x, y), pick(vertex) for a double click, and drawn(scale). */
  constructor(label, listener = {}) {
    this.listener = listener;
    this.canvas = el("canvas", { role: "img", "aria-label": label });
    this.node = el("div", { class: "stage" }, this.canvas);
    const vertexAt = (x, y) => (x < 0 ? NONE : this.scene?.vertexAt(...this.view.toDrawing(x, y)) ?? NONE);
    this.view = new Viewport(
      this.canvas,
      {
        changed: () => this.redraw(),
        hover: (x, y) => listener.hover?.(vertexAt(x, y), x, y),
        tap: (x, y) => listener.tap?.(vertexAt(x, y), x, y),
      },
      { margin: 3, mostScale: 400 },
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
    const { pen, width, height } = freshContext(this.canvas);
    const { left, top, scale } = this.view.placement;
    const times = Math.max(scale / LARGEST_DRAWN, 1);
    pen.scale(times, times);
    const placement = { left: left / times, top: top / times, scale: scale / times };
    paintFrame({ pen, width: width / times, height: height / times }, this.scene, this.frame, placement, readColours(this.node));
    this.node.classList.toggle("tinted", !showsEdgesAt(scale));
    this.node.classList.toggle("labelled", scale >= LABELS_FROM);
    this.listener.drawn?.(scale);
  }
}
