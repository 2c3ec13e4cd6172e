import { call } from "../api.js";
import { h, patch } from "../dom.js";
import { sentence } from "../format.js";
import { field, notice } from "../parts.js";

/**
 * @param {HTMLElement} root
 * @param {() => unknown} onSignedIn
 */
export function signInPage(root, onSignedIn) {
  const token = h("input", { type: "password", name: "token", required: true, autocomplete: "current-password" });
  const trouble = h("div", { role: "alert" });

  /** @param {Event} event */
  async function signIn(event) {
    event.preventDefault();
    try {
      if (!/^\w+$/.test(token.value.trim())) throw new Error("that is not a token; one begins with osteon_");
      await call("POST", "/session", { token: token.value.trim() });
      onSignedIn();
    } catch (error) {
      patch(trouble, notice("bad", sentence(error)));
    }
  }
  const help = [
    "An admin makes one with ",
    h("code", {}, "osteon token create"),
    ". It is kept until the browser closes.",
  ];
  const form = h(
    "form",
    { class: "card padded narrow", onsubmit: signIn },
    h("h1", {}, "Sign in"),
    // Password managers want a name to file it under.
    h("input", { hidden: true, autocomplete: "username", value: "osteon" }),
    field("Token", token, help),
    trouble,
    h("button", { class: "primary" }, "Sign in"),
  );
  root.append(form);
  token.focus();
}
