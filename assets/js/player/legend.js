// The row under the stage, which names each symbol that the frame has.

import { el, readColours } from "../shared/dom.js";
import { DETAILS_FROM } from "../shared/labels.js";
import { drawKey, legendEntries } from "../shared/symbols.js";
import { term } from "./glossary.js";

const [KEY_SIDE, KEY_DENSITY] = [20, 4];

export class Legend {
  constructor() {
    this.node = el("ul", { class: "legend" });
  }

  show(scene, frame, scale, canChooseBlocker) {
    const [entries, colours] = [legendEntries(scene, [frame], scale), readColours(this.node)];
    const hidesFlow = Boolean(frame.flow) && scale < DETAILS_FROM;
    const key = `${entries} ${colours.ink} ${canChooseBlocker} ${hidesFlow}`;
    if (key === this.key) return;
    this.key = key;
    const items = entries.map(([kind, name, shape]) => {
      const symbol = el("canvas", { width: KEY_SIDE * KEY_DENSITY, height: KEY_SIDE * KEY_DENSITY });
      const pen = symbol.getContext("2d");
      pen.scale(KEY_DENSITY, KEY_DENSITY);
      drawKey(pen, kind, colours, KEY_SIDE / 2, KEY_SIDE / 2, shape);
      const hint = kind === "blocker" && canChooseBlocker && el("small", {}, "(click one)");
      return el("li", {}, symbol, term({ level: "levels x", target: name }[kind] ?? kind, name), hint);
    });
    if (hidesFlow) items.push(el("li", {}, el("small", {}, "Zoom in to read the flow.")));
    this.node.replaceChildren(...items);
  }
}
