// Draws a frame: { x, forest?, flow?, sets?, marks?, ... }, as in paint.d.ts. The pen is a
// canvas's, or that of export/drawing.js.
//
// As in the paper, roots are rings, tree edges are lines and the other edges are arrows from the
// leading end. Each half of an edge takes the ink that shows on its own cell, which leaves colour
// free for the sets and marks. As cells shrink, the arrows go first, then the edges.

import { DISC_RADIUS, isDiagram, paintCells, shading, vertexPixels } from "./cells.js";
import { LABELS_FROM, paintLabels, paintWeights } from "./labels.js";
import { paintFlow } from "./paint_flow.js";
import { LEADS, NONE, TREE } from "./scene.js";

const [ARROWS_FROM, EDGES_FROM, FLOW_FROM] = [17, 9, 32];
const MOST_CASED = 300; // more marks than this read as a texture anyway
const [DARK_INK, LIGHT_INK] = ["#16181d", "#ffffff"];

export const showsEdgesAt = (scale) => scale >= EDGES_FROM;
export const showsArrowsAt = (scale) => scale >= ARROWS_FROM;
export const showsFlowAt = (scale) => scale >= FLOW_FROM;

export function paintFrame({ pen, width, height }, scene, frame, placement, colours) {
  const { left, top, scale } = placement;
  const showsEdges = showsEdgesAt(scale);
  const pixels = vertexPixels(scene, frame, colours, !(showsEdges && frame.forest) && frame.sums);
  const at = (vertex) => [left + scene.across[vertex] * scale, top + scene.down[vertex] * scale];
  const isLight = (v) => 0.3 * pixels[4 * v] + 0.6 * pixels[4 * v + 1] + 0.1 * pixels[4 * v + 2] > 128;
  const sheet = { pen, scene, scale, at, colours, isLight, visible: [] };
  for (let vertex = 0; showsEdges && vertex < scene.count; vertex++) {
    const [x, y] = at(vertex);
    const onScreen = x > -scale && y > -scale && x < width + scale && y < height + scale;
    if (onScreen || !scene.isGrid) sheet.visible.push(vertex);
  }
  pen.lineCap = pen.lineJoin = "round";
  paintCells(pen, scene, pixels, placement, colours);
  for (const set of frame.sets ?? []) outlineSet(sheet, set);
  const inkOn = (vertex) => (isLight(vertex) ? DARK_INK : LIGHT_INK);
  const sizes = { width, height, disc: DISC_RADIUS * scale, halo: haloRadius(sheet), barb: barbWidth(scale) };
  const labelSheet = { ...sheet, ...sizes, inkOn, shade: shading(scene, colours) };
  const label = () => scale >= LABELS_FROM && paintLabels(labelSheet, frame);
  if (frame.flow && showsFlowAt(scale)) {
    label();
    paintFlow(labelSheet, frame);
    return;
  }
  if (scene.weights && scale >= LABELS_FROM) paintWeights(labelSheet);
  // Labels go under a forest, so that they hide no arrow even where there is no room beside it.
  if (frame.forest) {
    label();
    paintForest(sheet, frame.forest);
  } else if (!scene.isGrid) paintPlainEdges(sheet);
  for (const mark of frame.marks ?? []) paintMark(sheet, mark);
  if (!frame.forest) label();
}

const pathFor = (pen) => pen.newPath?.() ?? new Path2D();
const ringRadius = (scale) => Math.min(scale * 0.15, 11);
// In a cell with labels, the halo is smaller, to keep clear of the corners.
const haloRadius = ({ scene, scale }) => Math.min(Math.max(scale * (scene.isGrid && scale >= LABELS_FROM ? 0.26 : 0.36), 7), 36);
const barbWidth = (scale) => Math.min(scale * 0.1, 7);
const lineWeight = (scale) => Math.min(Math.max(scale * 0.075, 1.2), 4.5);

function stroke(pen, path, style, weight) {
  pen.strokeStyle = style;
  pen.lineWidth = weight;
  pen.stroke(path);
}

function addCircle(path, [x, y], radius) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

/** Points along an arc: `along` is a distance from its tail, or if negative, from its head. */
function ruler({ scene, at }, arc) {
  const [[x0, y0], [x1, y1]] = [at(scene.tail(arc)), at(scene.head[arc])];
  const length = Math.hypot(x1 - x0, y1 - y0) || 1;
  const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
  const point = (along, aside = 0) => {
    const distance = along < 0 ? length + along : along;
    return [x0 + dx * distance - dy * aside, y0 + dy * distance + dx * aside];
  };
  return { point, length };
}

function addSegment(path, from, to) {
  path.moveTo(...from);
  path.lineTo(...to);
}

function addArrow(sheet, arc, tailPath, headPath = tailPath) {
  const { point, length } = ruler(sheet, arc);
  const gap = sheet.scale * (sheet.scene.isGrid ? 0.29 : DISC_RADIUS + 0.07);
  const barb = barbWidth(sheet.scale);
  addSegment(tailPath, point(gap), point(length / 2));
  addSegment(headPath, point(length / 2), point(-gap));
  addSegment(headPath, point(-gap - barb * 1.2, barb), point(-gap));
  headPath.lineTo(...point(-gap - barb * 1.2, -barb));
}

