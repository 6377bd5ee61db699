import { Forest, Sums } from "../shared/paint.js";
import { Scene } from "../shared/scene.js";

export function subtreeSums(scene: Scene, x: ArrayLike<number>, forest: Forest, direction: number): Sums;
