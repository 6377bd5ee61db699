// A recorded run. Any position is a short replay away from a checkpoint.

import { State, readStep } from "./state.js";

const CHECKPOINT_EVERY = 4096;
const MOST_CHECKPOINTS = 128;

function withRoom(array, length) {
  if (array.length >= length) return array;
  const larger = new array.constructor(Math.ceil(length * 1.5));
  larger.set(array);
  return larger;
}

export class Timeline {
  constructor(scene, start) {
    this.length = 0; // steps received
    this.pivots = 0; // those that come before the polishing
    this.ending = null;
    this.steps = {};
    // After k steps: J, H, and how many steps have changed x.
    this.objective = Float64Array.of(start.objective);
    this.used = Float64Array.of(start.used);
    this.changes = Int32Array.of(0);
    this.spacing = CHECKPOINT_EVERY;
    this.checkpoints = [State.first(scene, start)];
    this.newest = this.checkpoints[0].clone();
    this.current = this.checkpoints[0].clone();
  }

  step(index) {
    return index >= 0 && index < this.length ? readStep(this.steps, index) : null;
  }

  append(columns, ending) {
    const length = this.length + columns.kind.length;
    for (const [name, column] of Object.entries(columns)) {
      this.steps[name] = withRoom(this.steps[name] ?? column, length);
      this.steps[name].set(column, this.length);
    }
    for (const name of ["objective", "used", "changes"]) this[name] = withRoom(this[name], length + 1);
    for (let index = this.length; index < length; index++) {
      const step = readStep(this.steps, index);
      const changed = Number(Boolean(step.isMove || step.changes));
      this.objective[index + 1] = this.objective[index] + changed * step.cost;
      this.used[index + 1] = this.used[index] + changed * step.spend;
      this.changes[index + 1] = this.changes[index] + changed;
      if (!step.changes) this.pivots = index + 1;
      if (this.newest.apply(step).position % this.spacing === 0) this.#checkpoint();
    }
    Object.assign(this, { length, ending });
  }

  #checkpoint() {
    this.checkpoints.push(this.newest.clone());
    if (this.checkpoints.length > MOST_CHECKPOINTS) {
      this.checkpoints = this.checkpoints.filter((_, index) => index % 2 === 0);
      this.spacing *= 2;
    }
  }

  /** Forget everything after a position, where a branch begins. */
  truncate(position) {
    this.newest = this.stateAt(position).clone();
    this.checkpoints.length = Math.floor(position / this.spacing) + 1;
    Object.assign(this, { length: position, pivots: position, ending: null });
  }

  /** The state is reused by the next call. */
  stateAt(position) {
    const checkpoint = this.checkpoints[Math.floor(position / this.spacing)];
    if (this.current.position > position || this.current.position < checkpoint.position) {
      this.current = checkpoint.clone();
    }
    while (this.current.position < position) this.current.apply(this.step(this.current.position));
    if (position < this.pivots) {
      const { direction, seed } = this.step(position);
      this.current.useBasis(direction, seed);
    } else if (this.ending) {
      this.current.useBasis(1, this.ending.seeds[0]);
      this.current.useBasis(-1, this.ending.seeds[1]);
    }
    return this.current;
  }

  /** The nearest step that changes x, looking from `index` in a direction; else -1. */
  findChange(index, direction) {
    for (; index >= 0 && index < this.length; index += direction) {
      if (this.changes[index + 1] > this.changes[index]) return index;
    }
    return -1;
  }
}
