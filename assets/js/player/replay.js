// The player in an exported page, which carries its whole run as gzipped base64.

import { mountOnce } from "../shared/dom.js";
import { unpack } from "../shared/packet.js";
import { Player } from "./player.js";

const zipped = Uint8Array.from(atob(document.getElementById("run").textContent), (c) => c.charCodeAt(0));
const unzipped = new Response(new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip")));
const recorded = unpack(new Uint8Array(await unzipped.arrayBuffer()));
const replayer = mountOnce(document.querySelector("main"), (host) => new Player(host, null));
replayer.load(recorded);
replayer.append(recorded);
