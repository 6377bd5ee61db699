import { Frame } from "./paint.js";
import { Scene } from "./scene.js";

export class Stage {
  constructor(label: string);
  node: HTMLElement;
  show(scene: Scene, frame: Frame): void;
}
