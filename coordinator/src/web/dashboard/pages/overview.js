// The queue, its rate and its workers.

import { call } from "../api.js";
import { h, svg } from "../dom.js";
import { count, duration, plural, size } from "../format.js";
import { live } from "../live.js";
import { badge, empty, notice, table, tiles } from "../parts.js";
import { batchTable, noBatches } from "./batches.js";

/**
 * @import { Batch, Queue, Visit, Worker } from "../types.js"
 * @typedef {{ layers_per_second: number }} Step
 */

const MAX_LISTED_WORKERS = 100;

/** @param {Visit} visit */
export function overviewPage({ root, maySubmit, signal }) {
  const view = live(signal, async () => {
    /** @type {[Queue, { steps: Step[] }, { workers: Worker[] }, { batches: Batch[] }]} */
    const [queue, { steps }, { workers }, { batches }] = await Promise.all(
      /** @type {const} */ ([
        call("GET", "/queue"),
        call("GET", "/throughput"),
        call("GET", "/workers"),
        call("GET", "/batches?page_size=5"),
      ]),
    );
    return [
      h("div", {}, advice(queue)),
      tiles([
        ["Builds to do", count(queue.open_builds)],
        ["Jobs queued", count(queue.queued_jobs)],
        ["Jobs running", count(queue.running_jobs)],
        ["Layers a second", count(queue.open_builds > 0 ? queue.layers_per_second : 0)],
        ["Time remaining", queue.seconds_remaining === null ? "–" : duration(queue.seconds_remaining)],
        ["Workers", count(queue.workers)],
      ]),
      h("section", {}, h("h2", {}, "Layers planned each second"), chart(steps.map((step) => step.layers_per_second))),
      h("section", {}, h("h2", {}, "Latest batches"), batches.length > 0 ? batchTable(batches) : noBatches(maySubmit)),
      h("section", {}, h("h2", {}, "Workers"), workerTable(workers)),
    ];
  });
  root.append(h("h1", {}, "Overview"), view.element);
}

/**
 * Why work is not moving, if that can be told.
 * @param {Queue} queue
 */
export function advice({ open_builds, workers, workers_of_other_version: others }) {
  if (others > 0)
    return notice("warn", `${plural(others, "worker")} of another version of Osteon cannot be given jobs.`);
  const start = ["No worker is connected, so builds are waiting. Start one with ", h("code", {}, "osteon worker"), "."];
  return open_builds > 0 && workers === 0 && notice("warn", start);
}

/** @param {number[]} rates */
function chart(rates) {
  const peak = Math.max(...rates);
  if (peak === 0) return empty("Nothing has been planned in the last ten minutes.");
  const bars = rates.map((rate, index) => `M${index} 100v${((-100 * rate) / peak).toFixed(1)}h0.85V100z`).join("");
  const label = `The last ten minutes, with a peak of ${count(peak)} layers a second`;
  return h(
    "div",
    { class: "card padded" },
    h("small", {}, `Peak: ${count(peak)}`),
    svg(
      "svg",
      {
        class: "rates",
        viewBox: `0 0 ${rates.length} 100`,
        preserveAspectRatio: "none",
        role: "img",
        "aria-label": label,
      },
      svg("path", { d: bars }),
    ),
    h(
      "div",
      { class: "row apart" },
      ["10 minutes ago", "5 minutes ago", "Now"].map((text) => h("small", {}, text)),
    ),
  );
}

/** @param {Worker[]} workers */
function workerTable(workers) {
  if (workers.length === 0) return empty("No worker has asked for a job in the last minute.");
  /** @type {(worker: Worker) => [string, import("../dom.js").Child[]]} */
  const row = (worker) => [
    worker.name,
    [
      worker.name,
      worker.is_same_version ? badge(worker.running_jobs > 0 ? "running" : "idle") : `Version ${worker.engine_version}`,
      worker.running_jobs,
      worker.threads,
      worker.memory_bytes === null ? "No limit" : size(worker.memory_bytes),
    ],
  ];
  return [
    table(["Worker", "State", "#Jobs", "#Threads", "#Memory limit"], workers.slice(0, MAX_LISTED_WORKERS).map(row)),
    workers.length > MAX_LISTED_WORKERS && h("p", {}, `And ${count(workers.length - MAX_LISTED_WORKERS)} more.`),
  ];
}
