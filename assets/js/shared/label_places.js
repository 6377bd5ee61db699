// Where to write beside the vertices of a graph, so that the words keep clear of every edge.
// The places depend on the graph and the zoom alone, so a label stays put while a run plays.

const DIRECTIONS = 24;
const STRANGER_CLEARANCE = 20; // a label this near another vertex could be taken for that one's
const EDGE_CLEARANCE = 10; // half the width of a highlighted arrow's head, in pixels
// What a place costs for each pixel by which it overlaps something, or lies far from its vertex.
const COSTS = { border: 60, disc: 30, label: 30, edge: 10, halo: 1.5, stranger: 2, distance: 1 };

/**
 * @typedef {{x: number, y: number, width: number, height: number}} Box x and y are its middle
 * @typedef {{x: number, y: number, radius: number, cost: number, unlessOf?: number}} Obstacle
 * @typedef {object} Layout
 * @property {import("./scene.js").Scene} scene
 * @property {(vertex: number) => number[]} at
 * @property {number} width
 * @property {number} height
 * @property {number} disc the radius of a vertex
 * @property {number} halo the radius of the circle around a leaving variable
 */

/**
 * Place each label in turn where it costs least. `side` is −1 if it belongs above, and 1 if below.
 * @param {Layout} layout
 * @param {{vertex: number, width: number, height: number, side: number}[]} labels
 * @returns {Box[]}
 */
export function placeLabels(layout, labels) {
  const obstacles = obstaclesOf(layout, new Set(labels.map(({ vertex }) => vertex)));
  /** @type {Box[]} */
  const placed = [];
  for (const label of labels) {
    const [x, y] = layout.at(label.vertex);
    const reach = 2 * layout.disc + 2 * layout.halo + label.width + label.height;
    const near = obstacles.filter((obstacle) => obstacle.unlessOf !== label.vertex && Math.hypot(obstacle.x - x, obstacle.y - y) < reach);
    const neighbours = placed.filter((box) => Math.hypot(box.x - x, box.y - y) < reach + box.width / 2);
    const costed = placesAround(layout, x, y, label).map(({ box, cost }) => ({ box, cost: cost + overlapCost(layout, box, near, neighbours) }));
    placed.push(costed.reduce((best, place) => (place.cost < best.cost ? place : best)).box);
  }
  return placed;
}

/**
 * The vertices, and points along their edges with a halo in the middle of each.
 * @param {Layout} layout
 * @param {Set<number>} vertices
 */
function obstaclesOf({ scene, at, width, height, disc, halo }, vertices) {
  /** @type {Obstacle[]} */
  const obstacles = [];
  for (const vertex of vertices) {
    const [x, y] = at(vertex);
    obstacles.push({ x, y, radius: disc + 2, cost: COSTS.disc }, { x, y, radius: halo + 3, cost: COSTS.halo });
    obstacles.push({ x, y, radius: disc + STRANGER_CLEARANCE, cost: COSTS.stranger, unlessOf: vertex });
    for (const other of scene.head.subarray(scene.firstArc[vertex], scene.firstArc[vertex + 1])) {
      if (other < vertex && vertices.has(other)) continue;
      const [across, down] = [at(other)[0] - x, at(other)[1] - y];
      obstacles.push({ x: x + across / 2, y: y + down / 2, radius: halo + 3, cost: COSTS.halo });
      const length = Math.hypot(across, down);
      for (let along = disc + EDGE_CLEARANCE; along < Math.min(length - disc, width + height); along += EDGE_CLEARANCE) {
        obstacles.push({ x: x + (across * along) / length, y: y + (down * along) / length, radius: EDGE_CLEARANCE, cost: COSTS.edge });
      }
    }
  }
  return obstacles;
}

/**
 * Boxes all round a vertex, at three distances. Each costs more the further it is from its side.
 * @param {Layout} layout
 * @param {number} x
 * @param {number} y
 * @param {{width: number, height: number, side: number}} label
 */
function placesAround({ disc }, x, y, { width, height, side }) {
  return [3, 9, 15].flatMap((gap) =>
    Array.from({ length: DIRECTIONS }, (_, turn) => {
      const angle = (2 * Math.PI * turn) / DIRECTIONS;
      const [across, down] = [Math.sin(angle), Math.cos(angle)];
      /** @type {(part: number, extent: number) => number} */
      const offset = (part, extent) => part * (disc + gap) + (Math.min(Math.max(2.5 * part, -1), 1) * extent) / 2;
      const box = { x: x + offset(across, width), y: y + offset(down, height), width, height };
      return { box, cost: COSTS.distance * gap + 3 * (1 - side * down) };
    }),
  );
}

/**
 * @param {Layout} layout
 * @param {Box} box
 * @param {Obstacle[]} obstacles
 * @param {Box[]} labels
 */
function overlapCost(layout, { x, y, width, height }, obstacles, labels) {
  const outside = Math.max(width / 2 - x, x + width / 2 - layout.width, 0) + Math.max(height / 2 - y, y + height / 2 - layout.height, 0);
  let total = COSTS.border * outside;
  for (const obstacle of obstacles) {
    const [across, down] = [Math.max(Math.abs(obstacle.x - x) - width / 2, 0), Math.max(Math.abs(obstacle.y - y) - height / 2, 0)];
    total += obstacle.cost * Math.max(obstacle.radius - Math.sqrt(across * across + down * down), 0);
  }
  for (const label of labels) {
    const [across, down] = [(width + label.width) / 2 + 4 - Math.abs(label.x - x), (height + label.height) / 2 - Math.abs(label.y - y)];
    total += COSTS.label * Math.max(Math.min(across, down), 0);
  }
  return total;
}
