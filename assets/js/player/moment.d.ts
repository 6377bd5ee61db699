import { Flow, Forest, Sums } from "../shared/paint.js";
import { Scene } from "../shared/scene.js";

/** A nonbasic variable with r < 0. `cost` is r and `spend` is ΔH. It is `refused` if over budget. */
export type Candidate = { vertex: number; backward: boolean; cost: number; spend: number; score: number; size: number; refused: boolean };
export type Pivot = { direction: number; backward: boolean; entering: number; blocker: number; blockingArc: number; isMove: boolean; cost: number; spend: number };
export type Ending = { reason: string; over_budget: number; direction: number; objective: number; gap: number | null; optimal: boolean };
/** One subproblem's forest at a point, with what it implies. */
export type Basis = { direction: number; forest: Forest; sums: Sums; candidates: Candidate[] };
export type Moment = Partial<Basis> & {
  scene: Scene;
  timeline: { pivots: number; length: number; ending: Ending | null; used: Float64Array };
  position: number;
  state: { x: Int32Array };
  direction: number;
  candidates: Candidate[];
  step: Pivot | null;
  byHand: { entering: boolean; leaving: boolean };
  flow?: Flow;
  ownScore: boolean;
  bound: number;
  optimum?: number | null;
};
export type PivotMoment = Moment & Basis & { step: Pivot; members: number[]; blockers: { arcs: number[]; vertices: number[] } };
/** `stop` holds the two subproblems where the simplex stopped, with the one that is shown first. */
export type EndMoment = Moment & { timeline: { ending: Ending }; stop: Basis[] };
export const PRICE: number, ENTER: number, DRAW: number, RESULT: number;
export function colourOf(direction: number): string;
