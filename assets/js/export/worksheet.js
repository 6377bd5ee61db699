// Exercises as a LaTeX document, with the worked solutions on a page of their own.

import { Scene } from "../shared/scene.js";
import { frameFigure } from "./figures.js";
import { latexText, tikzPicture } from "./latex.js";

/**
 * @typedef {object} SetExercise
 * @property {string} question
 * @property {string} solution
 * @property {string[]} options
 * @property {object} [scene]
 * @property {import("../shared/paint.js").Frame} frame
 */

/**
 * @param {{title: string, preamble: string, exercises: Record<string, SetExercise>}} worksheet
 * @param {Record<string, string>} palette
 */
export function worksheetLatex({ title, preamble, exercises }, palette) {
  const questions = Object.values(exercises).map(({ question, options, scene, frame }) => {
    const figure = scene ? tikzPicture(frameFigure(new Scene(scene), frame, palette, 400)) : "";
    const answer = options.length ? options.map((option) => `\\mbox{$\\bigcirc$ ${latexText(option)}}`).join(" \\quad ") : "Answer: \\rule{3cm}{0.4pt}";
    return `\\item \\begin{minipage}[t]{\\linewidth}\\raggedright ${latexText(question)}\\par\\medskip\n${figure}\\par\n${answer}\\end{minipage}\\bigskip`;
  });
  const solutions = Object.values(exercises).map(({ solution }) => `\\item ${latexText(solution)}`);
  return String.raw`\documentclass[11pt]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{tikz}
\parindent=0pt
\begin{document}
\section*{${latexText(title)}}
${latexText(preamble)}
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
