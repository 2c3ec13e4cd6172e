// Choosing models and settings, and submitting them.

import { call, upload } from "../api.js";
import { h, patch } from "../dom.js";
import { plural, sentence, size } from "../format.js";
import { bar, empty, field, notice } from "../parts.js";
import { settingsForm } from "./settings-form.js";

/** @import { Batch, Setting, Visit } from "../types.js" */

const CHECK_PAUSE_MS = 300;
/** These are not whole by themselves. */
const NEEDS_ZIP = /\.(ima|mhd|nhdr|raw|zraw)$/i;

/** @param {Visit} visit */
export function submitPage(visit) {
  const { root, maySubmit, signal } = visit;
  const body = h(
    "div",
    {},
    empty(maySubmit ? "Loading…" : "Your token may only view. Submitting needs a submitter's token."),
  );
  root.append(h("h1", {}, "New batch"), body);
  if (!maySubmit) return;
  /** @type {Promise<{ settings: Setting[] }>} */
  const catalogue = call("GET", "/settings");
  catalogue.then(
    ({ settings }) => signal.aborted || body.replaceChildren(form(visit, settings)),
    (error) => patch(body, notice("bad", sentence(error))),
  );
}

/**
 * @param {Visit} visit
 * @param {Setting[]} catalogue
 */
function form({ session, signal }, catalogue) {
  const [verdict, outcome] = [h("div", { role: "status" }), h("div", { role: "alert" })];
  const models = modelPicker(session.max_upload_bytes, changed);
  const settings = settingsForm(catalogue, changed);
  const button = h("button", { class: "primary" }, "Submit");
  const fields = h("fieldset", {}, models.element, settings.element, verdict, button);
  let [timer, latest, key] = [0, 0, randomKey()];

  function changed() {
    // Pressing Submit again after a lost answer must not make a second batch, but a different one must.
    key = randomKey();
    patch(outcome);
    clearTimeout(timer);
    timer = setTimeout(() => check().catch((error) => patch(verdict, notice("bad", sentence(error)))), CHECK_PAUSE_MS);
  }

  /** Says whether the settings are sound. */
  async function check() {
    const turn = ++latest;
    /** @type {{ points: number, error: string | null }} */
    const { points, error } = await call("POST", "/settings/check", { body: settings.read() });
    const count = models.files.length;
    const sum = `${plural(count, "model")}${points > 1 ? ` at ${plural(points, "point")}` : ""}: ${plural(count * points, "build")}.`;
    if (turn === latest)
      patch(verdict, error !== null ? notice("bad", sentence(error)) : count > 0 && notice("good", sum));
    return error === null;
  }

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    clearTimeout(timer);
    fields.disabled = true;
    try {
      if (models.files.length === 0) throw new Error("choose at least one model");
      if (!(await check())) return;
      const body = { ...settings.read(), models: await uploadAll(models.files, outcome, signal), idempotency_key: key };
      /** @type {Batch} */
      const batch = await call("POST", "/batches", { body });
      if (!signal.aborted) location.hash = `#/batches/${batch.id}`;
    } catch (error) {
      patch(outcome, notice("bad", sentence(error)));
    } finally {
      fields.disabled = false;
      button.focus();
    }
  }
  return h("form", { onsubmit: submit }, fields, outcome);
}

/**
 * @param {File[]} files
 * @param {HTMLElement} display
 * @param {AbortSignal} signal
 */
async function uploadAll(files, display, signal) {
  const total = files.reduce((sum, file) => sum + file.size, 1);
  const models = [];
  let sent = 0;
  for (const file of files) {
    signal.throwIfAborted();
    /** @param {number} bytes */
    const show = (bytes) =>
      patch(display, h("p", {}, bar((sent + bytes) / total, "Upload"), `Uploading ${file.name}. Stay on this page.`));
    show(0);
    const file_id = await upload(file, show, signal).catch((error) => {
      throw new Error(`${file.name}: ${error.message}`);
    });
    models.push({ name: file.name.replace(/(\.seg)?\.\w+(\.gz)?$/i, "") || file.name, file_id });
    sent += file.size;
  }
  return models;
}

/**
 * @param {number} maxBytes
 * @param {() => void} onChange
 */
function modelPicker(maxBytes, onChange) {
  /** @type {File[]} */
  const files = [];
  /** @type {HTMLInputElement} */
  const input = h("input", { type: "file", name: "models", multiple: true, onchange: () => add(input.files) });
  const list = h("div");

  /** @param {FileList | null | undefined} chosen */
  function add(chosen) {
    const fresh = [...(chosen ?? [])];
    const areSlices = fresh.filter((file) => /\.dcm$/i.test(file.name)).length > 1;
    /** @param {File} file */
    const fault = (file) =>
      (file.size > maxBytes && `${file.name} is over the limit of ${size(maxBytes)}.`) ||
      ((NEEDS_ZIP.test(file.name) || (areSlices && /\.dcm$/i.test(file.name))) &&
        "A scan of several files must be sent as one zip of them.");
    files.push(...fresh.filter((file) => !fault(file)));
    input.value = "";
    show([...new Set(fresh.map(fault))]);
  }

  /** @param {(string | false)[]} faults */
  function show(faults) {
    /** @param {File} file */
    const remove = (file) => () => {
      files.splice(files.indexOf(file), 1);
      show([]);
    };
    const items = files.map((file) =>
      h(
        "li",
        { class: "row apart" },
        `${file.name} (${size(file.size)})`,
        h("button", { type: "button", "aria-label": `Remove ${file.name}`, onclick: remove(file) }, "Remove"),
      ),
    );
    patch(
      list,
      faults.map((fault) => fault && notice("bad", fault)),
      h("ul", { class: "files" }, items),
    );
    onChange();
  }

  /** @param {Event} event */
  function drop(event) {
    event.preventDefault();
    if (event instanceof DragEvent && event.type === "drop") add(event.dataTransfer?.files);
  }
  const help =
    "Meshes and scans, or drop them here. Zip a DICOM folder first; its identity is removed before it is stored. " +
    "A file's name becomes the model's name.";
  const element = h(
    "section",
    { class: "card padded", ondragover: drop, ondrop: drop },
    h("h2", {}, "Models"),
    field("Add files", input, help),
    list,
  );
  return { element, files };
}

function randomKey() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}
