// Draws the flow that a forest carries, in place of the forest's arrows. See player/flow.js.
//
// Each vertex shows its supply. Each edge has a tag, which points the way that its flow runs.

import { number, signed } from "./format.js";
import { DETAILS_FROM, leftOverText, textWidth, write } from "./labels.js";
import { NONE, TREE } from "./scene.js";

/**
 * @typedef {import("./labels.js").LabelSheet} FlowSheet
 * @typedef {import("./paint.js").Frame & {forest: import("./paint.js").Forest, flow: import("./paint.js").Flow}} FlowFrame
 * @typedef {{fill: string, ink: string, outline?: string}} TagLook
 */

const WORDS_FROM = 92; // pixels between neighbours, from which a root has room for "short 3"
const [ON_LIGHT_TAG, ON_DARK_TAG] = ["#16181d", "#ffffff"];

/**
 * A full edge's tag stays near the page's own brightness, so that the tree edges stand out.
 * @param {Record<string, string>} colours
 * @returns {TagLook}
 */
export const fullEdgeLook = ({ medium, flow }) =>
  medium === "dark" ? { fill: "#35335c", ink: ON_DARK_TAG, outline: flow } : { fill: "#efedff", ink: ON_LIGHT_TAG, outline: flow };

/** @type {(scale: number) => number} */
const flowTypeSize = (scale) => Math.min(Math.max(scale * 0.125, 11), 15);

/**
 * @param {FlowSheet} sheet
 * @param {FlowFrame} frame
 */
export function paintFlow(sheet, frame) {
  const { pen, scene } = sheet;
  const [edgeColours, vertexColours] = markedColours(scene, frame);
  const arcs = sheet.visible.flatMap((vertex) => scene.arcsOf(vertex).filter((arc) => scene.sign[arc] > 0));
  for (const arc of arcs) paintPipe(sheet, arc, frame.forest.role[arc] === TREE);
  pen.textBaseline = "middle";
  for (const arc of arcs) {
    const look = tagLook(sheet, edgeColours.get(scene.edge[arc]), frame.forest.role[arc] === TREE);
    const amount = frame.flow.along[arc];
    paintTag(sheet, amount < 0 ? scene.twin[arc] : arc, Math.abs(amount), look);
  }
  for (const vertex of sheet.visible) paintSupply(sheet, frame, vertex, vertexColours.get(vertex));
}

/**
 * The colour that the frame's marks give to each edge and to each vertex. A later mark wins.
 * @param {import("./scene.js").Scene} scene
 * @param {FlowFrame} frame
 * @returns {Map<number, string>[]}
 */
function markedColours(scene, { marks = [] }) {
  const [edges, vertices] = [new Map(), new Map()];
  for (const { colour, arrows = [], lines = [], dots = [], rings = [] } of marks) {
    for (const arc of [...arrows, ...lines]) edges.set(scene.edge[arc], colour);
    for (const vertex of [...dots, ...rings]) vertices.set(vertex, colour);
  }
  return [edges, vertices];
}

/**
 * @param {FlowSheet} sheet
 * @param {string | undefined} marked
 * @param {boolean} isTreeEdge
 * @returns {TagLook}
 */
function tagLook({ colours }, marked, isTreeEdge) {
  if (marked) return { fill: colours[marked], ink: marked === "leaving" ? ON_DARK_TAG : ON_LIGHT_TAG };
  return isTreeEdge ? { fill: colours.flow, ink: ON_DARK_TAG } : fullEdgeLook(colours);
}

/**
 * @param {FlowSheet} sheet
 * @param {number} arc
 * @param {boolean} isTreeEdge
 */
function paintPipe({ pen, scene, scale, at, colours }, arc, isTreeEdge) {
  const [[x0, y0], [x1, y1]] = [at(scene.tail(arc)), at(scene.head[arc])];
  const width = Math.min(Math.max(scale * 0.045, 2), 5);
  Object.assign(pen, { strokeStyle: colours.flow, lineWidth: isTreeEdge ? width : 1, globalAlpha: isTreeEdge ? 1 : 0.6 });
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
  pen.globalAlpha = 1;
}

/**
 * @param {FlowSheet} sheet
 * @param {number} arc in the direction of the flow
 * @param {number} amount
 * @param {TagLook} look
 */
function paintTag(sheet, arc, amount, { fill, ink, outline }) {
  const { pen, scene, scale, at } = sheet;
  const [[x0, y0], [x1, y1]] = [at(scene.tail(arc)), at(scene.head[arc])];
  const length = Math.hypot(x1 - x0, y1 - y0) || 1;
  const [dx, dy, x, y] = [(x1 - x0) / length, (y1 - y0) / length, (x0 + x1) / 2, (y0 + y1) / 2];
  const [text, size] = [scale >= DETAILS_FROM ? number(amount) : "", flowTypeSize(scale)];
  const [across, down] = text ? [Math.max(textWidth(text) * size + 5, size) / 2, size * 0.6] : [scale * 0.11, scale * 0.11];
  const [along, aside] = [Math.abs(dx) * across + Math.abs(dy) * down, Math.abs(dy) * across + Math.abs(dx) * down];
  const tip = number(amount) === "0" ? 0 : Math.min(down, aside) * 1.1;
  const corners = [[-along, -aside], [along, -aside], [along + tip, 0], [along, aside], [-along, aside]];
  const [first, ...others] = corners.map(([a, b]) => [x + dx * a - dy * b, y + dy * a + dx * b]);
  pen.beginPath();
  pen.moveTo(first[0], first[1]);
  for (const corner of [...others, first]) pen.lineTo(corner[0], corner[1]);
  Object.assign(pen, { fillStyle: fill, strokeStyle: outline, lineWidth: 1 });
  pen.fill();
  if (outline) pen.stroke();
  write(sheet, text, x, y + 1, { size, ink, isBold: true });
}

/**
 * A disc with the vertex's supply. A root has a heavy ring, and says what it is left with.
 * @param {FlowSheet} sheet
 * @param {FlowFrame} frame
 * @param {number} vertex
 * @param {string | undefined} marked
 */
function paintSupply(sheet, { forest, flow }, vertex, marked) {
  const { pen, scale, colours } = sheet;
  const [[x, y], isRoot] = [sheet.at(vertex), forest.parentArc[vertex] === NONE];
  const [radius, size] = [Math.min(scale * (scale < WORDS_FROM ? 0.18 : 0.15), 19), flowTypeSize(scale)];
  const look = marked ? tagLook(sheet, marked, false) : { fill: colours.paper, ink: colours.ink };
  Object.assign(pen, { fillStyle: look.fill, strokeStyle: isRoot ? colours.ink : colours.flow, lineWidth: isRoot ? Math.min(scale / 16, 2.6) : 1 });
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  if (scale < DETAILS_FROM) return;
  const supply = signed(flow.supply[vertex]);
  write(sheet, supply, x, y + 1, { size: Math.min(size, (1.8 * radius) / textWidth(supply)), ink: look.ink });
  const words = leftOverText(forest, flow, vertex);
  if (!words || !sheet.scene.isGrid) return; // on a graph, labels.js finds a place for them
  const text = scale < WORDS_FROM ? signed(flow.leftOver[vertex]) : words;
  const fitted = Math.min(size * 0.92, (scale / 2 - radius * 0.45) / textWidth(text));
  write(sheet, text, x + radius * 0.45, y - radius - size * 0.6, { size: fitted, ink: sheet.inkOn(vertex), isBold: Boolean(marked), align: "left" });
}
