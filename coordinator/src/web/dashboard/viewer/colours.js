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
  return { colour: (path) => entry(path)[1], legend: [...new Map(beads.map(entry))].sort() };
}

/** @param {number} share */
function ramp(share) {
  const place = Math.min(Math.max(share, 0), 1) * (RAMP.length - 1);
  const [low, high] = [RAMP[Math.floor(place)], RAMP[Math.ceil(place)]];
  return `rgb(${low.map((channel, index) => Math.round(channel + (high[index] - channel) * (place % 1))).join(" ")})`;
}
