// The dashboard's frame: who is signed in, and which page the address names.

import { call } from "./api.js";
import { h, patch } from "./dom.js";
import { sentence } from "./format.js";
import { batchPage } from "./pages/batch.js";
import { batchesPage } from "./pages/batches.js";
import { buildPage } from "./pages/build.js";
import { overviewPage } from "./pages/overview.js";
import { signInPage } from "./pages/sign-in.js";
import { submitPage } from "./pages/submit.js";
import { empty, notice } from "./parts.js";

/** @typedef {import("./types.js").Session} Session */

/** @type {[RegExp, string, (visit: import("./types.js").Visit) => void][]} Titles hold no name, as history keeps them. */
const PAGES = [
  [/^\/?$/, "Overview", overviewPage],
  [/^\/batches$/, "Batches", batchesPage],
  [/^\/batches\/([\w-]+)$/, "Batch", batchPage],
  [/^\/batches\/([\w-]+)\/builds\/(\d+)$/, "Build", buildPage],
  [/^\/submit$/, "New batch", submitPage],
];

const [root, menu, corner] = ["main", "header nav", "#caller"].map(
  (name) => /** @type {HTMLElement} */ (document.querySelector(name)),
);
let stay = new AbortController();
/** @type {Session | undefined} */
let session;

async function start() {
  try {
    session = await call("GET", "/session");
    show();
  } catch (error) {
    root.replaceChildren(notice("bad", sentence(error)), h("button", { onclick: start }, "Try again"));
  }
}

function show() {
  if (!session) return;
  stay.abort();
  stay = new AbortController();
  root.replaceChildren();
  const caller = session.caller?.role === "worker" ? null : session.caller;
  const maySubmit = caller !== null && caller.role !== "viewer";
  const [path, query] = location.hash.slice(1).split("?");
  showFrame(caller, maySubmit, path);
  const found = PAGES.find(([pattern]) => pattern.test(path));
  document.title = `${caller ? (found?.[1] ?? "Not found") : "Sign in"} · Osteon`;
  if (!caller) {
    signInPage(root, start);
  } else if (found) {
    const parts = path.match(found[0])?.slice(1) ?? [];
    found[2]({ root, parts, query: new URLSearchParams(query), session, maySubmit, signal: stay.signal });
  } else {
    root.append(
      h("h1", {}, "Not found"),
      empty("There is no such page. ", h("a", { href: "#/" }, "Go to the overview.")),
    );
  }
}

/**
 * @param {import("./types.js").Caller | null} caller
 * @param {boolean} maySubmit
 * @param {string} path
 */
function showFrame(caller, maySubmit, path) {
  const section = `/${path.split("/")[1] ?? ""}`;
  const links = [["/", "Overview"], ["/batches", "Batches"], ...(maySubmit ? [["/submit", "New batch"]] : [])];
  patch(
    menu,
    caller && links.map(([to, label]) => h("a", { href: `#${to}`, "aria-current": to === section && "page" }, label)),
  );
  const signOut = () => call("DELETE", "/session").then(start, start);
  const who = caller?.name ? `${caller.name} · ${caller.role} · ${caller.project ?? "all projects"}` : null;
  patch(corner, who && [h("span", {}, who), h("button", { onclick: signOut }, "Sign out")]);
}

window.addEventListener("hashchange", () => {
  // So that a keyboard and a screen reader start from the new page's top.
  root.focus({ preventScroll: true });
  window.scrollTo(0, 0);
  show();
});
window.addEventListener("signedout", start);
void start();
