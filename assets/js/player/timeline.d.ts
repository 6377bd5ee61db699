import { Forest } from "../shared/paint.js";
import { Scene } from "../shared/scene.js";

export class Timeline {
  constructor(scene: Scene, start: object);
  length: number;
  pivots: number;
  ending: { reason: string; direction: number } | null;
  objective: Float64Array;
  step(index: number): { direction: number };
  append(columns: object, ending: object | null): void;
  stateAt(position: number): { x: Int32Array; forest(direction: number): Forest };
}
