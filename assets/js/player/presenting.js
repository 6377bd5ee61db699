// Giving the whole screen to the player.

/** @param {HTMLElement} host */
export const isPresenting = (host) => host.matches(":fullscreen, :popover-open");

/**
 * Where full screen is not allowed, as on some phones, the player fills the browser's window instead.
 * @param {HTMLElement} host
 */
export async function togglePresenting(host) {
  if (host.popover) {
    host.popover = null;
  } else if (isPresenting(host)) {
    await document.exitFullscreen();
  } else {
    try {
      await host.requestFullscreen();
    } catch {
      host.popover = "manual";
      host.showPopover();
    }
  }
}
