// x and the two forests, changed only by replaying recorded steps.

import { LEADS, NONE, TRAILS, TREE } from "../shared/scene.js";

// The kinds of step, as in player/recording.py.
const [BACKWARD_BIT, LOWERING_BIT, POLISH_KIND] = [1, 2, 4];
const [MULTIPLIER, MODULUS] = [48271, 2 ** 31 - 1];

/** Step `index` of a trace's columns, in words. */
export function readStep({ kind, first, second, arc, cost, spend, seed }, index) {
  const step = { cost: cost[index], spend: spend[index] };
  if (kind[index] === POLISH_KIND) {
    const codes = second[index] === NONE ? [first[index]] : [first[index], second[index]];
    step.changes = codes.map((code) => ({ vertex: code >> 1, direction: code & 1 ? -1 : 1 }));
    return step;
  }
  step.direction = kind[index] & LOWERING_BIT ? -1 : 1;
  step.backward = Boolean(kind[index] & BACKWARD_BIT);
  step.entering = first[index];
  step.blocker = second[index];
  step.blockingArc = arc[index];
  step.seed = seed[index];
  step.isMove = step.blocker === NONE;
  return step;
}

export function subtreeOf(scene, { role, parentArc }, top) {
  const members = [top];
  for (const vertex of members) {
    for (let arc = scene.firstArc[vertex]; arc < scene.firstArc[vertex + 1]; arc++) {
      if (role[arc] === TREE && arc !== parentArc[vertex]) members.push(scene.head[arc]);
    }
  }
  return members;
}

export class State {
  constructor(scene, x, forests, position) {
    Object.assign(this, { scene, x, forests, position });
  }

  static first(scene, { x, roles }) {
    const alone = (role) => ({ role, parentArc: new Int32Array(scene.count).fill(NONE) });
    return new State(scene, x, [alone(roles.raising), alone(roles.lowering)], 0).clone();
  }

  clone() {
    const forests = this.forests.map((f) => ({ ...f, role: f.role.slice(), parentArc: f.parentArc.slice() }));
    return new State(this.scene, this.x.slice(), forests, this.position);
  }

  forest(direction) {
    return this.forests[direction > 0 ? 0 : 1];
  }

  /** Draw the fresh basis that a seed stands for, as solvers/simplex/fresh_basis.py does. 0 keeps the basis. */
  useBasis(direction, seed) {
    const forest = this.forest(direction);
    if (!seed || seed === forest.seed) return;
    forest.seed = seed;
    forest.parentArc.fill(NONE);
    const { twin } = this.scene;
    for (let arc = 0; arc < twin.length; arc++) {
      if (arc > twin[arc]) continue;
      seed = (seed * MULTIPLIER) % MODULUS;
      forest.role[arc] = 2 * seed > MODULUS ? LEADS : TRAILS;
      forest.role[twin[arc]] = -forest.role[arc];
    }
  }

  apply(step) {
    this.position++;
    this.useBasis(step.direction, step.seed);
    if (step.changes) {
      for (const { vertex, direction } of step.changes) this.x[vertex] += direction;
    } else if (step.isMove) {
      const moved = subtreeOf(this.scene, this.forest(step.direction), step.entering);
      for (const vertex of moved) this.x[vertex] += step.direction;
    } else {
      this.#exchange(this.forest(step.direction), step);
    }
    return this;
  }

  /** Cut the subtree off, re-root it at the blocker, and hang it on the blocking edge. */
  #exchange({ role, parentArc }, { entering, backward, blocker, blockingArc }) {
    const { head, twin } = this.scene;
    const cut = parentArc[entering];
    if (cut !== NONE) {
      role[cut] = backward ? TRAILS : LEADS;
      role[twin[cut]] = -role[cut];
    }
    if (blockingArc !== NONE) role[blockingArc] = role[twin[blockingArc]] = TREE;
    let vertex = blocker;
    let upward = blockingArc;
    while (vertex !== entering) {
      const old = parentArc[vertex];
      parentArc[vertex] = upward;
      upward = twin[old];
      vertex = head[old];
    }
    parentArc[entering] = upward;
  }
}
