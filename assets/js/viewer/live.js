// The before-and-after viewer. It tells the server what is in view, and gets that at full size.

import { el, freshContext, mountOnce, watchLooks } from "../shared/dom.js";
import { unpack } from "../shared/packet.js";
import { Viewport } from "../shared/viewport.js";

const GRAB_DISTANCE = 22;
const SETTLE_MILLISECONDS = 250;
const LEAST_TELLING_SCALE = 0.5;
const PATCH_COLOUR = "#ffd83d";

class Viewer {
  constructor(host) {
    Object.assign(this, { split: 0.5, tiles: [], arrivals: 0 });
    this.canvas = el("canvas", { role: "img", "aria-label": "The picture, before and after" });
    this.view = new Viewport(this.canvas, this, { mostScale: 32 });
    const actualSize = () => this.#showActualSize();
    const buttons = this.view.enableZoom(el("button", { class: "text", title: "Show at actual size", onclick: actualSize }, "1:1"));
    this.handle = el("div", {
      class: "divider",
      role: "slider",
      tabindex: 0,
      "aria-label": "Divider",
      onkeydown: ({ key }) => this.#moveSplit(this.split + ({ ArrowLeft: -0.05, ArrowRight: 0.05 }[key] ?? 0)),
    });
    this.afterLabel = el("span", { class: "label after" });
    this.zoomLabel = el("span", { class: "percent" });
    this.patchLabel = el("span", { class: "label patch", style: `color: ${PATCH_COLOUR}` }, "patch");
    buttons.prepend(this.zoomLabel);
    const before = el("span", { class: "label before" }, "before");
    host.append(el("div", { class: "stage viewer" }, this.canvas, this.handle, before, this.afterLabel, this.patchLabel, buttons));
    watchLooks(host, () => this.changed());
    this.#listenToKeys();
  }

  #listenToKeys() {
    const factors = { "+": 1.6, "=": 1.6, "-": 1 / 1.6, 0: 0 };
    const onKey = (event) => {
      if (!this.canvas.isConnected) return document.removeEventListener("keydown", onKey);
      const isTyping = event.composedPath()[0].closest?.("input:not([type=range], [type=checkbox]), textarea");
      if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !(event.key in factors)) return;
      event.preventDefault();
      this.view.zoomBy(factors[event.key]);
    };
    document.addEventListener("keydown", onKey);
  }

  async receive({ picture, size, tiles, afterName, patchSide, lastView }) {
    const arrival = ++this.arrivals;
    const decoded = await Promise.all(
      Object.entries(tiles).map(async ([name, { box, png }]) => ({ name, box, image: await createImageBitmap(new Blob([png])) })),
    );
    if (arrival !== this.arrivals) return;
    for (const { image } of this.tiles) image.close();
    const isNew = picture !== this.picture;
    Object.assign(this, { picture, size, patchSide, tiles: decoded });
    this.afterLabel.textContent = afterName;
    this.view.setExtent(...size);
    if (isNew) this.#open(lastView);
    this.#draw();
  }

  /** Shrinking a picture hides its noise, so a large one opens at its actual size. */
  #open(lastView) {
    if (lastView) {
      Object.assign(this.view, { centre: [...lastView.centre], zoom: lastView.zoom });
      return this.view.zoomBy(1, undefined, undefined, 0);
    }
    this.view.zoomBy(0);
    if (this.view.placement.scale * window.devicePixelRatio < LEAST_TELLING_SCALE) this.#showActualSize();
  }

  #showActualSize() {
    this.view.zoomTo(1 / window.devicePixelRatio);
  }

  press(x) {
    this.draggingSplit = this.view.zoom <= 1 || this.#isNearSplit(x);
    this.drag(x);
  }

  drag(x) {
    if (this.draggingSplit) this.#moveSplit(x / this.canvas.clientWidth);
    return this.draggingSplit;
  }

  hover(x) {
    this.canvas.style.cursor = this.view.zoom <= 1 || this.#isNearSplit(x) ? "ew-resize" : "";
  }

  changed() {
    if (!this.size) return;
    this.#draw();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.#reportView(), SETTLE_MILLISECONDS);
  }

  #isNearSplit(x) {
    return Math.abs(x - this.split * this.canvas.clientWidth) < GRAB_DISTANCE;
  }

  #moveSplit(share) {
    this.split = Math.min(Math.max(share, 0), 1);
    this.#draw();
  }

  #visibleBox() {
    const corner = (x, y, round) => this.view.toDrawing(x, y).map((at, axis) => Math.min(Math.max(round(at), 0), this.size[axis]));
    const [left, top] = corner(0, 0, Math.floor);
    const [right, bottom] = corner(this.canvas.clientWidth, this.canvas.clientHeight, Math.ceil);
    return [left, top, Math.max(right - left, 1), Math.max(bottom - top, 1)];
  }

  #reportView() {
    const view = { picture: this.picture, box: this.#visibleBox(), centre: this.view.centre, zoom: this.view.zoom };
    if (!this.canvas.isConnected || JSON.stringify(view) === this.reported) return;
    this.reported = JSON.stringify(view);
    this.setStateValue("view", view);
  }

  #draw() {
    const { pen, width, height } = freshContext(this.canvas);
    const { left, top, scale } = this.view.placement;
    const placed = ([x, y, across, down]) => [left + x * scale, top + y * scale, across * scale, down * scale];
    const paint = (...prefixes) => {
      for (const { name, box, image } of this.tiles) {
        if (!prefixes.some((prefix) => name.startsWith(prefix))) continue;
        pen.imageSmoothingEnabled = box[2] * scale * window.devicePixelRatio < image.width - 0.5;
        pen.imageSmoothingQuality = "high";
        pen.clearRect(...placed(box));
        pen.drawImage(image, ...placed(box));
      }
    };
    paint("before");
    pen.save();
    pen.beginPath();
    pen.rect(Math.round(this.split * width), 0, width, height);
    pen.clip();
    paint("after", "preview");
    pen.restore();

    const [x, y, across, down] = this.#visibleBox();
    const sides = this.size.map((side) => Math.min(side, this.patchSide));
    const patch = [Math.round(x + (across - sides[0]) / 2), Math.round(y + (down - sides[1]) / 2), ...sides];
    const outline = (box, colour, thickness, dashes) => {
      Object.assign(pen, { strokeStyle: "#000a", lineWidth: thickness + 2 }).setLineDash([]);
      pen.strokeRect(...box);
      Object.assign(pen, { strokeStyle: colour, lineWidth: thickness }).setLineDash(dashes);
      pen.strokeRect(...box);
    };
    for (const { name, box } of this.tiles) if (name === "preview") outline(placed(box), "#fff", 1, [6, 5]);
    const [patchLeft, patchTop, patchWidth, patchHeight] = placed(patch);
    outline([patchLeft - 1, patchTop - 1, patchWidth + 2, patchHeight + 2], PATCH_COLOUR, 2, []);
    Object.assign(this.patchLabel.style, { left: `${patchLeft + patchWidth + 6}px`, top: `${Math.max(patchTop - 2, 40)}px` });
    this.handle.style.left = `${100 * this.split}%`;
    this.handle.setAttribute("aria-valuenow", Math.round(100 * this.split));
    this.zoomLabel.textContent = `${Math.round(100 * scale * window.devicePixelRatio)}%`;
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const viewer = mountOnce(parentElement, (host) => new Viewer(host));
  viewer.setStateValue = setStateValue;
  viewer.receive(unpack(data));
}
