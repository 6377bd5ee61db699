// A drawing as SVG.

import { xmlText } from "../shared/xml.js";
import { rounded } from "./drawing.js";

/** @type {Record<string, string>} */
const SVG_ANCHORS = { left: "start", center: "middle", right: "end" };

/** @param {import("./drawing.js").Segment} segment */
function svgSegment([kind, ...numbers]) {
  const [x, y, a, b] = numbers.map(rounded);
  if (kind === "rect") return `M${x} ${y}h${a}v${b}h${-a}z`;
  if (kind === "circle") return `M${rounded(x - a)} ${y}a${a} ${a} 0 1 0 ${2 * a} 0a${a} ${a} 0 1 0 ${-2 * a} 0`;
  return `${kind}${x} ${y}`;
}

/** @param {import("./drawing.js").Drawing} drawing */
export function asSvg({ shapes, width, height }) {
  const parts = shapes.map((shape) => {
    if ("clip" in shape) {
      return shape.clip ? `<clipPath id="view"><path d="${svgSegment(shape.clip)}"/></clipPath>\n<g clip-path="url(#view)">` : "</g>";
    }
    const opacity = shape.opacity < 1 ? ` opacity="${rounded(shape.opacity)}"` : "";
    if ("text" in shape) {
      const place = `x="${rounded(shape.x)}" y="${rounded(shape.y + 0.34 * shape.size)}" text-anchor="${SVG_ANCHORS[shape.align]}"`;
      const font = `font-size="${rounded(shape.size)}"${shape.isBold ? ' font-weight="bold"' : ""}`;
      return `<text ${place} ${font} fill="#${shape.colour}"${opacity}>${xmlText(shape.text)}</text>`;
    }
    const paint = shape.lineWidth === null
      ? `fill="#${shape.colour}"`
      : `fill="none" stroke="#${shape.colour}" stroke-width="${rounded(shape.lineWidth)}"`;
    return `<path d="${shape.segments.map(svgSegment).join("")}" ${paint}${opacity}/>`;
  });
  const size = `width="${rounded(width)}" height="${rounded(height)}" viewBox="0 0 ${rounded(width)} ${rounded(height)}"`;
  const look = 'font-family="Helvetica, Arial, sans-serif" stroke-linecap="round" stroke-linejoin="round"';
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} ${look}>\n<rect width="100%" height="100%" fill="#fff"/>\n${parts.join("\n")}\n</svg>\n`;
}
