// Decides whether a key press goes to the focused control or to the player. A control gets it if the
// visitor is typing in it, or reached it with the keyboard. After a mere click the player gets it,
// so that a lecturer can move a slider and then go on with the arrow keys.

const TEXT_FIELD = "textarea, input:not([type=range], [type=radio], [type=checkbox], [type=file], [role=combobox])";
const SLIDER = "[type=range], [role=slider]";
const CONTROL = "input, select, textarea, [role=slider], [role=radio], [role=listbox], [role=option]";

/**
 * @param {AbortSignal} signal
 * @returns {(event: KeyboardEvent) => boolean} whether the focused control should have the key
 */
export function watchFocus(signal) {
  let [cameByPointer, isTyping] = [true, false];
  /** @param {Event} event */
  const targetOf = (event) => /** @type {HTMLElement} */ (event.composedPath()[0]);
  const options = { capture: true, signal };
  document.addEventListener(
    "pointerdown",
    (event) => ([cameByPointer, isTyping] = [true, targetOf(event).matches(TEXT_FIELD)]),
    options,
  );
  document.addEventListener(
    "keyup",
    (event) => {
      const target = targetOf(event);
      if (event.key === "Tab") cameByPointer = false;
      if (event.key === "Enter" && !target.matches("textarea")) isTyping = false;
    },
    options,
  );
  let [isPressed, wasOnSlider] = [false, false];
  document.addEventListener("pointerup", () => setTimeout(() => (isPressed = false)), options);
  document.addEventListener(
    "pointerdown",
    (event) => ([isPressed, wasOnSlider] = [true, Boolean(targetOf(event).closest(`${SLIDER}, [data-testid=stSlider]`))]),
    options,
  );
  // A screen reader or a script can move the focus too, which counts as using the keyboard.
  document.addEventListener(
    "focusin",
    (event) => {
      const followsClick = isPressed || (wasOnSlider && event.relatedTarget);
      if (!followsClick && targetOf(event).matches(SLIDER)) cameByPointer = false;
    },
    options,
  );

  return (event) => {
    const target = targetOf(event);
    if (target.matches("textarea, [role=combobox][aria-expanded=true], [role=listbox] *")) return true;
    if (target.matches(TEXT_FIELD)) {
      const isEmpty = !(/** @type {HTMLInputElement} */ (target).value);
      const isForPlayer = event.key.startsWith("Page") || (isEmpty && event.key.startsWith("Arrow"));
      // A digit or a sign always goes to the box, even after a click on its + or − button.
      const edits = event.key.length === 1 && event.key !== " ";
      isTyping ||= edits;
      if (!isForPlayer && (isTyping || !cameByPointer)) return true;
    } else if (!cameByPointer) {
      return Boolean(target.closest(CONTROL) || (event.key === " " && target.closest("button, a, summary")));
    }
    target.blur?.();
    return false;
  };
}

/**
 * Whether at least a third of an element's height is in the window.
 * @param {Element} node
 */
export function isOnScreen(node) {
  const { top, bottom, height } = node.getBoundingClientRect();
  return Math.min(bottom, innerHeight) - Math.max(top, 0) >= height / 3;
}
