// Temperatures and power against time, with steady windows and events marked.

import { Chart, axis, clipped, colour } from "./chart.js";
import { byId, clock, degrees } from "./dom.js";
import { groupOf, hiddenSensors, showKey, showReadings } from "./sensors.js";
import { MIN_ZOOM_S, followFingers, mark, showZoomButtons, within, zoomTo } from "./zoom.js";

const MOST_WINDOWS = 200;
const MARKS = {
  onset: ["warning", "Onset"],
  dryout: ["critical", "Dry-out"],
  trip: ["critical", "Trip"],
  sensor_left_out: ["warning", "Sensor off"],
  interrupted: ["warning", "Restart"],
  resumed: ["soft", "Resumed"],
  stopped: ["soft", "Stopped"],
  angle: ["soft"],
};
const TICKS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800];
const LABEL_ROW_PX = 13;

const temperatures = new Chart(byId("temperatures"));
const power = new Chart(byId("power"));
let shown;
let pointedS = null;
let underFingers = null;

/** `span` is the stretch to draw, and `atS` the marked moment. `onPoint` is told the time under the pointer, or null.
 * `newest()` gives the rig's live readings, if it is in view. */
export function showHistory(view) {
  shown = view;
  const { history, setup } = view;
  const hidden = hiddenSensors(setup.sensors);
  const sensors = setup.sensors.filter(({ name }) => !hidden.has(name));
  showKey(view);
  showReading();
  showZoomButtons(view.span, () => [shown.run, ...drawnRange()]);
  byId("unmark").style.visibility = view.atS == null ? "hidden" : "";
  const empty = view.loading ? "Loading…" : view.span.toS ? "There are no readings in this stretch." : "A run's readings appear here.";
  const shape = JSON.stringify([sensors, setup.limits]);
  temperatures.show(shape, [history.time_s, ...sensors.map(({ name }) => history.temps_c[name])], () => ({
    ...common(true),
    padding: [2 * LABEL_ROW_PX, 16, 0, 0],
    axes: [axis(null, { incrs: TICKS_S, space: 70, size: 6, values: () => [] }), axis("°C")],
    series: [{}, ...sensors.map((sensor) => line(colour(groupOf(sensor))))],
  }), empty);
  power.show(shape, [history.time_s, history.power_w, history.carried_w], () => ({
    ...common(false),
    padding: [6, 16, 0, 0],
    axes: [axis("Time into the run, h:mm", { incrs: TICKS_S, space: 70, values: clockLabels }), axis("W", { space: 22 })],
    series: [{}, { ...line(colour("power")), fill: `${colour("power")}22` }, line(colour("carried"))],
  }), "");
}

/** The row that is nearest to a time, or the last. */
export function rowAt({ time_s }, timeS) {
  const after = timeS == null ? -1 : time_s.findIndex((s) => s >= timeS);
  if (after < 0) return time_s.length - 1;
  return timeS - time_s[after - 1] < time_s[after] - timeS ? after - 1 : after;
}

/** Those of the moment that is pointed at or marked. Failing that, the rig's newest, which go on after its run. */
export function showReading() {
  if (!shown) return;
  const { history } = shown;
  const timeS = pointedS ?? shown.atS;
  const row = rowAt(history, timeS);
  const temps_c = Object.fromEntries(Object.entries(history.temps_c).map(([name, column]) => [name, column[row]]));
  const past = row >= 0 && { when: `At ${clock(history.time_s[row])}`, power_w: history.power_w[row], carried_w: history.carried_w[row], angle_deg: history.angle_deg[row], temps_c };
  const newest = timeS == null && shown.newest();
  showReadings(shown, newest || past, !newest);
}

function drawnRange() {
  const { span, history: { time_s } } = shown;
  return underFingers ?? (span.toS ? [span.fromS, span.toS] : [time_s[0] ?? 0, Math.max(time_s.at(-1) ?? 0, (time_s[0] ?? 0) + MIN_ZOOM_S)]);
}

const line = (stroke) => ({ stroke, width: 1.25, points: { show: false } });

function common(isTemperature) {
  const range = isTemperature
    ? (_, min, max) => [Math.floor(min - 0.5 - (max - min) / 30), Math.ceil(max + 0.5 + (max - min) / 30)]
    : (_, __, max) => [0, Math.max(1.1 * max, shown.setup.limits.max_power_w / 50)];
  return {
    scales: { x: { time: false, range: drawnRange }, y: { range } },
    cursor: { y: false, points: { show: false }, drag: { setScale: false }, sync: { key: "history" } },
    hooks: {
      ready: [listen],
      drawClear: [shadeSpans],
      draw: [(plot) => markEvents(plot, isTemperature)],
      setCursor: isTemperature ? [point] : [],
      setSelect: [zoom],
    },
  };
}

function clockLabels(_plot, ticks, _axis, _space, stepS) {
  return ticks.map((s) => (stepS < 60 ? clock(s) : clock(s).slice(0, -3)));
}

/** A tap or a click marks its moment. A touch screen has no pointer that could leave the chart again. */
function listen(plot) {
  plot.over.onclick = ({ clientX }) => {
    mark(shown.run, plot.posToVal(clientX - plot.over.getBoundingClientRect().left, "x"));
    plot.setCursor({ left: -10, top: -10 }, true, true);
  };
  followFingers(plot, {
    onMove(fromS, toS) {
      underFingers = within(shown.run, fromS, toS);
      showHistory(shown);
    },
    onEnd() {
      if (underFingers) zoomTo(shown.run, ...underFingers);
      underFingers = null;
    },
  });
}

function point({ cursor }) {
  pointedS = cursor.left >= 0 ? shown.history.time_s[cursor.idx] ?? null : null;
  showReading();
  shown.onPoint(pointedS);
}

function zoom(plot) {
  const { left, width } = plot.select;
  if (!width) return;
  const [from, to] = [left, left + width].map((px) => plot.posToVal(px, "x"));
  plot.setSelect({ width: 0, height: 0 }, false);
  if (to - from >= MIN_ZOOM_S) zoomTo(shown.run, from, to);
}

function shadeSpans(plot) {
  const { min, max } = plot.scales.x;
  const points = shown.events.filter(({ event, time_s, window_s }) => event === "point" && time_s >= min && time_s - window_s <= max);
  // Each is drawn a pixel wide at least, so a life test's would hide the chart.
  const windows = points.length > MOST_WINDOWS ? [] : points.map(({ time_s, window_s }) => [time_s - window_s, time_s]);
  const marked = shown.atS == null ? [] : [[shown.atS, shown.atS]];
  clipped(plot, (ctx) => {
    for (const [name, spans] of [["steady", windows], ["hole", shown.run?.hole_spans_s ?? []], ["ink", marked]]) {
      ctx.fillStyle = colour(name);
      for (const span of spans) {
        const [left, right] = span.map((s) => plot.valToPos(s, "x", true));
        ctx.fillRect(left, plot.bbox.top, Math.max(devicePixelRatio, right - left), plot.bbox.height);
      }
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

byId("unmark").onclick = () => mark(shown.run, null);
