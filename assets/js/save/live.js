// A lesson's row of downloads. Python sends the data of each figure, which is drawn when it is saved.

import { figureButtons, saveFile } from "../export/download.js";
import { basisFigure, frameFigure, tableFigure } from "../export/figures.js";
import { worksheetLatex } from "../export/worksheet.js";
import { el, mountOnce, readColours } from "../shared/dom.js";
import { unpack } from "../shared/packet.js";
import { Scene } from "../shared/scene.js";

/** @type {Record<string, (item: any, palette: Record<string, string>) => import("../export/drawing.js").Drawing>} */
const FIGURES = {
  frame: ({ scene, frame }, palette) => frameFigure(new Scene(scene), frame, palette),
  table: ({ rows, legend, hasFoot }, palette) => tableFigure(rows, legend, palette, hasFoot),
  basis: ({ scene, sets, title }, palette) => basisFigure(new Scene(scene), sets, title, palette),
};

/** @param {{parentElement: ParentNode, data: Uint8Array}} component */
export default function ({ parentElement, data }) {
  const view = mountOnce(parentElement, (host) => ({ host, labels: "", items: /** @type {Record<string, any>} */ ({}) }));
  view.items = unpack(data);
  // Keep the buttons if only their figures changed. Replacing one during a click loses the click.
  if (view.labels === Object.keys(view.items).join()) return;
  view.labels = Object.keys(view.items).join();
  const groups = Object.entries(view.items).map(([label, { kind, csv }]) => {
    const [item, palette] = [() => view.items[label], () => readColours(view.host)];
    /** @type {(format: string, ending: string, make: () => string) => HTMLElement} */
    const button = (format, ending, make) =>
      el("button", { class: "text", "aria-label": `${label} as ${format}`, onclick: () => saveFile(`${item().stem}.${ending}`, make()) }, format);
    const buttons = kind === "worksheet"
      ? button("LaTeX", "tex", () => worksheetLatex(item(), palette()))
      : figureButtons(label, () => [item().stem, FIGURES[kind](item(), palette())]);
    return el("span", {}, label, buttons, csv && button("CSV", "csv", () => item().csv));
  });
  view.host.replaceChildren(el("div", { class: "downloads" }, groups));
}
