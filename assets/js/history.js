// One entry in the browser's history for each thing that the visitor does.
//
// Streamlit adds one for a page's path and another for its settings, so Back would take two presses.
// Write nothing here that looks like an HTML tag, or Streamlit's sanitiser drops the whole script.

(() => {
  if (document.documentElement.dataset.tvgraverHistory) return;
  document.documentElement.dataset.tvgraverHistory = "joined";

  let hasActed = false;
  for (const name of ["pointerdown", "pointerup", "keydown", "input", "drop"]) {
    // On the window, because the player stops its own keys there.
    window.addEventListener(name, () => (hasActed = true), { capture: true, passive: true });
  }
  window.addEventListener("popstate", () => (hasActed = false));

  const push = history.pushState.bind(history);
  /** @type {History["pushState"]} */
  history.pushState = (...entry) => {
    if (hasActed) push(...entry);
    else history.replaceState(...entry);
    hasActed = false;
  };
})();
