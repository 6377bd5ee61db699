// A box for a pivot's number. The browser's own number box would read 4,5 as 45.

import { el } from "../shared/dom.js";

/** @param {Record<string, unknown>} attributes */
export function pivotBox(attributes) {
  const box = el("input", { inputmode: "numeric", autocomplete: "off", oninput: () => box.setCustomValidity(""), ...attributes });
  return box;
}

/**
 * Read a whole number, which may be written as the counter writes it, such as 1,250. Anything else
 * is refused with a message beside the box, and gives null.
 * @param {HTMLInputElement} box
 */
export function readPivot(box) {
  const text = box.value.trim();
  const isWhole = /^(\d+|\d{1,3}([,. ]\d{3})+)$/.test(text);
  box.setCustomValidity(isWhole ? "" : "Type the number of a pivot, such as 12.");
  return box.reportValidity() ? Number(text.replace(/\D/g, "")) : null;
}
