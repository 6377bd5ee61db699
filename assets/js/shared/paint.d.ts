import { Scene } from "./scene.js";

export type Forest = { role: Int8Array; parentArc: Int32Array };
export type Frame = {
  x: ArrayLike<number>;
  forest?: Forest;
  sets?: { vertices: number[]; colour: string; strength?: number }[];
  marks?: { colour: string }[];
  labels?: string[];
  details?: boolean;
};
export function paintFrame(
  surface: { pen: object; width: number; height: number },
  scene: Scene,
  frame: Frame,
  placement: { left: number; top: number; scale: number },
  colours: object,
): void;
