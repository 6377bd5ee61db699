// The strip beside the stage: the target, and what each line and colour means.

import { el } from "../shared/dom.js";
import { Stage } from "../shared/stage.js";

const ENTRIES = [
  ["root", "root", "Its Δx is nonbasic"],
  ["line", "tree edge", "Both of its variables are nonbasic, so its ends move together"],
  ["arrow", "other edge", "Its basic variable keeps the head from moving without the tail"],
  ["tint", "one tree", "Cells of one tint form a tree. Zoom in for its root and edges"],
  ["entering", "entering", "The subtree that the entering variable would shift"],
  ["blocker", "blockers", "Basic variables that the shift would push out of bounds"],
  ["leaving", "leaving", "The blocker drawn at random"],
  ["raised", "raised set", "A Graver move upward"],
  ["lowered", "lowered set", "A Graver move downward"],
];

export class Legend {
  constructor(zoomButtons) {
    this.thumbnail = new Stage("The target");
    this.caption = el("figcaption");
    this.figure = el("figure", {}, this.thumbnail.node, this.caption);
    const entries = ENTRIES.map(([kind, name, title]) => el("li", { title }, el("i", { class: kind }), name));
    this.node = el("div", { class: "legend" }, this.figure, el("ul", {}, entries), zoomButtons);
  }

  show(scene) {
    this.figure.hidden = !scene.target;
    this.caption.textContent = scene.targetName;
    if (scene.target) this.thumbnail.show(scene, { x: scene.targetShade, labels: [] });
  }
}
