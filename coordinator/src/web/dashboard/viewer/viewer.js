// The layer viewer's controls. It asks for one layer at a time: the one that the slider is on by then.

import { call } from "../api.js";
import { h, patch, svg } from "../dom.js";
import { sentence } from "../format.js";
import { field, notice } from "../parts.js";
import { LayerCanvas } from "./canvas.js";
import { scheme } from "./colours.js";

/**
 * @param {string} path The build's.
 * @param {number} layerCount
 * @param {AbortSignal} signal
 */
export function viewer(path, layerCount, signal) {
  const canvas = new LayerCanvas(signal);
  const slider = h("input", {
    type: "range",
    "aria-label": "Layer",
    min: 1,
    max: layerCount,
    value: Math.ceil(layerCount / 2),
    oninput: load,
  });
  const colouring = h(
    "select",
    { name: "colouring", oninput: draw },
    ["role", "speed", "material"].map((name) => h("option", {}, name)),
  );
  const travel = h("input", { type: "checkbox", oninput: draw });
  const [caption, legend, trouble] = [
    h("output", {}, "Loading…"),
    h("ul", { class: "legend" }),
    h("div", { role: "alert" }),
  ];
  /** @type {{ number: number, layer: import("../types.js").Layer } | undefined} */
  let shown;
  let isLoading = false;

  async function load() {
    if (isLoading) return;
    isLoading = true;
    try {
      while (!signal.aborted && shown?.number !== slider.valueAsNumber) {
        const number = slider.valueAsNumber;
        shown = { number, layer: await call("GET", `${path}/layers/${number - 1}`) };
        draw();
      }
      patch(trouble);
    } catch (error) {
      patch(
        trouble,
        notice(
          "bad",
          `Layer ${slider.value} cannot be shown. ${sentence(error)} `,
          h("button", { onclick: load }, "Try again"),
        ),
      );
    }
    isLoading = false;
  }

  function draw() {
    if (!shown) return;
    const { colour, legend: entries } = scheme(colouring.value, shown.layer);
    canvas.show(shown.layer, colour, travel.checked);
    patch(caption, `Layer ${shown.number} of ${layerCount}, at ${shown.layer.z} mm`);
    const swatch = (/** @type {string} */ fill) =>
      svg("svg", { viewBox: "0 0 1 1", "aria-hidden": "true" }, svg("rect", { width: 1, height: 1, fill }));
    patch(
      legend,
      entries.map(([label, fill]) => h("li", {}, swatch(fill), label)),
    );
  }

  void load();
  return h(
    "div",
    { class: "card padded viewer" },
    h("div", { class: "row slider" }, slider, caption),
    canvas.element,
    trouble,
    legend,
    h(
      "div",
      { class: "row" },
      field("Colour by", colouring),
      h("button", { onclick: () => canvas.zoomBy(1.5) }, "Zoom in"),
      h("button", { onclick: () => canvas.zoomBy(1 / 1.5) }, "Zoom out"),
      h("button", { onclick: () => canvas.fit() }, "Fit"),
      h("label", { class: "check" }, travel, "Show travel"),
    ),
  );
}