function paintForest(sheet, { role, parentArc }) {
  const { pen, scene, scale, at } = sheet;
  const inks = [LIGHT_INK, DARK_INK, sheet.colours.ink];
  const [lines, arrows] = [0, 1].map(() => inks.map(() => pathFor(pen)));
  const edgeInk = (vertex) => (scene.isGrid ? Number(sheet.isLight(vertex)) : 2);
  for (const vertex of sheet.visible) {
    const isRoot = parentArc[vertex] === NONE;
    if (isRoot) addCircle(lines[Number(sheet.isLight(vertex))], at(vertex), ringRadius(scale));
    const clearance = scene.isGrid ? Number(isRoot) * ringRadius(scale) : DISC_RADIUS * scale + 1;
    for (let arc = scene.firstArc[vertex]; arc < scene.firstArc[vertex + 1]; arc++) {
      if (role[arc] === TREE) {
        const { point, length } = ruler(sheet, arc);
        addSegment(lines[edgeInk(vertex)], point(clearance), point(length / 2));
      } else if (role[arc] === LEADS && scale >= ARROWS_FROM) {
        addArrow(sheet, arc, arrows[edgeInk(vertex)], arrows[edgeInk(scene.head[arc])]);
      }
    }
  }
  inks.forEach((ink, index) => {
    // Round ends halve the frame rate when there are a thousand arrows, and then nobody sees them.
    [pen.lineCap, pen.lineJoin] = scale < LABELS_FROM ? ["butt", "bevel"] : ["round", "round"];
    pen.globalAlpha = isDiagram(scene, sheet.colours) ? 0.42 : 0.5;
    stroke(pen, arrows[index], ink, Math.max(lineWeight(scale) * 0.4, 1));
    pen.lineCap = scale < LABELS_FROM ? "square" : "round";
    pen.globalAlpha = 1;
    stroke(pen, lines[index], ink, lineWeight(scale) * 0.8);
  });
  pen.lineCap = pen.lineJoin = "round";
}

function paintPlainEdges(sheet) {
  const path = pathFor(sheet.pen);
  sheet.scene.sign.forEach((sign, arc) => {
    const { point } = ruler(sheet, arc);
    if (sign > 0) addSegment(path, point(DISC_RADIUS * sheet.scale), point(-DISC_RADIUS * sheet.scale));
  });
  stroke(sheet.pen, path, sheet.colours.quiet, Math.min(sheet.scale / 30, 2));
}

function outlineSet({ pen, scene, scale, at, colours }, { vertices, colour }) {
  const [path, inside, half] = [pathFor(pen), new Uint8Array(scene.count), scale / 2];
  for (const vertex of vertices) inside[vertex] = 1;
  for (const vertex of vertices) {
    const [x, y] = at(vertex);
    if (!scene.isGrid) {
      addCircle(path, [x, y], DISC_RADIUS * scale + 1);
      continue;
    }
    const column = vertex % scene.columns;
    if (!inside[vertex - scene.columns]) addSegment(path, [x - half, y - half], [x + half, y - half]);
    if (!inside[vertex + scene.columns]) addSegment(path, [x - half, y + half], [x + half, y + half]);
    if (column === 0 || !inside[vertex - 1]) addSegment(path, [x - half, y - half], [x - half, y + half]);
    if (column === scene.columns - 1 || !inside[vertex + 1]) {
      addSegment(path, [x + half, y - half], [x + half, y + half]);
    }
  }
  stroke(pen, path, colours[colour], Math.min(lineWeight(scale), 3));
}

/** A mark is { colour, arrows?, lines?, dots?, rings?, halo? }, cased so that it reads on any grey. */
function paintMark(sheet, { colour, arrows = [], lines = [], dots = [], rings = [], halo }) {
  const { pen, scene, scale, at, colours } = sheet;
  const path = pathFor(pen);
  const spots = [...dots.map(at), ...rings.map(at)];
  const clearance = scene.isGrid ? 0 : DISC_RADIUS * scale + 2;
  for (const arc of [...arrows, ...lines]) {
    const { point, length } = ruler(sheet, arc);
    spots.push(point(length / 2));
    if (lines.includes(arc)) addSegment(path, point(clearance), point(length - clearance));
    else if (scale >= ARROWS_FROM) addArrow(sheet, arc, path);
    else addSegment(path, point(length * 0.3), point(length * 0.7));
  }
  for (const vertex of dots) addCircle(path, at(vertex), scale < EDGES_FROM ? 0.01 : lineWeight(scale) / 2);
  for (const vertex of rings) addCircle(path, at(vertex), ringRadius(scale));
  const weight = Math.max(lineWeight(scale), scale < ARROWS_FROM && !halo ? 3.5 : 2);
  const isOnPale = isDiagram(scene, colours) && colours.medium !== "dark";
  const isYellow = colours[colour] === colours.entering;
  const casing = isOnPale && !isYellow ? LIGHT_INK : "rgba(16, 18, 22, 0.85)";
  if (halo) {
    const circles = pathFor(pen);
    for (const spot of spots) addCircle(circles, spot, haloRadius(sheet));
    stroke(pen, circles, casing, 4.5);
    stroke(pen, circles, colours[colour], 2.5);
  }
  if (spots.length < MOST_CASED) stroke(pen, path, casing, weight + 2.5);
  stroke(pen, path, colours[colour], weight);
}
