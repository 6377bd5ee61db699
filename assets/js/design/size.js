// The box in which the size of the selected load is shown and typed.

import { el } from "../shared/dom.js";

const [LEAST, MOST] = [0.01, 100]; // as in tvgraver/ui/design/marks.py

export class SizeBox {
  /** @param {(size: number) => void} onChange */
  constructor(onChange) {
    this.size = /** @type {number | null} */ (null);
    this.input = el("input", { type: "text", inputmode: "decimal", autocomplete: "off" });
    this.node = el("label", { class: "size", title: "The size of the load that you last touched. A new load gets the same size." }, "Load size", this.input);
    this.input.addEventListener("input", () => this.input.setCustomValidity(""));
    this.input.addEventListener("change", () => {
      const size = Number(this.input.value.replace(",", "."));
      if (size >= LEAST && size <= MOST) return onChange(Number(size.toPrecision(3)));
      this.input.value = String(this.size);
      this.input.setCustomValidity(`Type a number from ${LEAST} to ${MOST}.`);
      this.input.reportValidity();
    });
  }

  /** @param {number | null} size null if there is no load */
  show(size) {
    this.node.hidden = size === null;
    // The picture is redrawn during a run, which must not disturb what is being typed.
    if (size !== this.size) this.input.value = String(size);
    this.size = size;
  }
}
