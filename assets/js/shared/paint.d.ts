import { Scene } from "./scene.js";

export type Forest = { role: Int8Array; parentArc: Int32Array };
export type Sums = { cost: Float64Array; spend: Float64Array; size: Int32Array; root: Int32Array };
/** `along` is for each arc, from its tail to its head. The others are for each vertex. */
export type Flow = { along: Float64Array; supply: Float64Array; leftOver: Float64Array; fixed: Uint8Array };
export type Mark = { colour: string; arrows?: number[]; lines?: number[]; dots?: number[]; rings?: number[]; halo?: boolean };
export type Frame = {
  x: ArrayLike<number>;
  forest?: Forest;
  /** With sums, the trees are tinted wherever their edges are not drawn. */
  sums?: Sums;
  /** Stronger colours for the trees, in place of the faint tints. */
  treeColours?: string[];
  flow?: Flow;
  sets?: { vertices: number[]; colour: string; strength?: number }[];
  marks?: Mark[];
  labels?: string[];
  details?: boolean;
  /** The cells of a grid whose row and column are written. By default, all. */
  named?: number[];
};
export function showsEdgesAt(scale: number): boolean;
export function showsArrowsAt(scale: number): boolean;
export function showsFlowAt(scale: number): boolean;
export function paintFrame(
  surface: { pen: object; width: number; height: number },
  scene: Scene,
  frame: Frame,
  placement: { left: number; top: number; scale: number },
  colours: object,
): void;
