// The tiles that say at a glance how a rig stands.

import { degrees, duration, element, fill, quantity, words } from "./dom.js";

const BOOSTED = 1.05; // The power loop holds a set power closer than this.
const STATES = {
  idle: ["Idle", ""],
  selftest: ["Self-test", "info"],
  coolant: ["Checking coolant", "info"],
  tilt: ["Tilting", "info"],
  bath: ["Waiting for the bath", "info"],
  settle: ["Settling", "info"],
  heat: ["Heating", "info"],
  record: ["Recording", "good"],
  cooldown: ["Cooling down", "info"],
  hold: ["Holding", "info"],
  interrupted: ["Interrupted", "warning"],
  tripped: ["Tripped", "critical"],
};
const HEATER = { on: "Heater on", off: "Heater off", unknown: "Heater not known to be off" };
const NAMED_BY_WEEKDAY_S = 6 * 86400;
const SAME_ANGLE_DEG = 0.001;
const FAR_FROM_STEADY = 100; // Times the tolerance. The approach is exponential, so the bar is logarithmic.

export const inRun = (rig) => rig.state != null && !["idle", "interrupted", "tripped"].includes(rig.state);

/** Whether the last run may be resumed. A tripped board says so only once it is cleared, so the run's status stands in. */
export const isPaused = (rig) => rig.state === "interrupted" || (rig.state === "tripped" && ["tripped", "running"].includes(rig.last_run_status));

/** What was measured on a rig whose heater should be off. */
export function heaterSentence({ heater, switching_off, sample }) {
  if (switching_off) return "The heater is being switched off.";
  if (heater !== "on") return heater === "off" ? "The heater is off." : "The heater is not known to be off.";
  return `The heater is still on${sample.power_w ? `, at ${quantity(sample.power_w, 1, " W")}` : ""}: cut its supply.`;
}

export const needsBath = (rig) => rig.operator_needed && rig.state === "coolant";

/** What the operator is asked to do. `setup` may not have come yet. */
export function promptOf(rig, setup) {
  const { target_deg, set_vapour_c } = rig.sample.status;
  if (needsBath(rig)) {
    return set_vapour_c == null ? `Check the bath of ${rig.name}.` : `Set the bath of ${rig.name} to hold ${setup?.held_sensor ?? "the vapour"} at ${set_vapour_c} °C.`;
  }
  const liftMm = setup?.plan.lifts_mm?.[setup.plan.angles_deg.findIndex((angle) => Math.abs(angle - target_deg) < SAME_ANGLE_DEG)];
  return `Tilt ${rig.name} to ${degrees(target_deg)}${liftMm == null ? "" : `: the evaporator's end ${liftMm} mm above the condenser's`}.`;
}

export function stateOf(rig) {
  if (rig.state == null) return ["Not heard yet", ""];
  if (rig.operator_needed) return [needsBath(rig) ? "Needs the bath set" : "Needs a tilt", "warning"];
  return STATES[rig.state] ?? [words(rig.state), ""];
}

/** The heater is warming the block to the step's temperature, with more than the step's power. */
const isBoosted = ({ state, sample }, plan) => state === "settle" && plan.boost && sample.set_w > 0 && sample.power_w > BOOSTED * sample.set_w;

/** `setup` has the plan that is being run. */
export function showTiles(parent, rig, setup, connected) {
  const { plan } = setup;
  const sample = rig.sample ?? {};
  const status = sample.status ?? {};
  const [state, tone] = stateOf(rig);
  fill(
    parent,
    tile("state", "State", state, connected && rig.switching_off ? "Heater switching off" : HEATER[connected ? rig.heater : "unknown"], null, tone),
    tile("angle", "Angle", degrees(sample.angle_deg, 1), status.target_deg == null ? "" : `Target ${degrees(status.target_deg)}`),
    tile("power", "Power", quantity(sample.power_w, 1, " W"), inRun(rig) ? `${isBoosted(rig, plan) ? "Boosting to" : "Set to"} ${quantity(sample.set_w, 1, " W")}` : ""),
    tile("hottest", "Hottest", quantity(rig.hottest?.temp_c, 1, " °C"), rig.hottest && `${rig.hottest.name}, ${rig.hottest.role.replace("_", " ")}`),
    steadyTile(rig.state === "record" && isTimed(plan.steps?.[status.step - 1]) ? "heat" : rig.state, status.remaining_k, plan.tolerance_k),
    progressTile(status, plan),
    timeTile(rig),
    ...(status.set_vapour_c == null ? [] : [vapourTile(sample, setup)]),
    ...setup.gauges.map((gauge) => gaugeTile(gauge, sample.gauges?.[gauge.name])),
  );
}

