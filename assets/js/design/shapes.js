// Making SVG elements, and the outlines of sets of cells.

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function shape(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/**
 * A path that covers the chosen cells, with one rectangle for each run of them in a row.
 * @param {number} columns
 * @param {number} rows
 * @param {(cell: number) => unknown} isChosen cells count from 0, row by row
 */
export function cellsPath(columns, rows, isChosen) {
  let path = "";
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const first = column;
      while (column < columns && isChosen(row * columns + column)) column++;
      if (column > first) path += `M${first} ${row}H${column}v1H${first}z`;
    }
  }
  return path;
}

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
