// The two runs inside Streamlit. As the player does, it asks for their pivots one packet at a time.

import { mountOnce } from "../shared/dom.js";
import { unpack } from "../shared/packet.js";
import { SIDES } from "./chart.js";
import { ForestPair } from "./pair.js";
import { ForestRun } from "./run.js";

/** @param {{ parentElement: ParentNode, data: Uint8Array, setStateValue: (name: string, value: object) => void }} component */
export default function ({ parentElement, data, setStateValue }) {
  const pair = mountOnce(parentElement, (host) => new ForestPair(host));
  const bySide = unpack(data);
  const packets = SIDES.map((side) => unpack(bySide[side]));
  const serials = packets.map(({ serial }) => serial).join();
  if (serials === pair.serials) return; // another widget reran the page
  pair.serials = serials;
  /** @type {Record<string, object>} */
  const requests = {};
  SIDES.forEach((side, index) => {
    const packet = packets[index];
    if (pair.runs[index]?.id !== packet.id && packet.opening) pair.runs[index] = new ForestRun(packet);
    const run = pair.runs[index];
    if (run?.id !== packet.id) {
      requests[side] = { id: null, nonce: Math.random() }; // we missed the start of this run
      return;
    }
    run.append(packet);
    if (!run.timeline.ending) requests[side] = { id: run.id, choices: [], have: run.timeline.length, nonce: Math.random() };
  });
  pair.refresh();
  if (Object.keys(requests).length === 0) return;
  // A run that has ended repeats its last request, so that the server does not start it again.
  pair.requests = { ...pair.requests, ...requests };
  setStateValue("requests", pair.requests);
}
