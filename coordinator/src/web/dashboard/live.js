// A part of a page that keeps itself up to date, and says when it cannot.

import { ApiError } from "./api.js";
import { h, patch } from "./dom.js";
import { sentence } from "./format.js";
import { notice } from "./parts.js";

const PAUSE_MS = 1500;

/**
 * @param {AbortSignal} signal
 * @param {() => Promise<import("./dom.js").Child>} load
 * @returns {{ element: HTMLElement, refresh: () => Promise<void> }}
 */
export function live(signal, load) {
  const trouble = h("div", { role: "alert" });
  const content = h("div", { "aria-busy": "true" }, h("p", { class: "empty" }, "Loading…"));
  let [latest, timer] = [0, 0];

  async function refresh() {
    const turn = ++latest;
    clearTimeout(timer);
    const outcome = await load().then(
      (children) => ({ children }),
      (/** @type {unknown} */ error) => ({ error }),
    );
    // A slow answer must not replace a newer one.
    if (signal.aborted || turn !== latest) return;
    if ("children" in outcome) {
      patch(trouble);
      patch(content, outcome.children);
    } else {
      const mayPass = outcome.error instanceof ApiError && outcome.error.mayPass;
      patch(
        trouble,
        notice("bad", sentence(outcome.error), mayPass && " Trying again; what is shown may be out of date."),
      );
      if (!mayPass || content.ariaBusy) patch(content);
      if (!mayPass) return;
    }
    content.ariaBusy = null;
    timer = setTimeout(refreshIfSeen, PAUSE_MS);
  }

  function refreshIfSeen() {
    if (!document.hidden && !signal.aborted) void refresh();
  }

  document.addEventListener("visibilitychange", refreshIfSeen, { signal });
  void refresh();
  return { element: h("div", {}, trouble, content), refresh };
}