function tile(name, title, value, detail, share = null, tone = "") {
  return element(
    "div",
    { className: `card tile ${tone}`, id: `tile-${name}` },
    element("h2", {}, title),
    element("b", {}, value),
    element("small", {}, detail || "\u00a0"),
    share != null && element("progress", { value: share, ariaLabel: title }),
  );
}

function vapourTile({ temps_c, status }, { sensors, held_sensor, plan }) {
  const held = temps_c.filter((temp, index) => temp != null && (held_sensor ? sensors[index]?.name === held_sensor : sensors[index]?.role === "adiabatic"));
  const meanC = held.length ? held.reduce((sum, temp) => sum + temp) / held.length : null;
  const tone = meanC == null || Math.abs(meanC - status.set_vapour_c) > plan.vapour_tolerance_k ? "warning" : "";
  return tile("vapour", "Vapour", quantity(meanC, 1, " °C"), `${held_sensor ?? "Adiabatic"}, set to ${quantity(status.set_vapour_c, 1, " °C")}`, null, tone);
}

function gaugeTile({ name, unit, trip_above }, value) {
  const text = (number) => `${Number(number.toPrecision(4))} ${unit}`.replace("-", "−");
  const detail = value == null ? "No reading" : trip_above == null ? "" : `Trips above ${text(trip_above)}`;
  const measured = name.toLowerCase().endsWith(`_${unit.toLowerCase()}`) ? name.slice(0, -unit.length - 1) : name;
  return tile(`gauge-${name}`, words(measured), value == null ? "–" : text(value), detail);
}

/** Such a step takes its point whether or not it is steady. */
const isTimed = (step) => Boolean(step) && !step.sweep && !step.until;

function steadyTile(state, remainingK, toleranceK) {
  if (state === "record") return tile("steady", "Steady state", "Steady", `Within ${toleranceK} K`, 1, "good");
  if (!["settle", "hold", "heat"].includes(state)) return tile("steady", "Steady state", "–", "", 0);
  if (remainingK == null) return tile("steady", "Steady state", "–", "Too early to tell", 0);
  const share = 1 - Math.log(Math.abs(remainingK) / toleranceK) / Math.log(FAR_FROM_STEADY);
  const value = quantity(Math.abs(remainingK), Math.abs(remainingK) < 10 ? 2 : 1, " K");
  return tile("steady", "Steady state", value, `to go; needs ${toleranceK} K`, Math.min(1, Math.max(0, share)));
}

function progressTile({ progress, target_deg, set_vapour_c, cycle, step }, { angles_deg, repeats, steps, cycles }) {
  if (cycle && steps) {
    const detail = `of ${cycles.toLocaleString("en")}, step ${step}`;
    return tile("progress", "Cycle", cycle.toLocaleString("en"), detail, progress);
  }
  const anglesDeg = Array(repeats).fill(angles_deg).flat();
  if (progress == null) return tile("progress", "Progress", "–", "", 0);
  const index = anglesDeg.indexOf(target_deg);
  const known = index >= 0 && index === anglesDeg.lastIndexOf(target_deg);
  const detail = known ? `Angle ${index + 1} of ${anglesDeg.length}` : "of the plan";
  return tile("progress", "Progress", `${Math.floor(100 * progress)} %`, detail + (set_vapour_c == null ? "" : `, at ${set_vapour_c} °C`), progress);
}

function timeTile({ time_left_s, speed }) {
  if (time_left_s == null) return tile("time", "Time left", "–", "");
  const value = `≈ ${duration(time_left_s / speed)}`;
  if (speed > 1) return tile("time", "Time left", value, `${duration(time_left_s)} at ${Math.round(speed)}×`);
  const end = new Date(Date.now() + 1000 * time_left_s);
  const parts = time_left_s < NAMED_BY_WEEKDAY_S ? { weekday: "short", hour: "numeric", minute: "2-digit" } : { dateStyle: "medium" };
  return tile("time", "Time left", value, `Ends ${end.toLocaleString([], parts)}`);
}
