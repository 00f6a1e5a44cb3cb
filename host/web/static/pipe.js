// The pipe at its true angle, coloured by temperature, and the same temperatures as an axial profile.

import { Chart, axis, colour, dot, keyEntry } from "./chart.js";
import { byId, degrees, fill, quantity, words } from "./dom.js";

const SECTIONS = ["evaporator", "adiabatic", "condenser"];
const HALF = 112; // Half the pipe's length, in the drawing's units.
const RADIUS = 9;
const SLEEVE = 17;
const LABEL = { halfWidth: 32, halfHeight: 15 };
const LABELS_SWAP_DEG = -7.5; // Each label keeps to the side of the pipe that faces away from the level line.
const DIAL = 128;
const SCALE_STEP_K = 10;
const SCALE_SLACK_K = 1; // Noise about a coolant at 20 °C must not make the scale flicker.
const RAMP = [[49, 104, 196], [116, 185, 226], [246, 222, 140], [243, 142, 56], [200, 36, 34]];

const profile = new Chart(byId("profile"));

/** `moment` has angle_deg, heaterOn, and temps_c in the order of the rig's sensors. */
export function showPipe(setup, moment) {
  const sections = sectionsOf(setup.pipe);
  const stations = stationsOf(setup.sensors, sections, moment?.temps_c ?? []);
  fill(byId("pipe"), drawing(sections, stations, moment, setup.coolant.temperature_c));
  showProfile(sections, stations);
}

function sectionsOf(pipe) {
  let end = 0;
  return SECTIONS.map((role) => ({ role, from: end, to: (end += pipe[`${role}_mm`]) }));
}

/** The pipe's sensors that have a reading, from the hot end. One without a position is spread in its section. */
function stationsOf(sensors, sections, temps) {
  const read = sensors.map((sensor, index) => ({ ...sensor, temp: temps[index] }));
  const within = ({ role, from, to }) => {
    const own = read.filter((sensor) => sensor.role === role);
    const group = own.length ? own : read.filter((sensor) => sensor.role === `${role}_wall`);
    const spread = (index) => from + ((index + 0.5) * (to - from)) / group.length;
    return group.map(({ position_mm, temp }, index) => ({ role, temp, mm: position_mm ?? spread(index) }));
  };
  return sections.flatMap(within).filter(({ temp }) => temp != null).sort((a, b) => a.mm - b.mm);
}

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function heat(share) {
  const place = Math.min(1, Math.max(0, share)) * (RAMP.length - 1);
  const [below, above] = [RAMP[Math.floor(place)], RAMP[Math.ceil(place)]];
  return `rgb(${below.map((part, index) => Math.round(part + (above[index] - part) * (place % 1)))})`;
}

/** Positive angles lift the condenser, which is on the right. */
function polar(radius, angleDeg) {
  const angle = (angleDeg * Math.PI) / 180;
  return [radius * Math.cos(angle), -radius * Math.sin(angle)];
}

