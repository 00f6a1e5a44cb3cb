// The resistance against power, and the maximum power at each angle.

import { Chart, axis, clipped, colour, dot, keyEntry } from "./chart.js";
import { byId, degrees, fill, hint, table } from "./dom.js";

const PALETTE = ["#2b7bd1", "#1f9d78", "#cf9416", "#dd4a2c", "#9a5fd0", "#3aa8c1", "#d1589b", "#8894a3"];
const ENDINGS = { power_ceiling: "none: power ceiling", temperature_ceiling: "none: too hot", plan_end: "none: plan ended", hysteresis: "none going up", unfinished: "none so far" };
const CRITERIA = { delta_t: "ΔT" };
const HEADROOM = 1.35; // The first step's error bar can be far longer than the rest, so it may leave the chart.
const CAP_PX = 3;

const chart = new Chart(byId("resistance"));
let curves = [];

/** `results` is null until they have come. `trouble` says why they have not. */
export function showResults(results, trouble) {
  const points = (results?.points ?? []).filter((point) => point.r_k_per_w != null).sort((a, b) => a.power_w - b.power_w);
  const places = [...new Set((results?.points ?? []).map((point) => placeOf(point)))];
  curves = places.map((place, index) => ({
    place, stroke: strokeOf(index, places.length), points: points.filter((point) => placeOf(point) === place),
  }));
  chart.show("", [points.map((point) => point.power_w), points.map((point) => point.r_k_per_w)], () => ({
    scales: {
      x: { time: false, range: () => [0, 1.08 * Math.max(...all("power_w"))] },
      y: { range: () => [Math.min(0, ...all("r_k_per_w")), HEADROOM * Math.max(1e-3, ...all("r_k_per_w"))] },
    },
    axes: [axis("Power, W"), axis("R, K/W")],
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: { draw: [drawCurves] },
  }), trouble ?? "Each steady point appears here.");
  const key = curves.map(({ place, stroke, points }) => keyEntry(stroke, place + foundAt(points)));
  if (points.some(({ flags }) => flags.length)) key.push(keyEntry("none", "○ flagged"));
  fill(byId("resistance-key"), ...key);
  byId("resistance").dataset.points = points.length;
  showLimits(results?.limits ?? []);
}

/** Past the palette, the hues go once round the wheel, dark and light by turns. */
export function strokeOf(index, count) {
  return count <= PALETTE.length ? PALETTE[index] : `hsl(${(215 + (360 * index) / count) % 360} 70% ${index % 2 ? 58 : 38}%)`;
}

/** A sweep's angles are the plan's own. A hold run's are measured, and scatter. */
export function placeOf({ angle_deg, lift_mm, set_vapour_c, repeat, cycle }, tellsCycle = false) {
  if (tellsCycle && cycle) return `${placeOf({ angle_deg, lift_mm, set_vapour_c, repeat })}, cycle\u00a0${cycle}`.replace(/^–, /, "");
  const tilt = lift_mm == null ? degrees(repeat || angle_deg == null ? angle_deg : Math.round(angle_deg)) : `lift ${lift_mm}\u00a0mm`;
  return set_vapour_c == null ? tilt : `${tilt}, ${set_vapour_c}\u00a0°C`;
}

/** Where the set temperature was not held, the ones that these points or limits were really found at. */
function foundAt(rows) {
  const foundC = rows.map((row) => row.t_held_c).filter((value) => value != null).map(Math.round);
  if (!foundC.length || !rows.some(({ flags }) => flags.includes("setpoint_missed"))) return "";
  return ` set, found at ${[...new Set([Math.min(...foundC), Math.max(...foundC)])].join(" to ")}\u00a0°C`;
}

const all = (field) => curves.flatMap(({ points }) => points.map((point) => point[field]));

function drawCurves(plot) {
  const x = (value) => plot.valToPos(value, "x", true);
  const y = (value) => plot.valToPos(value, "y", true);
  const cap = CAP_PX * devicePixelRatio;
  clipped(plot, (ctx) => {
    for (const { stroke, points } of curves) {
      Object.assign(ctx, { strokeStyle: stroke, globalAlpha: 0.5, lineWidth: devicePixelRatio });
      for (const { power_w, r_k_per_w, r_k_per_w_u95 } of points) {
        const [top, bottom] = [y(r_k_per_w + r_k_per_w_u95), y(r_k_per_w - r_k_per_w_u95)];
        ctx.stroke(new Path2D(`M${x(power_w) - cap},${top}h${2 * cap}m${-cap},0V${bottom}m${-cap},0h${2 * cap}`));
      }
      Object.assign(ctx, { strokeStyle: stroke, globalAlpha: 1, lineWidth: 1.5 * devicePixelRatio });
      ctx.stroke(new Path2D(`M${points.map((point) => [x(point.power_w), y(point.r_k_per_w)]).join("L")}`));
      for (const point of points) dot(plot, point.power_w, point.r_k_per_w, stroke, point.flags.length > 0);
    }
  });
}

/** To two significant figures of the uncertainty. */
export function withUncertainty(value, u95) {
  if (value == null) return "–";
  const decimals = u95 > 0 ? Math.min(4, Math.max(0, 1 - Math.floor(Math.log10(u95)))) : 1;
  return value.toFixed(decimals) + (u95 > 0 ? `\u00a0±\u00a0${u95.toFixed(decimals)}` : "");
}

function criterionOf({ criterion, q_hysteresis_w, flags }) {
  const hysteresis = q_hysteresis_w == null ? null : `hysteresis at ${q_hysteresis_w.toFixed(1)}\u00a0W`;
  return [CRITERIA[criterion] ?? criterion, hysteresis, ...flags.filter((flag) => flag !== "hysteresis").map((flag) => flag.replaceAll("_", " "))].filter(Boolean).join("; ");
}

function showLimits(limits) {
  const rows = limits.map((limit) => [
    placeOf(limit, true) + foundAt([limit]),
    (limit.at_least && limit.q_max_w != null ? "≥\u00a0" : "") + withUncertainty(limit.q_max_w, limit.q_max_w_u95),
    limit.q_dryout_w == null ? ENDINGS[limit.reason] ?? "–" : withUncertainty(limit.q_dryout_w, limit.q_dryout_w_u95),
    criterionOf(limit),
  ]);
  const headings = ["Angle", "Highest healthy, W", "Dried out at, W", "Criterion, flags"];
  fill(byId("limits"), rows.length ? table(headings, rows) : hint("Each angle's limit appears here once it is bracketed."));
}
