// The ways to colour a layer.

/**
 * @import { Layer, LayerPath } from "../types.js"
 * @typedef {{ colour: (path: LayerPath) => string, legend: [string, string][] }} Scheme The legend has labels and colours.
 */

/** Dark for slow and light for fast, so that it reads in grey too. */
const RAMP = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [236, 205, 20],
];

/**
 * @param {string} name `role`, `speed` or `material`.
 * @param {Layer} layer
 * @returns {Scheme}
 */
export function scheme(name, layer) {
  const beads = layer.paths.filter((path) => path.material !== null);
  if (name === "speed") {
    const legend = RAMP.map((_, index) => index / (RAMP.length - 1));
    return {
      colour: (path) => ramp(path.speed / layer.max_speed),
      legend: legend.map((share) => [`${Number((share * layer.max_speed).toFixed(1))} mm/s`, ramp(share)]),
    };
  }
  /** @type {(path: LayerPath) => [string, string]} */
  const entry = (path) =>
    name === "material" && path.material ? [path.material.name, path.material.color] : [path.label, path.color];
  // A gradient has dozens of mixes, which the pure materials explain.
  const all = [...new Map(beads.map(entry))].sort();
  const pure = all.filter(([label]) => !/^\d+% /.test(label));
  return { colour: (path) => entry(path)[1], legend: all.length > 8 && pure.length > 0 ? pure : all };
}

/** @param {number} share */
function ramp(share) {
  const place = Math.min(Math.max(share, 0), 1) * (RAMP.length - 1);
  const [low, high] = [RAMP[Math.floor(place)], RAMP[Math.ceil(place)]];
  return `rgb(${low.map((channel, index) => Math.round(channel + (high[index] - channel) * (place % 1))).join(" ")})`;
}