function drawing(sections, stations, moment, coolantC) {
  const angle = moment?.angle_deg ?? 0;
  const length = sections[2].to;
  const along = (mm) => HALF * ((2 * Math.min(mm, length)) / length - 1);
  const temps = stations.map(({ temp }) => temp);
  const low = SCALE_STEP_K * Math.floor((Math.min(coolantC, ...temps) + SCALE_SLACK_K) / SCALE_STEP_K);
  const high = SCALE_STEP_K * Math.ceil(Math.max(low + SCALE_STEP_K, ...temps) / SCALE_STEP_K);
  const stop = (offset, share) => svg("stop", { offset, "stop-color": heat(share) });
  const sleeve = ({ from, to }, className) =>
    svg("rect", { class: className, x: along(from) - 3, y: -SLEEVE, width: along(to) - along(from) + 6, height: 2 * SLEEVE, rx: 5 });
  const tube = { x: -HALF, y: -RADIUS, width: 2 * HALF, height: 2 * RADIUS, rx: RADIUS };
  const aside = clearance(angle) * (angle < LABELS_SWAP_DEG ? -1 : 1);
  const ticks = Array.from({ length: 24 }, (_, index) => `M${polar(DIAL, 15 * index)}L${polar(DIAL + (index % 3 ? 4 : 8), 15 * index)}`);
  return svg(
    "svg",
    { viewBox: "-160 -140 320 316", role: "img", "aria-label": `The pipe at ${degrees(angle, 0)}` },
    svg("linearGradient", { id: "along" }, ...stations.map(({ mm, temp }) => stop(mm / length, (temp - low) / (high - low)))),
    svg("linearGradient", { id: "ramp" }, ...RAMP.map((_, index) => stop(index / (RAMP.length - 1), index / (RAMP.length - 1)))),
    svg("circle", { class: "dial", r: DIAL }),
    svg("path", { class: "dial", d: ticks.join("") }),
    svg("path", { class: "sweep", d: `M0,0H${DIAL}A${DIAL},${DIAL} 0 0 ${+(angle < 0)} ${polar(DIAL, angle)}Z` }),
    svg("path", { class: "level", d: `M${-DIAL},0H${DIAL}` }),
    svg(
      "g",
      { id: "tilted", transform: `rotate(${-angle})` },
      sleeve(sections[0], moment?.heaterOn ? "block on" : "block"),
      sleeve(sections[2], "jacket"),
      svg("rect", { class: "tube", ...tube, fill: stations.length ? "url(#along)" : colour("other") }),
      ...stations.map(({ mm }) => svg("circle", { class: "sensor", cx: along(mm), r: 1.8 })),
    ),
    label(sections[0], stations, polar(-80, angle), polar(-aside, angle + 90)),
    label(sections[2], stations, polar(75, angle), polar(aside, angle + 90)),
    svg("text", { class: "reading", x: -132, y: -122 }, degrees(moment?.angle_deg, 1)),
    svg("rect", { x: -90, y: 156, width: 180, height: 8, rx: 4, fill: "url(#ramp)" }),
    svg("text", { x: -114, y: 164 }, quantity(low, 0, " °C")),
    svg("text", { x: 116, y: 164 }, quantity(high, 0, " °C")),
  );
}

/** How far from the pipe's axis a label's centre must be for its corner to clear the sleeve. */
function clearance(angleDeg) {
  const [across, up] = polar(1, angleDeg).map(Math.abs);
  return SLEEVE + 6 + LABEL.halfWidth * up + LABEL.halfHeight * across;
}

function label({ role }, stations, [x, y], [asideX, asideY]) {
  return svg(
    "g",
    { transform: `translate(${x + asideX},${y + asideY})` },
    svg("text", { y: -5 }, words(role)),
    svg("text", { class: "reading", y: 12 }, quantity(mean(stations, role), 1, " °C")),
  );
}

function mean(stations, role) {
  const temps = stations.filter((station) => station.role === role).map(({ temp }) => temp);
  return temps.length ? temps.reduce((sum, temp) => sum + temp) / temps.length : null;
}

function showProfile(sections, stations) {
  const shade = (plot) => {
    for (const { role, from, to } of sections) {
      const [left, right] = [from, to].map((mm) => plot.valToPos(mm, "x", true));
      plot.ctx.fillStyle = `${colour(role)}14`;
      plot.ctx.fillRect(left, plot.bbox.top, right - left, plot.bbox.height);
    }
  };
  const mark = (plot) => plot.data[0].forEach((mm, index) => dot(plot, mm, plot.data[1][index], colour(profile.roles[index])));
  profile.roles = stations.map(({ role }) => role);
  profile.show(JSON.stringify(sections), [stations.map(({ mm }) => mm), stations.map(({ temp }) => temp)], () => ({
    scales: { x: { time: false, range: [0, sections[2].to] }, y: { range: (_, min, max) => [Math.floor(min - 1), Math.ceil(max + 1)] } },
    axes: [axis("From the evaporator's end, mm"), axis("°C")],
    series: [{}, { stroke: colour("soft"), width: 1.5, points: { show: false } }],
    hooks: { drawClear: [shade], draw: [mark] },
  }), "No readings yet.");
  fill(byId("profile-key"), ...SECTIONS.map((role) => keyEntry(colour(role), words(role))));
}
