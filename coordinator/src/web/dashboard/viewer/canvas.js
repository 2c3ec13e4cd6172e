// Drawing a layer, with zoom and pan by mouse, touch and keyboard.

import { h } from "../dom.js";

/** @import { Layer, LayerPath } from "../types.js" */

const [LEAST_ZOOM, MOST_ZOOM] = [0.5, 200];
/** @type {Record<string, [number, number]>} In pixels. */
const ARROWS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

export class LayerCanvas {
  element = h("canvas", {
    tabindex: 0,
    role: "img",
    "aria-label": "The layer from above. Plus and minus zoom, arrows move, and 0 fits it.",
  });
  /** @type {{ layer: Layer, colour: (path: LayerPath) => string, showsTravel: boolean } | undefined} */
  #scene;
  #zoom = 1;
  /** From the middle of the footprint to the middle of the view, in mm. */
  #shift = [0, 0];
  /** @type {Map<number, [number, number]>} */
  #pointers = new Map();
  #frame = 0;

  /** @param {AbortSignal} signal */
  constructor(signal) {
    const canvas = this.element;
    const observer = new ResizeObserver(() => this.#redraw());
    observer.observe(canvas);
    signal.addEventListener("abort", () => observer.disconnect());
    canvas.onwheel = (event) => {
      // Until it is clicked, the wheel scrolls the page as it does everywhere else.
      if (document.activeElement !== canvas && !event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, [
        event.offsetX - canvas.clientWidth / 2,
        event.offsetY - canvas.clientHeight / 2,
      ]);
    };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
    };
    canvas.onpointermove = (event) => this.#drag(event);
    canvas.onlostpointercapture = (event) => this.#pointers.delete(event.pointerId);
    canvas.onkeydown = (event) => this.#press(event);
  }

  /**
   * @param {Layer} layer
   * @param {(path: LayerPath) => string} colour
   * @param {boolean} showsTravel
   */
  show(layer, colour, showsTravel) {
    this.#scene = { layer, colour, showsTravel };
    this.#redraw();
  }

  /**
   * @param {number} factor
   * @param {number[]} about The point that stays, in pixels from the middle.
   */
  zoomBy(factor, about = [0, 0]) {
    this.#pan(-about[0], -about[1]);
    this.#zoom = Math.min(Math.max(this.#zoom * factor, LEAST_ZOOM), MOST_ZOOM);
    this.#pan(about[0], about[1]);
  }

  fit() {
    [this.#zoom, this.#shift] = [1, [0, 0]];
    this.#redraw();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) this.#pan(...ARROWS[event.key]);
    else if (["+", "=", "-"].includes(event.key)) this.zoomBy(event.key === "-" ? 1 / 1.5 : 1.5);
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }

  /** @param {PointerEvent} event */
  #drag({ pointerId, clientX: x, clientY: y }) {
    const last = this.#pointers.get(pointerId);
    if (!last) return;
    const other = [...this.#pointers.values()].find((pointer) => pointer !== last);
    if (other)
      this.zoomBy(
        Math.hypot(x - other[0], y - other[1]) / Math.max(Math.hypot(last[0] - other[0], last[1] - other[1]), 1),
      );
    this.#pan((x - last[0]) / this.#pointers.size, (y - last[1]) / this.#pointers.size);
    this.#pointers.set(pointerId, [x, y]);
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  #pan(right, down) {
    this.#shift = [this.#shift[0] - right / this.#pixelsPerMm(), this.#shift[1] + down / this.#pixelsPerMm()];
    this.#redraw();
  }

  #pixelsPerMm() {
    const [left, front, right, back] = this.#scene?.layer.footprint ?? [0, 0, 1, 1];
    return (
      0.95 *
      this.#zoom *
      Math.min(this.element.clientWidth / (right - left), this.element.clientHeight / (back - front))
    );
  }

  #redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this.element;
    [this.element.width, this.element.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = this.element.getContext("2d");
    if (!pen || !this.#scene || width === 0) return;
    const { layer, colour, showsTravel } = this.#scene;
    const [scale, [left, front, right, back]] = [this.#pixelsPerMm(), layer.footprint];
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.save();
    pen.transform(scale, 0, 0, -scale, width / 2, height / 2);
    pen.translate(-(left + right) / 2 - this.#shift[0], -(front + back) / 2 - this.#shift[1]);
    pen.lineCap = pen.lineJoin = "round";
    const travels = showsTravel ? layer.paths.filter((path) => !path.material) : [];
    for (const path of [...layer.paths.filter((path) => path.material), ...travels]) {
      pen.strokeStyle = path.material ? colour(path) : path.color;
      // A little narrow, so that neighbouring beads can be told apart.
      pen.lineWidth = Math.max(0.85 * path.width, 0.8 / scale);
      pen.beginPath();
      for (let index = 0; index < path.points.length; index += 2)
        pen.lineTo(path.points[index], path.points[index + 1]);
      pen.stroke();
    }
    pen.restore();
    const mm = [500, 200, 100, 50, 20, 10, 5, 2, 1, 0.5, 0.2].find((length) => length * scale <= 120) ?? 0.1;
    [pen.fillStyle, pen.font] = ["#1d2630", "13px system-ui"];
    pen.fillRect(12, height - 14, mm * scale, 2);
    pen.fillText(`${mm} mm`, 12, height - 20);
  }
}
