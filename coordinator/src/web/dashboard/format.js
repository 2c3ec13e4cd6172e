// Numbers and names for people.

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
