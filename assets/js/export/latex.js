// Plain text and drawings as LaTeX that pdflatex compiles with no package but TikZ.

import { rounded } from "./drawing.js";

const GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon phi chi psi omega";
/** @type {Record<string, string>} */
const LATEX_FOR = {
  ...Object.fromEntries([..."#$%&_{}"].map((mark) => [mark, `\\${mark}`])),
  ...Object.fromEntries(GREEK.split(" ").map((name, index) => [String.fromCharCode(945 + index), name === "o" ? name : `$\\${name}$`])),
  "\\": "\\textbackslash{}", "^": "\\^{}", "~": "\\~{}", "<": "$<$", ">": "$>$", "|": "$|$", '"': "''", "`": "{`}",
  "*": "{*}", "[": "{[}", "]": "{]}", "-": "{-}", "−": "$-$", "–": "--", "—": "---", "’": "'", "‘": "`", "“": "``", "”": "''",
  "→": "$\\to$", "·": "$\\cdot$", "×": "$\\times$", "≤": "$\\le$", "≥": "$\\ge$", "²": "$^2$", "′": "$'$", "…": "\\ldots{}",
  Δ: "$\\Delta$", Γ: "$\\Gamma$", Σ: "$\\Sigma$", Ω: "$\\Omega$", ß: "\\ss{}", æ: "\\ae{}", Æ: "\\AE{}", ø: "\\o{}", Ø: "\\O{}",
  ł: "\\l{}", Ł: "\\L{}",
};
/** @type {Record<string, string>} */
const LATEX_ACCENTS = {
  "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0307": ".", "\u0308": '"',
  "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c",
};
const POINTS_PER_PIXEL = 0.6;
const SEGMENTS_PER_LINE = 60; // TeX limits the length of an input line
/** @type {Record<string, string>} */
const TIKZ_ANCHORS = { left: "base west", center: "base", right: "base east" };

/**
 * A letter that pdflatex's fonts lack is written as its code point.
 * @param {string} text
 */
export function latexText(text) {
  const parts = [...text.normalize("NFC").replace(/\s/g, " ")].map((mark) => {
    const [letter, accent, ...more] = mark.normalize("NFD");
    if (mark in LATEX_FOR) return LATEX_FOR[mark];
    if (/[ -~]/.test(mark)) return mark;
    if (/[a-z]/i.test(letter) && accent in LATEX_ACCENTS && !more.length) return `\\${LATEX_ACCENTS[accent]}{${letter}}`;
    return `{[}U+${mark.codePointAt(0)?.toString(16).toUpperCase()}{]}`;
  });
  return parts.map((part, index) => (part.startsWith("$") && parts[index - 1]?.endsWith("$") ? `{}${part}` : part)).join("");
}

/** @param {import("./drawing.js").Segment} segment */
function tikzSegment([kind, ...numbers]) {
  const [x, y, a, b] = numbers.map(rounded);
  if (kind === "rect") return `(${x},${y}) rectangle +(${a},${b})`;
  if (kind === "circle") return `(${x},${y}) circle[radius=${rounded(a * POINTS_PER_PIXEL)}pt]`;
  return `${kind === "L" ? "-- " : ""}(${x},${y})`;
}

/** @param {import("./drawing.js").Drawing} drawing */
export function tikzPicture({ shapes, width, height }) {
  const lines = [`\\begin{tikzpicture}[x=${POINTS_PER_PIXEL}pt, y=-${POINTS_PER_PIXEL}pt, line cap=round, line join=round, inner sep=0]`];
  for (const colour of new Set(shapes.flatMap((shape) => ("colour" in shape ? [shape.colour] : [])))) {
    lines.push(`\\definecolor{tv${colour}}{HTML}{${colour.toUpperCase()}}`);
  }
  lines.push(`\\useasboundingbox (0,0) rectangle (${rounded(width)},${rounded(height)});`);
  for (const shape of shapes) {
    if ("clip" in shape) {
      lines.push(shape.clip ? `\\begin{scope}\\clip ${tikzSegment(shape.clip)};` : "\\end{scope}");
      continue;
    }
    const paint = `tv${shape.colour}${shape.opacity < 1 ? `, opacity=${rounded(shape.opacity)}` : ""}`;
    if ("text" in shape) {
      const size = rounded(shape.size * POINTS_PER_PIXEL);
      const font = `\\sffamily\\fontsize{${size}}{${size}}${shape.isBold ? "\\bfseries" : ""}\\selectfont`;
      const place = `(${rounded(shape.x)},${rounded(shape.y + 0.34 * shape.size)})`;
      lines.push(`\\node[${paint}, anchor=${TIKZ_ANCHORS[shape.align]}, font=${font}] at ${place} {${latexText(shape.text)}};`);
      continue;
    }
    const start = shape.lineWidth === null ? `\\fill[${paint}]` : `\\draw[${paint}, line width=${rounded(shape.lineWidth * POINTS_PER_PIXEL)}pt]`;
    /** @type {string[][]} */
    const paths = [[]];
    for (const segment of shape.segments) {
      if (segment[0] !== "L" && paths[paths.length - 1].length >= SEGMENTS_PER_LINE) paths.push([]);
      paths[paths.length - 1].push(tikzSegment(segment));
    }
    lines.push(...paths.map((path) => `${start} ${path.join(" ")};`));
  }
  return [...lines, "\\end{tikzpicture}"].join("\n");
}

/** @param {import("./drawing.js").Drawing} drawing */
export function asTikz(drawing) {
  const [width, height] = [drawing.width, drawing.height].map((side) => Math.ceil(side * POINTS_PER_PIXEL) + 12);
  return String.raw`% From tvgraver. Compile it as it is, or \input it in a document that loads tikz.
\ifdefined\tikzpicture\def\tvgraverend{}\else
\documentclass{article}\usepackage{tikz}
\usepackage[paperwidth=${width}pt, paperheight=${height}pt, margin=4pt]{geometry}
\def\tvgraverend{\end{document}}\pagestyle{empty}\parindent=0pt\topskip=0pt
\begin{document}\fi
${tikzPicture(drawing)}%
\tvgraverend
`;
}
