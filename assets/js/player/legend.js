// The strip beside the stage: the target, and what each line and colour means.

import { el } from "../shared/dom.js";
import { Stage } from "../shared/stage.js";
import { SYMBOLS } from "../shared/words.js";

export class Legend {
  constructor(zoomButtons) {
    this.thumbnail = new Stage("The target");
    this.caption = el("figcaption");
    this.figure = el("figure", {}, this.thumbnail.node, this.caption);
    const entries = Object.entries(SYMBOLS).map(([kind, { name, meaning }]) => el("li", {}, el("i", { class: kind }), el("span", {}, name), meaning && el("small", {}, meaning)));
    this.targetKey = el("span", {});
    entries.at(-1).append(el("b", {}, el("i", { class: "target" }), this.targetKey));
    this.node = el("div", { class: "legend" }, this.figure, zoomButtons, el("ul", {}, entries));
  }

  show(scene) {
    this.figure.hidden = !scene.target;
    this.caption.textContent = this.targetKey.textContent = scene.targetName;
    this.node.classList.toggle("graph", !scene.isGrid);
    if (scene.target) this.thumbnail.show(scene, { x: scene.targetShade, labels: [] });
  }
}
