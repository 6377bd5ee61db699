// Small DOM helpers. Text is always set as text, never parsed as HTML.

export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

const ICON_PATHS = {
  start: "M6 5v14M19 5 9 12l10 7z",
  end: "M18 5v14M5 5l10 7-10 7z",
  back: "m15 5-7 7 7 7",
  forward: "m9 5 7 7-7 7",
  previousMove: "m12 5-7 7 7 7M19 5l-7 7 7 7",
  nextMove: "m12 5 7 7-7 7M5 5l7 7-7 7",
  play: "M8 5v14l11-7z",
  pause: "M8 5v14M16 5v14",
  plus: "M5 12h14M12 5v14",
  minus: "M5 12h14",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  flow: "M3 7h12l6 5-6 5H3z",
  camera: "M4 8h4l2-3h4l2 3h4v11H4zM12 10.5a2.7 2.7 0 1 0 .01 0",
};

export function icon(name) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const path = document.createElementNS(svg.namespaceURI, "path");
  svg.setAttribute("viewBox", "0 0 24 24");
  path.setAttribute("d", ICON_PATHS[name]);
  svg.append(path);
  return svg;
}

export function iconButton(name, label, key, onclick) {
  const title = key ? `${label} (${key})` : label;
  return el("button", { class: "icon", "aria-label": label, title, onclick }, icon(name));
}

/** Match a canvas to its box and the screen's density, and clear it. */
export function freshContext(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const density = window.devicePixelRatio || 1;
  const [columns, rows] = [Math.round(width * density), Math.round(height * density)];
  if (canvas.width !== columns || canvas.height !== rows) {
    [canvas.width, canvas.height] = [columns, rows];
  }
  const pen = canvas.getContext("2d");
  pen.setTransform(density, 0, 0, density, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

export function readColours(node) {
  const style = getComputedStyle(node);
  const names = ["entering", "blocker", "leaving", "raised", "lowered", "flow", "over", "refused", "quiet", "paper", "focus"];
  const colours = names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]);
  const medium = Number(style.color.match(/[\d.]+/)?.[0]) > 128 ? "dark" : "light"; // light ink is for a dark page
  return { ...Object.fromEntries(colours), ink: style.color, font: style.fontFamily, medium };
}

/** Call `redraw` when a node changes size or the page changes theme. */
export function watchLooks(node, redraw) {
  new ResizeObserver(redraw).observe(node);
  node.addEventListener("transitionend", (event) => event.target === node && redraw());
}

/** Streamlit calls a component's function on every rerun, so build its view only once. */
export function mountOnce(parent, build) {
  let host = parent.querySelector(".tv");
  if (!host) {
    host = parent.appendChild(el("div", { class: "tv" }));
    host.view = build(host);
  }
  return host.view;
}
