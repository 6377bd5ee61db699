// A problem as the browser sees it: a graph with positions, and its three families of costs.
// The arrays are those of tvgraver/model, and arcs have the same numbers.

export const NONE = -1;
export const [TREE, LEADS, TRAILS] = [0, 1, -1];
const [LINEAR, ABSOLUTE, SQUARED] = [0, 1, 2];

export class Scene {
  constructor(fields) {
    Object.assign(this, fields);
    this.count = this.firstArc.length - 1;
    this.isGrid = this.columns > 0;
    [this.noun, this.nouns] = this.isGrid ? ["cell", "cells"] : ["vertex", "vertices"];
  }

  tail(arc) {
    return this.head[this.twin[arc]];
  }

  arcsOf(vertex) {
    return Array.from({ length: this.firstArc[vertex + 1] - this.firstArc[vertex] }, (_, index) => this.firstArc[vertex] + index);
  }

  name(vertex) {
    if (this.names) return this.names[vertex];
    if (!this.isGrid) return `${vertex}`;
    return `(${Math.floor(vertex / this.columns) + 1}, ${(vertex % this.columns) + 1})`;
  }

  /** The vertex at a point of the drawing, in which neighbours are about 1 apart. */
  vertexAt(x, y) {
    if (this.isGrid) {
      const inside = x >= 0 && y >= 0 && x < this.width && y < this.height;
      return inside ? Math.floor(y) * this.columns + Math.floor(x) : NONE;
    }
    let [best, nearest] = [NONE, 0.45];
    for (let vertex = 0; vertex < this.count; vertex++) {
      const distance = Math.hypot(this.across[vertex] - x, this.down[vertex] - y);
      if (distance < nearest) [best, nearest] = [vertex, distance];
    }
    return best;
  }

  /** The change in an edge's cost when the arc's tail moves alone, as in solvers/simplex/forest.py. */
  toll(arc, difference, step) {
    if (Math.abs(difference + step) > this.maxLevel) {
      return this.maxLevel > 0 ? -this.toll(arc, difference, -step) : 0;
    }
    const sign = this.sign[arc];
    return stepCost(this.edgeCost, this.edge[arc], sign * difference, sign * step);
  }
}

export function stepCost({ form, weight, centre, table, stride }, index, argument, step) {
  const offset = argument - centre[index];
  if (form === ABSOLUTE) return weight[index] * (Math.abs(offset + step) - Math.abs(offset));
  if (form === SQUARED) return weight[index] * step * (2 * offset + step);
  if (form === LINEAR) return weight[index] * step;
  const at = index * stride + offset;
  return weight[index] * (table[at + step] - table[at]);
}
