// The player inside Streamlit. It asks for steps one packet at a time, and the server solves only
// when asked, so a closed tab or a changed setting leaves nothing running.

import { mountOnce } from "../shared/dom.js";
import { unpack } from "../shared/packet.js";
import { Player } from "./player.js";

class Link {
  constructor(host) {
    this.player = new Player(host, this);
  }

  receive(packet) {
    if (packet.serial === this.serial) return; // another widget reran the page
    this.serial = packet.serial;
    const { player } = this;
    if (player.run?.id !== packet.id) {
      if (!packet.opening) return this.#send({ id: null });
      player.load(packet);
    }
    const { run } = player;
    if (packet.from === run.timeline.length && `${packet.choices}` === `${run.choices}`) player.append(packet);
    if (!run.timeline.ending) this.askForMore();
  }

  askForMore() {
    const { id, choices, timeline } = this.player.run;
    this.#send({ id, choices, have: timeline.length });
  }

  #send(request) {
    this.setStateValue("request", { ...request, nonce: Math.random() });
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const link = mountOnce(parentElement, (host) => new Link(host));
  link.setStateValue = setStateValue;
  link.receive(unpack(data));
}
