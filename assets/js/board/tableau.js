// The simplex tableau beside a board. A variable is { name, vertex } or { name, arc }.

import { el } from "../shared/dom.js";
import { number } from "../shared/format.js";

/** Each cell carries data-variables, the names of its row and column, so that it can be lit. */
export function buildTableau({ rows, columns, rates }, point, choose) {
  const about = (...variables) => ({
    "data-variables": JSON.stringify(variables.map(({ name }) => name)),
    onpointerenter: () => point(variables.at(-1)),
  });
  const head = columns.map((column) => el("th", about(column), column.name));
  const body = rows.map((row, index) =>
    el(
      "tr",
      {},
      el("th", about(row), row.name, row.note && el("small", {}, row.note)),
      columns.map((column, place) => {
        const rate = rates[index][place];
        const blocks = column.blockers.includes(index);
        return el("td", about(row, column), blocks ? el("mark", { class: "blocker" }, number(rate)) : rate ? number(rate) : "·");
      }),
    ),
  );
  const costs = columns.map((column) => {
    const label = `Make ${column.name} enter`;
    const button = el("button", { "aria-label": label, title: label, onclick: () => choose(column.enters) }, number(column.cost));
    return el("td", about(column), column.enters === null ? [number(column.cost), column.note && el("small", {}, column.note)] : button);
  });
  return el(
    "table",
    { onpointerleave: () => point(null) },
    el("thead", {}, el("tr", {}, el("th"), head)),
    el("tbody", {}, body),
    el("tfoot", {}, el("tr", {}, el("th", {}, "r"), costs)),
  );
}
