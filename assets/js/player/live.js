// The player inside Streamlit. It asks for steps one packet at a time, and the server solves only
// when asked, so a closed tab or a changed setting leaves nothing running.

import { saveFile } from "../export/download.js";
import { mountOnce } from "../shared/dom.js";
import { unpack } from "../shared/packet.js";
import { Player } from "./player.js";

const RETRY_MILLISECONDS = 2000;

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
      this.gif = null;
      player.load(packet);
    }
    const { run } = player;
    if (packet.gif && this.gif) {
      saveFile(this.gif.name, packet.gif);
      this.gif = null;
      this.#send({ id: run.id, wants: "nothing" }); // or the frames would travel with every rerun
    }
    if (packet.optimum === "later") setTimeout(() => this.askForOptimum(true), RETRY_MILLISECONDS);
    else if ("optimum" in packet) player.setOptimum(packet.optimum);
    if (packet.from === run.timeline.length && `${packet.choices}` === `${run.choices}`) player.append(packet);
    if (!run.timeline.ending) this.askForMore();
  }

  askForMore() {
    const { id, choices, timeline } = this.player.run;
    if (!this.gif) this.#send({ id, choices, have: timeline.length });
  }

  askForOptimum(again = false) {
    const { id, timeline, choices } = this.player.run;
    const asked = `${id} ${choices}`;
    if ((this.asked === asked && !again) || !timeline.ending || this.gif || !this.player.host.isConnected) return;
    this.asked = asked;
    this.#send({ id, wants: "optimum" });
  }

  /** The server puts the layer in the link, and in a downloaded replay. */
  reportFlow(isShown) {
    this.setStateValue("flow", { isShown, nonce: Math.random() });
  }

  askForGif(frames, name) {
    Object.assign(this, { gif: { name }, asked: null });
    this.#send({ id: this.player.run.id, wants: "gif", frames });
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
