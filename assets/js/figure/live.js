// Saves the charts on the page as one figure: side by side, on white whatever the theme, and titled.
// It draws with the copy of Plotly that Streamlit has loaded for those charts.

import { el, mountOnce } from "../shared/dom.js";
import { unpack } from "../shared/packet.js";
import { xmlText } from "../shared/xml.js";

const [WIDTH, HEIGHT, TITLE_HEIGHT, PNG_SCALE] = [1120, 440, 52, 3];
const [INK, FONT] = ["#1d2129", "Helvetica, Arial, sans-serif"];
const AXIS = { gridcolor: "#e6e8ec", zeroline: false, automargin: true, showline: true, linecolor: "#9aa0aa", title: { standoff: 10 } };
const ON_PAPER = { paper_bgcolor: "#fff", plot_bgcolor: "#fff", font: { family: FONT, color: INK }, xaxis: AXIS, yaxis: AXIS };

/** Streamlit writes its theme's colours into a chart's layout. Only its shape is taken from there. */
async function chartAsSvg({ data, layout }, width) {
  const { xaxis, yaxis, shapes, annotations, showlegend, legend } = layout;
  const margin = { l: 70, r: 24, t: 34, b: 56 };
  const printed = { template: { layout: ON_PAPER }, xaxis, yaxis, shapes, annotations, showlegend, legend, margin };
  const options = { format: "svg", width, height: HEIGHT, imageDataOnly: true };
  const drawn = data.filter((trace) => trace.visible !== "legendonly");
  return window.Plotly.toImage({ data: drawn, layout: printed }, options);
}

async function figureAsSvg(charts, { title, subtitle }) {
  const width = WIDTH / charts.length;
  const line = (words, y, style) =>
    `<text x="16" y="${y}" font-family="${FONT}" fill="${INK}" ${style}>${xmlText(words)}</text>`;
  const parts = [];
  for (const [index, chart] of charts.entries()) {
    parts.push(`<g transform="translate(${index * width} ${TITLE_HEIGHT})">${await chartAsSvg(chart, width)}</g>`);
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT + TITLE_HEIGHT}">
    <rect width="100%" height="100%" fill="#fff"/>
    ${line(title, 24, 'font-size="16" font-weight="bold"')}${line(subtitle, 43, 'font-size="13"')}
    ${parts.join("")}</svg>`;
}

async function asPng(address) {
  const image = el("img", { src: address });
  await image.decode();
  const canvas = el("canvas", { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL();
}

class FigureButtons {
  constructor(host) {
    this.problem = el("p", { role: "alert", hidden: true }, "There is no chart to save yet.");
    const button = (format) => el("button", { onclick: () => this.#save(format) }, `Figure (${format.toUpperCase()})`);
    host.append(button("svg"), button("png"), this.problem);
  }

  async #save(format) {
    const charts = [...document.querySelectorAll(".js-plotly-plot")];
    this.problem.hidden = charts.length > 0;
    if (charts.length === 0) return;
    const svg = await figureAsSvg(charts, this.labels);
    const address = `data:image/svg+xml,${encodeURIComponent(svg)}`;
    el("a", { href: format === "png" ? await asPng(address) : address, download: `${this.labels.stem}.${format}` }).click();
  }
}

export default function ({ parentElement, data }) {
  mountOnce(parentElement, (host) => new FigureButtons(host)).labels = unpack(data);
}
