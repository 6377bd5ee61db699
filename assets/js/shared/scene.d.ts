export const NONE: number, TREE: number, LEADS: number;
export function stepCost(costs: object, index: number, argument: number, step: number): number;
export class Scene {
  constructor(fields: object);
  count: number;
  width: number;
  height: number;
  isGrid: boolean;
  noun: string;
  nouns: string;
  budget: number | null;
  twin: Int32Array;
  edge: Int32Array;
  sign: Int8Array;
  /** For each edge, if the total variation is weighted. */
  weights?: Float64Array;
  firstArc: Int32Array;
  head: Int32Array;
  lower: Int32Array;
  upper: Int32Array;
  minLevel: number;
  maxLevel: number;
  vertexCost: object;
  names?: string[];
  target?: Float64Array;
  targetName?: string;
  targetShade?: Float64Array;
  across: Float64Array;
  down: Float64Array;
  tail(arc: number): number;
  arcsOf(vertex: number): number[];
  name(vertex: number): string;
  toll(arc: number, difference: number, step: number): number;
}
