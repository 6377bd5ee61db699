// Two ways to finish typing in a box: Ctrl+Enter, and a tap on a figure.
//
// Write nothing here that looks like an HTML tag, or Streamlit's sanitiser drops the whole script.

(() => {
  if (document.documentElement.dataset.tvgraverTyping) return;
  document.documentElement.dataset.tvgraverTyping = "watched";

  /** @type {HTMLElement | null} */
  let edited = null; // the box that holds text which the server has not seen
  document.addEventListener("input", ({ target }) => (edited = /** @type {HTMLElement} */ (target)), true);
  document.addEventListener("focusout", () => (edited = null), true);

  document.addEventListener("keydown", ({ key, ctrlKey, metaKey, target }) => {
    if (key !== "Enter") return;
    if (!(target instanceof HTMLTextAreaElement)) edited = null;
    // Leaving the box hands the keys back to the player.
    else if (ctrlKey || metaKey) setTimeout(() => target.blur());
  }, true);

  // The figure still shows the old example, so this tap only applies the text.
  document.addEventListener("pointerdown", (event) => {
    const [target] = event.composedPath();
    if (!edited?.matches("textarea") || !(target instanceof Element && target.closest(".board"))) return;
    event.stopPropagation();
    edited.blur();
  }, true);
})();
