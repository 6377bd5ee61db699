// The player in an exported page, which carries its whole run.

import { mountOnce } from "../shared/dom.js";
import { embeddedPacket } from "../shared/embedded.js";
import { Player } from "./player.js";

const recorded = await embeddedPacket();
const replayer = mountOnce(document.querySelector("main"), (host) => new Player(host, null));
replayer.load(recorded);
replayer.append(recorded);
