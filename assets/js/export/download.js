// Saving a file that was made in the browser.

import { el } from "../shared/dom.js";
import { asTikz } from "./latex.js";
import { asSvg } from "./svg.js";

/**
 * @param {string} name
 * @param {BlobPart} content
 */
export function saveFile(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * A button for each vector format.
 * @param {string} what the name of the figure, for screen readers
 * @param {() => [string, import("./drawing.js").Drawing]} make gives the file's stem, and the figure
 */
export function figureButtons(what, make) {
  const formats = /** @type {const} */ ([["SVG", "svg", asSvg], ["TikZ", "tex", asTikz]]);
  return formats.map(([label, ending, write]) => {
    const onclick = () => {
      const [stem, drawing] = make();
      saveFile(`${stem}.${ending}`, write(drawing));
    };
    return el("button", { class: "text", "aria-label": `${what} as ${label}`, onclick }, label);
  });
}
