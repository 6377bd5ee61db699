// A stand-in for a canvas context, which records shapes for SVG and TikZ. shared/paint.js draws on
// it as it does on the screen, so an exported figure has the same shapes as the picture there.

/**
 * @typedef {["M" | "L", number, number] | ["circle", number, number, number]
 *   | ["rect", number, number, number, number]} Segment
 * @typedef {{colour: string, opacity: number}} Paint `colour` is six hexadecimal digits
 * @typedef {Paint & {segments: Segment[], lineWidth: number | null}} Outline filled if it has no width
 * @typedef {Paint & {text: string, x: number, y: number, size: number, isBold: boolean,
 *   align: string}} Words
 * @typedef {{clip: Segment | null}} Clip the rectangle to which later shapes are cut, or null to end that
 */

const FARTHEST = 10_000; // pixels from the origin. TeX cannot hold lengths of much more than twice that.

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
  /** @type {(Outline | Words | Clip)[]} */
  shapes = [];
  width = 0;
  height = 0;
  strokeStyle = "#000000";
  fillStyle = "#000000";
  lineWidth = 1;
  globalAlpha = 1;
  font = "400 12px";
  textAlign = "left";
  /** @type {Segment | null} */
  #clip = null;

  save() {}

  /** Cut later shapes to the current path, which must be one rectangle. */
  clip() {
    this.shapes.push({ clip: (this.#clip = this.segments[0]) });
  }

  restore() {
    if (this.#clip) this.shapes.push({ clip: (this.#clip = null) });
  }

  newPath() {
    return new RecordedPath();
  }

  beginPath() {
    this.segments = [];
  }

  /** @param {RecordedPath} path */
  stroke({ segments } = this) {
    this.#addOutline(segments, this.lineWidth, this.strokeStyle);
  }

  fill() {
    this.#addOutline(this.segments, null, this.fillStyle);
  }

  /**
   * @param {Segment[]} path
   * @param {number | null} lineWidth
   * @param {string} style
   */
  #addOutline(path, lineWidth, style) {
    const segments = this.#clip ? partsWithin(path, this.#clip) : path;
    if (segments.length) this.shapes.push({ segments, lineWidth, ...this.#paint(style) });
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
    if (this.#clip && !partsWithin([["M", x, y]], this.#clip).length) return;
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

/**
 * The corners of a segment's bounding box: left, top, right and bottom.
 * @param {Segment} segment
 */
function cornersOf([kind, x, y, a = 0, b = 0]) {
  return kind === "circle" ? [x - a, y - a, x + a, y + a] : [x, y, x + a, y + b];
}

/**
 * Leave out the parts of a path that lie wholly outside a rectangle, so that the file stays small.
 * @param {Segment[]} path
 * @param {Segment} rectangle
 */
function partsWithin(path, rectangle) {
  const [left, top, right, bottom] = cornersOf(rectangle);
  /** @type {Segment[][]} */
  const parts = [];
  for (const segment of path) {
    if (segment[0] === "L") parts[parts.length - 1].push(segment);
    else parts.push([segment]);
  }
  /** @type {((corners: number[]) => boolean)[]} */
  const sides = [(c) => c[2] < left, (c) => c[3] < top, (c) => c[0] > right, (c) => c[1] > bottom];
  return parts.filter((part) => !sides.some((isBeyond) => part.map(cornersOf).every(isBeyond))).flat().map(withinReach);
}

/**
 * @param {Segment} segment
 * @returns {Segment}
 */
function withinReach(segment) {
  if (segment[0] === "circle") return segment;
  const [left, top, right, bottom] = cornersOf(segment).map((place) => Math.min(Math.max(place, -FARTHEST), FARTHEST));
  return segment[0] === "rect" ? ["rect", left, top, right - left, bottom - top] : [segment[0], left, top];
}

/** @param {number} value */
export const rounded = (value) => Math.round(100 * value) / 100;
