// The list of batches.

import { call } from "../api.js";
import { h } from "../dom.js";
import { batchTitle, count, duration, when } from "../format.js";
import { live } from "../live.js";
import { badge, bar, empty, listControls, table } from "../parts.js";

/** @import { Batch, Visit } from "../types.js" */

/** @param {Visit} visit */
export function batchesPage({ root, query, maySubmit, signal }) {
  const controls = listControls(query, ["running", "succeeded", "failed", "cancelled"], "Model, id or submitter", () =>
    view.refresh(),
  );
  /** @type {ReturnType<typeof live>} */
  const view = live(signal, async () => {
    /** @type {{ batches: Batch[], next_page_token: string }} */
    const page = await call("GET", `/batches?${controls.parameters()}`);
    const nothing = controls.isFiltered() ? empty("No batch matches.") : noBatches(maySubmit);
    return [page.batches.length > 0 ? batchTable(page.batches) : nothing, controls.pager(page.next_page_token)];
  });
  root.append(h("h1", {}, "Batches"), controls.form, view.element);
}

/** @param {boolean} maySubmit */
export function noBatches(maySubmit) {
  return empty("No batch has been submitted yet. ", maySubmit && h("a", { href: "#/submit" }, "Submit the first."));
}

/** @param {Batch[]} batches */
export function batchTable(batches) {
  return table(
    ["Models", "State", "Builds", "Submitted"],
    batches.map((batch) => [
      batch.id,
      [
        h(
          "div",
          {},
          h("a", { href: `#/batches/${batch.id}` }, batchTitle(batch)),
          h(
            "small",
            {},
            batch.id.slice(0, 8),
            batch.swept_keys.length > 0 && ` · sweeps ${batch.swept_keys.join(", ")}`,
          ),
        ),
        badge(batch.state),
        h("div", {}, batch.state === "running" && bar(batch.progress, "Progress"), tally(batch)),
        h("div", {}, when(batch.submitted), h("small", {}, submitter(batch))),
      ],
    ]),
  );
}

/** @param {Batch} batch */
export function tally({ totals, seconds_remaining }) {
  return [
    `${count(totals.succeeded)} of ${count(totals.builds)} succeeded`,
    totals.failed > 0 && `${count(totals.failed)} failed`,
    totals.cancelled > 0 && `${count(totals.cancelled)} cancelled`,
    seconds_remaining !== null && `about ${duration(seconds_remaining)} left`,
  ]
    .filter(Boolean)
    .join(", ");
}

/**
 * Empty where there are neither tokens nor projects.
 * @param {Batch} batch
 */
export function submitter({ submitter, project }) {
  return [!submitter.startsWith("(") && `by ${submitter}`, project !== "default" && `in ${project}`]
    .filter(Boolean)
    .join(" ");
}
