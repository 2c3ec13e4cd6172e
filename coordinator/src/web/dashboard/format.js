// Numbers and names for people.

export const ACCURACY_NOTE = "Accuracy compares the G-code with the model, not with the patient.";

/** The files that `output.files` chooses among: each one's word in that setting, and its name for people. */
export const FORMATS = [
  ["gcode", "G-code"],
  ["stl", "STL"],
  ["3mf", "3MF"],
];

/**
 * The name and the label of each file that a build has, apart from its reports.
 * @param {import("./types.js").Build} build
 */
export function modelFiles({ files }) {
  return FORMATS.map(([word, label]) => [`model.${word}`, label]).filter(([name]) => files.includes(name));
}

/** @param {number[]} lengths */
export function dimensions(lengths) {
  return `${lengths.map((mm) => mm.toFixed(1)).join(" × ")} mm`;
}

/**
 * In its two largest units, such as `2h 5m`.
 * @param {number} seconds
 */
export function duration(seconds) {
  const whole = Math.round(seconds);
  const parts = [whole / 86400, (whole / 3600) % 24, (whole / 60) % 60, whole % 60].map(Math.floor);
  const first = Math.min(parts.concat(1).findIndex(Boolean), 3);
  return parts
    .map((part, index) => part + "dhms"[index])
    .slice(first, first + 2)
    .join(" ");
}

/** @param {number} value */
export function count(value) {
  return Math.round(value).toLocaleString("en");
}

/**
 * @param {number} value
 * @param {string} noun
 */
export function plural(value, noun) {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/** @param {number} bytes */
export function size(bytes) {
  const power = Math.min(Math.max(Math.floor(Math.log2(bytes) / 10), 1), 3);
  return `${(bytes / 1024 ** power).toFixed(1)} ${"KMG"[power - 1]}iB`;
}

/** @param {string} time */
export function when(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/**
 * A message as a sentence.
 * @param {unknown} error
 */
export function sentence(error) {
  const text = error instanceof Error ? error.message : `${error}`;
  // A setting's key or a file's name keeps its case.
  return (/^[a-z]+ /.test(text) ? text[0].toUpperCase() + text.slice(1) : text).replace(/[^.?]$/, "$&.");
}

/** @param {import("./types.js").Batch} batch */
export function batchTitle({ first_names, model_count }) {
  const more = model_count - first_names.length;
  return first_names.join(", ") + (more > 0 ? ` and ${count(more)} more` : "");
}
