// The vertices of a frame: grey cells or discs, tinted by tree and by highlight.

// The greys of level 0 and of the highest level. A picture has the whole range. A diagram, which has
// few cells and much drawn on them, keeps near the page's own brightness, so that one ink suits all.
const GREYS = { picture: [20, 246], light: [190, 244], dark: [38, 122], print: [176, 246] };
const MOST_IN_DIAGRAM = 64;
const TILES_FROM = 40; // pixels between neighbours, from which a diagram has gaps between its cells
const SLATE = [-7, -1, 11]; // added to a diagram's darker greys
// Added to a cell's grey. They change its hue and hardly its brightness, which is its level.
const TREE_TINTS = [[-14, 4, 34], [12, -10, 32], [-18, 10, 12], [20, 0, -16], [-8, 14, -12], [26, -10, 4]];
const [SET_STRENGTH, TREE_STRENGTH] = [0.55, 0.8];
export const DISC_RADIUS = 0.26;

export const isDiagram = (scene, { medium }) => medium === "print" || scene.count <= MOST_IN_DIAGRAM;

/** A function that gives a level's red, green or blue, which are the channels 0, 1 and 2. */
export function shading(scene, colours) {
  const kind = isDiagram(scene, colours) ? colours.medium : "picture";
  const [darkest, lightest] = GREYS[kind];
  return (level, channel) => {
    const share = Math.min(Math.max(level / (scene.maxLevel || 1), 0), 1);
    const slate = kind === "light" ? 1 - share : Number(kind === "dark");
    return darkest + (lightest - darkest) * share + slate * SLATE[channel];
  };
}

const channelsOf = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

function tint(pixels, vertex, colour, strength) {
  for (let channel = 0; channel < 3; channel++) {
    pixels[4 * vertex + channel] += (colour[channel] - pixels[4 * vertex + channel]) * strength;
  }
}

/** One RGBA pixel for each vertex. */
export function vertexPixels(scene, frame, colours, tintTrees) {
  const pixels = new Uint8ClampedArray(4 * scene.count).fill(255);
  const shade = shading(scene, colours);
  const treeColours = frame.treeColours?.map(channelsOf);
  for (let vertex = 0; vertex < scene.count; vertex++) {
    const at = 4 * vertex;
    for (let channel = 0; channel < 3; channel++) pixels[at + channel] = shade(frame.x[vertex], channel);
    if (tintTrees && frame.sums.size[frame.sums.root[vertex]] > 1) {
      const hash = Math.imul(frame.sums.root[vertex], 0x9e3779b1) >>> 16;
      const shift = TREE_TINTS[hash % TREE_TINTS.length];
      if (treeColours) tint(pixels, vertex, treeColours[hash % treeColours.length], TREE_STRENGTH);
      else for (let channel = 0; channel < 3; channel++) pixels[at + channel] += shift[channel];
    }
  }
  for (const { vertices, colour, strength = SET_STRENGTH } of frame.sets ?? []) {
    if (strength === 0) continue;
    // Mixed with a diagram's grey, yellow would turn olive. So more of a paler shade is mixed in.
    const isPale = isDiagram(scene, colours) && colours.medium === "light";
    const channels = channelsOf(colours[colour]).map((part) => (isPale ? part + (255 - part) * 0.45 : part));
    for (const vertex of vertices) tint(pixels, vertex, channels, isPale ? Math.min(strength * 1.7, 1) : strength);
  }
  return pixels;
}

/** For a figure of shapes: one path for each colour, of the runs of cells that have it. */
function paintRuns(pen, scene, pixels, { left, top, scale }) {
  const [words, runs] = [new Uint32Array(pixels.buffer), new Map()];
  for (let vertex = 0, length = 1; vertex < scene.count; vertex += length, length = 1) {
    while ((vertex + length) % scene.columns && words[vertex + length] === words[vertex]) length++;
    const style = `rgb(${pixels.subarray(4 * vertex, 4 * vertex + 3).join()})`;
    if (!runs.has(style)) runs.set(style, []);
    runs.get(style).push([scene.across[vertex] - 0.5, scene.down[vertex] - 0.5, length]);
  }
  for (const [style, own] of runs) {
    pen.fillStyle = style;
    pen.beginPath();
    for (const [x, y, length] of own) pen.rect(left + x * scale, top + y * scale, length * scale, scale);
    pen.fill();
  }
}

let cellBuffer;

export function paintCells(pen, scene, pixels, { left, top, scale }, colours) {
  if (!scene.isGrid) {
    pen.strokeStyle = colours.quiet;
    pen.lineWidth = 1;
    for (let vertex = 0; vertex < scene.count; vertex++) {
      const [x, y] = [left + scene.across[vertex] * scale, top + scene.down[vertex] * scale];
      pen.fillStyle = `rgb(${pixels.subarray(4 * vertex, 4 * vertex + 3).join()})`;
      pen.beginPath();
      pen.arc(x, y, Math.max(DISC_RADIUS * scale, 1.5), 0, 2 * Math.PI);
      pen.fill();
      if (scale > 10) pen.stroke();
    }
    return;
  }
  const [width, height] = [Math.max(scene.width * scale, 1), Math.max(scene.height * scale, 1)];
  if (pen.drawImage) {
    cellBuffer ??= document.createElement("canvas");
    if (cellBuffer.width !== scene.width || cellBuffer.height !== scene.height) {
      [cellBuffer.width, cellBuffer.height] = [scene.width, scene.height];
    }
    cellBuffer.getContext("2d").putImageData(new ImageData(pixels, scene.width), 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(cellBuffer, left, top, width, height);
  } else {
    paintRuns(pen, scene, pixels, { left, top, scale });
  }
  pen.strokeStyle = `rgba(128, 128, 128, ${colours.medium === "print" ? 0.7 : 0.28})`;
  pen.lineWidth = 1;
  pen.beginPath();
  pen.rect(left - 0.5, top - 0.5, width + 1, height + 1);
  if (isDiagram(scene, colours) && colours.medium !== "print" && scale >= TILES_FROM) {
    Object.assign(pen, { strokeStyle: colours.paper, lineWidth: 3 });
  }
  for (let column = 1; scale >= 14 && column < scene.width; column++) {
    pen.moveTo(Math.round(left + column * scale) + 0.5, top);
    pen.lineTo(Math.round(left + column * scale) + 0.5, top + height);
  }
  for (let row = 1; scale >= 14 && row < scene.height; row++) {
    pen.moveTo(left, Math.round(top + row * scale) + 0.5);
    pen.lineTo(left + width, Math.round(top + row * scale) + 0.5);
  }
  pen.stroke();
}
