// A stand-in for a canvas context, which records shapes for SVG and TikZ. shared/paint.js draws on
// it as it does on the screen, so an exported figure has the same shapes as the picture there.

/**
 * @typedef {["M" | "L", number, number] | ["circle", number, number, number]
 *   | ["rect", number, number, number, number]} Segment
 * @typedef {{colour: string, opacity: number}} Paint `colour` is six hexadecimal digits
 * @typedef {Paint & {segments: Segment[], lineWidth: number | null}} Outline filled if it has no width
 * @typedef {Paint & {text: string, x: number, y: number, size: number, isBold: boolean,
 *   align: string}} Words
 */

class RecordedPath {
  /** @type {Segment[]} */
  segments = [];

  /** @param {[number, number]} point */
  moveTo(...point) {
    this.segments.push(["M", ...point]);
  }

  /** @param {[number, number]} point */
  lineTo(...point) {
    this.segments.push(["L", ...point]);
  }

  /**
   * shared/paint.js draws only whole circles, so the angles are ignored.
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   */
  arc(x, y, radius) {
    if (this.segments.at(-1)?.[0] === "M") this.segments.pop();
    this.segments.push(["circle", x, y, radius]);
  }

  /** @param {[number, number, number, number]} box */
  rect(...box) {
    this.segments.push(["rect", ...box]);
  }
}

/** The part of a canvas context that shared/paint.js uses. */
export class Drawing extends RecordedPath {
  /** @type {(Outline | Words)[]} */
  shapes = [];
  width = 0;
  height = 0;
  strokeStyle = "#000000";
  fillStyle = "#000000";
  lineWidth = 1;
  globalAlpha = 1;
  font = "400 12px";
  textAlign = "left";

  newPath() {
    return new RecordedPath();
  }

  beginPath() {
    this.segments = [];
  }

  /** @param {RecordedPath} path */
  stroke({ segments } = this) {
    if (segments.length) this.shapes.push({ segments, lineWidth: this.lineWidth, ...this.#paint(this.strokeStyle) });
  }

  fill() {
    this.shapes.push({ segments: this.segments, lineWidth: null, ...this.#paint(this.fillStyle) });
  }

  /** @param {[number, number, number, number]} box */
  fillRect(...box) {
    this.beginPath();
    this.rect(...box);
    this.fill();
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y the middle of the text
   */
  fillText(text, x, y) {
    const [weight, size] = this.font.split(" ").map(parseFloat);
    this.shapes.push({ text, x, y, size, isBold: weight > 500, align: this.textAlign, ...this.#paint(this.fillStyle) });
  }

  /**
   * @param {string} style #rrggbb, rgb() or rgba()
   * @returns {Paint}
   */
  #paint(style) {
    if (style.startsWith("#")) return { colour: style.slice(1), opacity: this.globalAlpha };
    const [red, green, blue, alpha = 1] = (style.match(/[\d.]+/g) ?? []).map(Number);
    const colour = [red, green, blue].map((part) => Math.round(part).toString(16).padStart(2, "0")).join("");
    return { colour, opacity: alpha * this.globalAlpha };
  }
}

/** @param {number} value */
export const rounded = (value) => Math.round(100 * value) / 100;
