// What a forest implies, worked out for display only: subtree sums, candidates and blockers.
// The formulas are those of solvers/simplex/forest.py and solvers/simplex/pricing.py.

import { LEADS, NONE, TRAILS, TREE, stepCost } from "../shared/scene.js";

const isFixed = (scene, x, vertex, direction) =>
  x[vertex] + direction < scene.lower[vertex] || x[vertex] + direction > scene.upper[vertex];

export function subtreeSums(scene, x, { role, parentArc }, direction) {
  const { count, firstArc, head } = scene;
  const [cost, spend] = [new Float64Array(count), new Float64Array(count)];
  const [size, root, order] = [0, 1, 2].map(() => new Int32Array(count));
  let listed = 0;
  for (let vertex = 0; vertex < count; vertex++) {
    if (parentArc[vertex] === NONE) order[listed++] = root[vertex] = vertex;
  }
  for (let index = 0; index < count; index++) {
    const vertex = order[index];
    size[vertex] = 1;
    if (!isFixed(scene, x, vertex, direction)) {
      cost[vertex] = stepCost(scene.vertexCost, vertex, x[vertex], direction);
      spend[vertex] = stepCost(scene.budgetCost, vertex, x[vertex], direction);
    }
    for (let arc = firstArc[vertex]; arc < firstArc[vertex + 1]; arc++) {
      if (role[arc] !== TREE) {
        cost[vertex] += role[arc] * scene.toll(arc, x[vertex] - x[head[arc]], role[arc] * direction);
      } else if (arc !== parentArc[vertex]) {
        root[head[arc]] = root[vertex];
        order[listed++] = head[arc];
      }
    }
  }
  for (let index = count - 1; index >= 0 && parentArc[order[index]] !== NONE; index--) {
    const vertex = order[index];
    const parent = head[parentArc[vertex]];
    cost[parent] += cost[vertex];
    spend[parent] += spend[vertex];
    size[parent] += size[vertex];
  }
  return { cost, spend, size, root };
}

/** Every variable with r < 0. Those that do not fit the budget have `refused`. */
export function improvingVariables(scene, x, { parentArc }, direction, sums, p, slack) {
  const found = [];
  for (let vertex = 0; vertex < scene.count; vertex++) {
    const arc = parentArc[vertex];
    let cost = sums.cost[vertex];
    let backward = false;
    if (arc !== NONE) {
      const difference = x[vertex] - x[scene.head[arc]];
      const behind = scene.toll(arc, difference, -direction) - cost;
      cost += scene.toll(arc, difference, direction);
      backward = behind < cost;
      if (backward) cost = behind;
    } else if (isFixed(scene, x, vertex, direction)) continue;
    if (cost >= -scene.tolerance) continue;
    const spend = backward ? -sums.spend[vertex] : sums.spend[vertex];
    const score = cost / (spend <= 0 ? 1 : p === 1 ? 1 + spend : (1 + spend) ** p);
    found.push({ vertex, backward, cost, spend, score, size: sums.size[vertex], refused: spend > slack });
  }
  return found;
}

/** Blocking edges come as arcs from their leading end, which is how they are drawn. */
export function blockersOf(scene, x, { role }, members, { direction, backward }) {
  const inside = new Uint8Array(scene.count);
  for (const vertex of members) inside[vertex] = 1;
  const [arcs, vertices] = [[], []];
  for (const vertex of members) {
    if (backward || isFixed(scene, x, vertex, direction)) vertices.push(vertex);
    for (let arc = scene.firstArc[vertex]; arc < scene.firstArc[vertex + 1]; arc++) {
      if (!inside[scene.head[arc]] && role[arc] === (backward ? LEADS : TRAILS)) {
        arcs.push(backward ? arc : scene.twin[arc]);
      }
    }
  }
  return { arcs, vertices };
}
