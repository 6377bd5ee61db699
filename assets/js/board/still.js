// One frame in a page of its own, for a notebook.

import { mountOnce } from "../shared/dom.js";
import { embeddedPacket } from "../shared/embedded.js";
import { Scene } from "../shared/scene.js";
import { Stage } from "../shared/stage.js";

const still = await embeddedPacket();
const stillStage = mountOnce(/** @type {HTMLElement} */ (document.querySelector("main")), (host) => {
  const stage = new Stage("The current point, with the forest drawn over it");
  stage.node.style.height = "calc(100vh - var(--around-player))";
  host.append(stage.node);
  return stage;
});
stillStage.show(new Scene(still.scene), { ...still.frame, details: true });
