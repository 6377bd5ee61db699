// A lesson's figure: the player's stage, showing frames that Python sends.

import { el, mountOnce } from "../shared/dom.js";
import { unpack } from "../shared/packet.js";
import { NONE, Scene } from "../shared/scene.js";
import { Stage } from "../shared/stage.js";
import { buildTableau } from "./tableau.js";

const TAPS_SENT = 32;

class Board {
  constructor(host) {
    this.taps = [];
    this.stage = new Stage("The lesson’s figure", {
      tap: (vertex) => this.clickable && !this.tableau && vertex !== NONE && this.#send(vertex),
      hover: (vertex, x, y) => this.tableau && this.#point(vertex === NONE ? null : this.#variableAt(vertex, x, y)),
    });
    this.table = el("div", { class: "tableau" });
    this.sum = el("p", { class: "worked" });
    host.append(el("div", { class: "board" }, this.stage.node, this.table, this.sum));
  }

  receive({ scene, frame, height, clickable, tableau }) {
    Object.assign(this, { scene: new Scene(scene), frame, clickable, tableau });
    // On a narrow screen the drawing shrinks, and so does its box.
    this.stage.node.style.height = `min(${height}px, ${(100 * scene.height) / scene.width}cqw + 6px)`;
    this.stage.canvas.style.cursor = clickable && !tableau ? "pointer" : "";
    this.table.hidden = this.sum.hidden = !tableau;
    if (tableau) this.table.replaceChildren(buildTableau(tableau, (found) => this.#point(found), (vertex) => this.#send(vertex)));
    this.#point(null);
  }

  #send(vertex) {
    const time = Math.max(Date.now(), (this.taps.at(-1)?.[0] ?? 0) + 1);
    this.taps = [...this.taps, [time, vertex]].slice(-TAPS_SENT);
    this.setStateValue("taps", this.taps);
  }

  /** The middle of a cell is its Δx. Toward a neighbour, it is the variable in which it leads. */
  #variableAt(vertex, x, y) {
    const { scene, tableau } = this;
    const [across, down] = this.stage.view.toDrawing(x, y);
    const distance = ({ vertex: own, arc }) => {
      const [from, to] = arc === undefined ? [own, own] : [scene.tail(arc), scene.head[arc]];
      const at = (places) => 0.6 * places[from] + 0.4 * places[to];
      return from === vertex ? Math.hypot(at(scene.across) - across, at(scene.down) - down) : Infinity;
    };
    return [...tableau.rows, ...tableau.columns].reduce((a, b) => (distance(b) < distance(a) ? b : a));
  }

  #point(variable) {
    const frame = { ...this.frame, marks: [...(this.frame.marks ?? [])] };
    if (variable) {
      frame.marks.push({ colour: "focus", halo: true, ...(variable.arc === undefined ? { dots: [variable.vertex] } : { arrows: [variable.arc] }) });
      if (variable.shifts) frame.sets = [{ vertices: variable.shifts, colour: "entering", strength: 0.5 }];
    }
    this.sum.textContent = variable?.sum ?? "Point at a reduced cost to see the sum that gives it.";
    this.stage.show(this.scene, frame);
    for (const cell of this.table.querySelectorAll("[data-variables]")) {
      cell.classList.toggle("lit", JSON.parse(cell.dataset.variables).includes(variable?.name));
    }
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const board = mountOnce(parentElement, (host) => new Board(host));
  board.setStateValue = setStateValue;
  board.receive(unpack(data));
}
