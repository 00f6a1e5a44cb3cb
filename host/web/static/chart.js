// What the charts share: a uPlot that follows its box and the colour scheme, axes, markers and keys.

import { element } from "./dom.js";

const FONT = "12px system-ui, sans-serif";
const darkScheme = matchMedia("(prefers-color-scheme: dark)");

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export class Chart {
  #box; #plot; #shape; #last;

  constructor(box) {
    this.#box = box;
    new ResizeObserver(() => box.clientWidth && this.#plot?.setSize(this.#size())).observe(box);
    darkScheme.addEventListener("change", () => this.#last && this.show(...this.#last));
  }

  /** Draws the columns of `data`. The plot is built again from `options()` only when `shape` changes. */
  show(shape, data, options, whenEmpty) {
    this.#last = [shape, data, options, whenEmpty];
    if (!data[0].length) {
      this.#box.dataset.empty = whenEmpty;
      return;
    }
    delete this.#box.dataset.empty;
    if (shape + darkScheme.matches === this.#shape) return this.#plot.setData(data);
    this.#shape = shape + darkScheme.matches;
    this.#plot?.destroy();
    const defaults = { legend: { show: false }, cursor: { show: false }, padding: [10, 12, 0, 0] };
    this.#plot = new uPlot({ ...this.#size(), ...defaults, ...options() }, data, this.#box);
  }

  #size() {
    return { width: this.#box.clientWidth, height: this.#box.clientHeight };
  }
}

export function axis(label, more = {}) {
  const lines = { stroke: colour("grid"), width: 1 };
  return {
    label, labelSize: 18, labelFont: FONT, font: FONT, stroke: colour("soft"), gap: 2,
    size: (_plot, _values, index) => (index ? 40 : 22), grid: lines, ticks: { ...lines, size: 4 }, ...more,
  };
}

export function dot(plot, x, y, stroke, hollow = false) {
  const { ctx } = plot;
  ctx.save();
  Object.assign(ctx, { strokeStyle: stroke, fillStyle: hollow ? colour("card") : stroke, lineWidth: 1.5 * devicePixelRatio });
  ctx.beginPath();
  ctx.arc(plot.valToPos(x, "x", true), plot.valToPos(y, "y", true), 2.8 * devicePixelRatio, 0, 2 * Math.PI);
  ctx.fill();
  ctx.stroke();
  ctx.restore();
}

/** Runs `draw(ctx)` confined to the plotting area. */
export function clipped({ ctx, bbox }, draw) {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.lineWidth = devicePixelRatio;
  draw(ctx);
  ctx.restore();
}

export function keyEntry(background, text, tag = "span", properties = {}) {
  const swatch = element("i");
  swatch.style.background = background;
  return element(tag, properties, swatch, text);
}
