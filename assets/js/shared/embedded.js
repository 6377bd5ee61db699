// Reads the packet that is embedded in an exported page, as gzipped base64.

import { unpack } from "./packet.js";

export async function embeddedPacket() {
  const zipped = Uint8Array.from(atob(document.getElementById("run")?.textContent ?? ""), (c) => c.charCodeAt(0));
  const unzipped = new Response(new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip")));
  return unpack(new Uint8Array(await unzipped.arrayBuffer()));
}
