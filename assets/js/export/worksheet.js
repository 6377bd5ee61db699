// The worksheet as a LaTeX document: definitions, exercises, and then worked solutions on a new page.

import { Scene } from "../shared/scene.js";
import { frameFigure } from "./figures.js";
import { latexText, tikzPicture } from "./latex.js";

/**
 * @typedef {object} Exercise as in tvgraver/teaching/exercise.py
 * @property {string} given
 * @property {string[][]} table each row starts with its heading
 * @property {string} question
 * @property {"number" | "one" | "several"} form
 * @property {string[]} options
 * @property {string} solution
 * @property {object} [scene]
 * @property {import("../shared/paint.js").Frame} frame
 */

const FIGURE_SIDE = 330;

/**
 * Text that never breaks a line beside an equals sign.
 * @param {string} text
 */
const latexSentences = (text) => latexText(text).replaceAll(" = ", "~=~");

/**
 * With a line for each vertex, so that it fits beside the figure.
 * @param {string[][]} table
 */
function transposedTable(table) {
  const [heading, ...lines] = table[0].map((_, vertex) => `${table.map((row) => latexText(row[vertex])).join(" & ")} \\tabularnewline`);
  return [`\\begin{tabular}[b]{l${"r".repeat(table.length - 1)}}`, heading, "\\hline", ...lines, "\\end{tabular}"].join("\n");
}

/**
 * @param {Exercise} exercise
 * @param {Record<string, string>} palette
 */
function exerciseLatex({ given, table, question, form, options, scene, frame }, palette) {
  const figure = scene && tikzPicture(frameFigure(new Scene(scene), frame, palette, { side: FIGURE_SIDE }));
  const data = figure ? [latexSentences(given), `${transposedTable(table)} \\quad ${figure}`] : [];
  const box = form === "one" ? "$\\bigcirc$" : "\\framebox(7,7){}";
  const choices = options.map((option) => `\\mbox{${box} ${latexText(option)}}`).join(" \\quad ");
  const paragraphs = [...data, latexSentences(question), form === "number" ? "Answer: \\rule{3cm}{0.4pt}" : choices];
  return `\\item \\begin{minipage}[t]{\\linewidth}\\raggedright\n${paragraphs.join("\\par\\medskip\n")}\n\\end{minipage}\\bigskip`;
}

/**
 * @param {{title: string, definitions: string, exercises: Record<string, Exercise>}} worksheet `definitions` is LaTeX
 * @param {Record<string, string>} palette
 */
export function worksheetLatex({ title, definitions, exercises }, palette) {
  const questions = Object.values(exercises).map((exercise) => exerciseLatex(exercise, palette));
  const solutions = Object.values(exercises).map(({ solution }) => `\\item ${latexSentences(solution)}`);
  return String.raw`\documentclass[11pt]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{tikz}
\parindent=0pt
\parskip=3pt
\begin{document}
\section*{${latexText(title)}}
${definitions}
\subsection*{Exercises}
\begin{enumerate}
${questions.join("\n\n")}
\end{enumerate}

\newpage
\section*{Worked solutions}
\begin{enumerate}
${solutions.join("\n")}
\end{enumerate}
\end{document}
`;
}
