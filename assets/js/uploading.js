// Streamlit cancels an upload when its page is left. So during an upload, the first click on
// another page only shows a warning. This script also answers the Upload button that the Denoise
// page shows while its sidebar is hidden.
//
// Write nothing here that looks like an HTML tag, or Streamlit's sanitiser drops the whole script.

(() => {
  if (document.documentElement.dataset.tvgraverUploads) return;
  document.documentElement.dataset.tvgraverUploads = "watched";

  let [underWay, hasWarned, hasLeft] = [0, false, false];
  const message = Object.assign(document.createElement("p"), { className: "notice floating", role: "alert" });
  /** @param {string} text */
  const tell = (text) => {
    message.textContent = text;
    document.querySelector(".stApp")?.append(message);
    setTimeout(() => message.textContent === text && message.remove(), 8000);
  };

  const send = XMLHttpRequest.prototype.send;
  /** @param {XMLHttpRequestBodyInit | Document | null} [body] */
  XMLHttpRequest.prototype.send = function (body) {
    if (body instanceof FormData) {
      [underWay, hasWarned, hasLeft] = [underWay + 1, false, false];
      this.addEventListener("loadend", () => {
        underWay -= 1;
        if (hasWarned && !hasLeft) message.remove();
      });
    }
    send.call(this, body);
  };

  document.addEventListener(
    "click",
    (event) => {
      if (!(/** @type {Element} */ (event.target).closest?.(".st-key-open_upload button"))) return;
      event.stopPropagation();
      // The sidebar opens too, because it shows the upload's progress and any errors.
      for (const selector of ["[data-testid=stExpandSidebarButton]", ".st-key-upload_Picture input"]) {
        /** @type {HTMLElement | null} */ (document.querySelector(selector))?.click();
      }
    },
    true,
  );

  const leave = () => {
    hasLeft = true;
    if (underWay) tell("The upload was cancelled because you left the page. Choose the file again.");
  };
  window.addEventListener("popstate", leave);
  document.addEventListener(
    "click",
    (event) => {
      const link = /** @type {Element} */ (event.target).closest?.("[data-testid$=NavLink]");
      if (!link || !underWay) return;
      if (hasWarned) return leave();
      hasWarned = true;
      event.preventDefault();
      event.stopPropagation();
      tell("A file is still uploading. Wait for it, or click again to leave and cancel it.");
    },
    true,
  );
})();
