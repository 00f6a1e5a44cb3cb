// Temperatures and power against time, with steady windows and events marked.

import { Chart, axis, clipped, colour, keyEntry } from "./chart.js";
import { byId, degrees, duration, element, fill, quantity, words } from "./dom.js";

const GROUPS = ["heater", "rod", "evaporator", "adiabatic", "condenser"]; // A wall sensor goes with its section.
const MARKS = {
  onset: ["warning", "Onset"],
  dryout: ["critical", "Dry-out"],
  trip: ["critical", "Trip"],
  interrupted: ["warning", "Restart"],
  resumed: ["soft", "Resumed"],
  stopped: ["soft", "Stopped"],
  angle: ["soft"],
};
const TICKS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800];
const LABEL_ROW_PX = 13;
const MIN_ZOOM_S = 10;

const temperatures = new Chart(byId("temperatures"));
const power = new Chart(byId("power"));
const hiddenGroups = new Set(["other"]);
let shown;

/** `onPoint(row)` is told which row is under the pointer, or null. `onZoom(from, to)` is told of a drag. */
export function showHistory(view) {
  shown = view;
  const { history, setup } = view;
  const sensors = setup.sensors.filter((sensor) => !hiddenGroups.has(groupOf(sensor)));
  const empty = view.loading ? "Loading…" : "A run's readings appear here.";
  const shape = JSON.stringify([sensors, setup.limits]);
  temperatures.show(shape, [history.time_s, ...sensors.map(({ name }) => history.temps_c[name])], () => ({
    ...common(true),
    padding: [2 * LABEL_ROW_PX, 16, 0, 0],
    axes: [axis(null, { incrs: TICKS_S, space: 70, size: 6, values: () => [] }), axis("°C")],
    series: [{}, ...sensors.map((sensor) => line(colour(groupOf(sensor))))],
  }), empty);
  power.show(shape, [history.time_s, history.power_w], () => ({
    ...common(false),
    padding: [6, 16, 0, 0],
    axes: [axis("Time into the run, h:mm", { incrs: TICKS_S, space: 70, values: clockLabels }), axis("W", { space: 22 })],
    series: [{}, { ...line(colour("power")), fill: `${colour("power")}22` }],
  }), "");
  showKey();
}

const groupOf = ({ role }) => GROUPS.find((name) => role.startsWith(name)) ?? "other";
const line = (stroke) => ({ stroke, width: 1.25, points: { show: false } });

function common(isTemperature) {
  const range = isTemperature
    ? (_, min, max) => [Math.floor(min - 0.5 - (max - min) / 30), Math.ceil(max + 0.5 + (max - min) / 30)]
    : (_, __, max) => [0, Math.max(1.1 * max, shown.setup.limits.max_power_w / 50)];
  return {
    scales: { x: { time: false, range: (_, min, max) => [min, Math.max(max, min + MIN_ZOOM_S)] }, y: { range } },
    cursor: { y: false, points: { show: false }, drag: { setScale: false }, sync: { key: "history" } },
    hooks: {
      drawClear: [shadeWindows],
      draw: [(plot) => markEvents(plot, isTemperature)],
      setCursor: isTemperature ? [point] : [],
      setSelect: [zoom],
    },
  };
}

function clockLabels(_plot, ticks, _axis, _space, stepS) {
  const pad = (value) => String(Math.floor(value)).padStart(2, "0");
  return ticks.map((s) => `${Math.floor(s / 3600)}:${pad((s / 60) % 60)}${stepS < 60 ? `:${pad(s % 60)}` : ""}`);
}

function point({ cursor }) {
  const row = cursor.left >= 0 ? cursor.idx : null;
  showKey(row);
  shown.onPoint(row);
}

function zoom(plot) {
  const { left, width } = plot.select;
  if (!width) return;
  const [from, to] = [left, left + width].map((px) => plot.posToVal(px, "x"));
  plot.setSelect({ width: 0, height: 0 }, false);
  if (to - from >= MIN_ZOOM_S) shown.onZoom(from, to);
}

function shadeWindows(plot) {
  clipped(plot, (ctx) => {
    ctx.fillStyle = colour("steady");
    for (const { time_s, window_s } of shown.events.filter(({ event }) => event === "point")) {
      const [left, right] = [time_s - window_s, time_s].map((s) => plot.valToPos(s, "x", true));
      ctx.fillRect(left, plot.bbox.top, Math.max(1, right - left), plot.bbox.height);
    }
  });
}

/** Angles are labelled on one row and the rest on another. A label that would overlap is left out, a trip's last. */
function markEvents(plot, labelled) {
  const { ctx, bbox } = plot;
  const taken = [];
  const marked = shown.events.filter(({ event }) => Object.hasOwn(MARKS, event)).sort((a, b) => (b.event === "trip") - (a.event === "trip"));
  ctx.save();
  Object.assign(ctx, { font: `600 ${11 * devicePixelRatio}px system-ui, sans-serif`, textAlign: "left", textBaseline: "bottom" });
  for (const event of marked) {
    const x = Math.round(plot.valToPos(event.time_s, "x", true));
    if (x < bbox.left || x > bbox.left + bbox.width) continue;
    const [tone, name] = MARKS[event.event];
    Object.assign(ctx, { strokeStyle: colour(tone), fillStyle: colour(tone), lineWidth: devicePixelRatio });
    ctx.setLineDash(tone === "critical" ? [] : [3 * devicePixelRatio, 3 * devicePixelRatio]);
    ctx.stroke(new Path2D(`M${x + 0.5},${bbox.top}v${bbox.height}`));
    const [text, row] = name ? [name, 0] : [degrees(event.angle_deg), 1];
    const { width } = ctx.measureText(text);
    const left = Math.min(x - width / 2, ctx.canvas.width - width);
    const right = left + width + 6 * devicePixelRatio;
    const overlaps = taken.some((other) => other.row === row && left < other.right && other.left < right);
    if (!labelled || event.event === "onset" || overlaps) continue;
    ctx.fillText(text, left, bbox.top - row * LABEL_ROW_PX * devicePixelRatio);
    taken.push({ row, left, right });
  }
  ctx.restore();
}

const markKey = (tone, text) => keyEntry(colour(tone), text, "span", { className: "mark" });

function showKey(row = null) {
  const { history, setup } = shown;
  const entries = [...GROUPS, "other"].flatMap((group) => {
    const sensors = setup.sensors.filter((sensor) => groupOf(sensor) === group);
    const temps = sensors.map(({ name }) => history.temps_c[name]?.[row]).filter((temp) => temp != null);
    const text = words(group) + (temps.length ? ` ≤ ${quantity(Math.max(...temps), 1, " °C")}` : "");
    const onclick = () => {
      if (!hiddenGroups.delete(group)) hiddenGroups.add(group);
      showHistory(shown);
    };
    return sensors.length ? keyEntry(colour(group), text, "button", { onclick, ariaPressed: !hiddenGroups.has(group) }) : [];
  });
  const rest = row == null
    ? [keyEntry(colour("steady"), "Steady window"), markKey("warning", "Onset"), markKey("critical", "Dry-out or trip")]
    : [keyEntry(colour("power"), quantity(history.power_w[row], 1, " W")), element("span", {}, `at ${duration(history.time_s[row])}`)];
  fill(byId("history-key"), ...entries, ...rest);
}
