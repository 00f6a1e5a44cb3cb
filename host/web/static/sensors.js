// The history's key, and each sensor's reading by name. Nothing here moves when the readings change.

import { address, amend } from "./address.js";
import { colour, keyEntry } from "./chart.js";
import { byId, degrees, element, fill, quantity, words } from "./dom.js";

const GROUPS = ["heater", "rod", "evaporator", "adiabatic", "condenser"]; // A wall sensor goes with its section.
const THINNED_S = 1.5; // A sample comes each second.

export const groupOf = ({ role }) => GROUPS.find((name) => role.startsWith(name)) ?? "other";

export function hiddenSensors(sensors) {
  const { settings } = address();
  return new Set(settings.has("hide") ? settings.getAll("hide") : sensors.filter((sensor) => groupOf(sensor) === "other").map(({ name }) => name));
}

function toggle(sensors, names) {
  const hidden = hiddenSensors(sensors);
  const show = names.every((name) => hidden.has(name));
  for (const name of names) hidden[show ? "delete" : "add"](name);
  amend({ hide: [...hidden].filter(Boolean).concat(hidden.size ? [] : "") }, { slight: true });
}

/** The buttons are built only when the sensors change, so a tap never lands on one that is being replaced. */
export function showKey({ setup: { sensors }, run, history, events }) {
  const hidden = hiddenSensors(sensors);
  const button = (group, text, names) => {
    const properties = { value: JSON.stringify(names), onclick: () => toggle(sensors, names), ariaPressed: !names.every((name) => hidden.has(name)) };
    return keyEntry(colour(group), text, "button", properties);
  };
  const groups = [...GROUPS, "other"].flatMap((group) => {
    const members = sensors.filter((sensor) => groupOf(sensor) === group);
    const walls = group !== "other" && members.some(({ role }) => role.endsWith("_wall"));
    return members.length ? button(group, words(group) + (walls ? ", wall included" : ""), members.map(({ name }) => name)) : [];
  });
  const markKey = (tone, text) => keyEntry(colour(tone), text, "span", { className: "mark" });
  const powers = history.carried_w.some((watts) => watts != null) ? [keyEntry(colour("power"), "Heater's power"), keyEntry(colour("carried"), "Heat carried")] : [];
  const holes = run?.hole_spans_s.length ? [keyEntry(colour("hole"), "Records missing")] : [];
  fill(byId("history-key"), ...groups, ...powers, keyEntry(colour("steady"), "Steady window"), ...holes, markKey("warning", "Onset"), markKey("critical", "Dry-out or trip"));
  const isOff = (name) => events.some(({ event, sensor_name }) => event === "sensor_left_out" && sensor_name === name);
  const excluded = (name) => (run?.exclusions.some(({ sensor }) => sensor === name) ? " (excluded)" : isOff(name) ? " (off)" : "");
  const buttons = sensors.map((sensor) => Object.assign(button(groupOf(sensor), sensor.name + excluded(sensor.name), [sensor.name]), { title: sensor.name }));
  const list = byId("sensors");
  if (list.children.length !== sensors.length) list.replaceChildren(...sensors.map(() => element("div", {}, element("span"), element("output"))));
  buttons.forEach((each, index) => fill(list.children[index].firstChild, each));
}

/** `temps_c` is by name. Only readings `ofHistory` can have been thinned. */
export function showReadings({ setup: { sensors }, history: { time_s } }, { when, power_w, carried_w, angle_deg, temps_c = {} }, ofHistory) {
  const hidden = hiddenSensors(sensors);
  const read = sensors.map(({ name }) => ({ name, temp: temps_c[name] }));
  read.forEach(({ temp }, index) => void (byId("sensors").children[index].lastChild.textContent = quantity(temp, 2, "")));
  const [hottest] = read.filter(({ name, temp }) => temp != null && !hidden.has(name)).sort((a, b) => b.temp - a.temp);
  const parts = [when, quantity(power_w, 1, " W"), carried_w != null && `${quantity(carried_w, 1, " W")} carried`, degrees(angle_deg, 1), hottest && `${hottest.name} ${quantity(hottest.temp, 1, " °C")}`];
  byId("reading").textContent = when ? parts.filter(Boolean).join(" · ") : "";
  const thinned = ofHistory && time_s.at(-1) - time_s[0] > THINNED_S * time_s.length;
  byId("sensors-hint").textContent = thinned ? "°C, thinned: zoom in for detail" : "°C";
}

byId("sensor-list").open = matchMedia("(min-width: 701px)").matches;
