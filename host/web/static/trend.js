// How the results of a plan of steps have moved so far.

import { Chart, axis, clipped, dot, keyEntry } from "./chart.js";
import { byId, element, fill } from "./dom.js";
import { strokeOf } from "./results.js";

const LEAST_SPAN = 0.05; // Of the values. Any less, and a steady pipe's noise would fill the chart.
const MOST_DOTS = 60;

const chart = new Chart(byId("trend-chart"));
const choice = byId("trend-quantity");
let shown = null;
let curves = [];

/** `trends` is null until they have come. `trouble` says why they have not. */
export function showTrend(trends, trouble) {
  shown = [trends, trouble];
  const labels = new Map((trends ?? []).map(({ quantity, label }) => [quantity, label]));
  const quantity = labels.has(choice.value) ? choice.value : [...labels.keys()][0];
  fill(choice, ...[...labels].map(([value, label]) => element("option", { value }, label)));
  Object.assign(choice, { value: quantity, hidden: !labels.size });
  const chosen = (trends ?? []).filter((trend) => trend.quantity === quantity);
  curves = chosen.map((trend, index) => ({ ...trend, stroke: strokeOf(index, chosen.length) }));
  chart.show(`${quantity}`, [all("at_h"), all("values")], () => ({
    scales: { x: { time: false, range: () => [0, 1.02 * Math.max(...all("at_h"))] }, y: { range: valueRange } },
    axes: [axis("Time into the run, h"), axis(`${curves[0].label}, ${curves[0].unit}`, { size: 50 })],
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: { draw: [drawCurves] },
  }), trouble ?? "A trend appears once a step has three points.");
  byId("trend-chart").dataset.points = all("values").length;
  fill(byId("trend-key"), ...curves.map(({ stroke, condition }) => keyEntry(stroke, condition)));
  const told = (trends ?? []).filter((trend) => trend.drifts || trend.quantity === quantity);
  fill(byId("trend-texts"), ...told.map(({ drifts, text }) => element("li", { className: drifts ? "warning" : "" }, text)));
}

const all = (field) => curves.flatMap((curve) => curve[field]);

function valueRange() {
  const [low, high] = [Math.min(...all("values")), Math.max(...all("values"))];
  const half = 0.55 * Math.max(high - low, LEAST_SPAN * Math.abs(high), 1e-3);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

function drawCurves(plot) {
  clipped(plot, (ctx) => {
    for (const { stroke, at_h, values } of curves) {
      Object.assign(ctx, { strokeStyle: stroke, lineWidth: 1.5 * devicePixelRatio });
      ctx.stroke(new Path2D(`M${values.map((value, row) => [plot.valToPos(at_h[row], "x", true), plot.valToPos(value, "y", true)]).join("L")}`));
      if (values.length <= MOST_DOTS) values.forEach((value, row) => dot(plot, at_h[row], value, stroke));
    }
  });
}

choice.onchange = () => showTrend(...shown);
