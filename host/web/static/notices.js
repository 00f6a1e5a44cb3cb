// The banners at the top of the page, and the lists of alerts and events.

import { byId, dateAndTime, degrees, duration, element, fill, hint, quantity, words } from "./dom.js";
import { heaterSentence, needsBath, promptOf } from "./glance.js";
import { withoutKeys } from "./keys.js";
import { momentLink } from "./zoom.js";

const LISTED_ALERTS = 100;
const LISTED_EVENTS = 500;
const ROUTINE_EVENTS = ["step", "steady", "point"];
const PASSING_KINDS = ["onset", "finished", "ended_early", "drift", "sensor_failed", "sensor_left_out"];

const dismissed = new Set();

export function showBanners({ lostForS, rigs, rig, setups, problems, alerts, runId, holes, error }) {
  const banners = error ? [banner("warning", "Cannot show this.", error)] : [];
  if (lostForS != null) {
    const text = `Nothing has come for ${duration(lostForS)}, so what you see is old. A test goes on without its host. Trying again…`;
    banners.push(banner("critical", "No connection to the host.", text, "lost"));
  } else {
    for (const problem of Object.values(problems)) banners.push(banner("critical", "Problem on the host:", problem));
    for (const each of rigs) banners.push(...rigBanners(each, each === rig, alerts, setups.get(each.id)));
  }
  const coming = rig?.online && rig.sample.status.spool_bytes ? ` The ${rig.controller} is still sending its backlog, which may fill them.` : "";
  if (holes) banners.push(banner("warning", "Records are missing.", holes + coming, "holes"));
  const ofRun = alerts.filter((alert) => rig && alert.run === runId);
  const dryout = ofRun.findLast((alert) => alert.kind === "dryout");
  const newest = ofRun.at(-1);
  for (const alert of [dryout, PASSING_KINDS.includes(newest?.kind) && newest]) {
    if (alert && !dismissed.has(alert.id)) banners.push(alertBanner(alert));
  }
  fill(byId("banners"), ...banners);
}

/** Another rig's trouble shows too, as long as someone must act on it. */
function rigBanners(rig, inView, alerts, setup) {
  if (!rig.online) {
    if (!inView) return [];
    if (rig.age_s == null) return [banner("warning", `Waiting for the ${rig.controller}.`, "It has not been heard since the host started.", "silent")];
    const text = `It was last heard ${duration(rig.age_s)} ago, so what you see is old. The heater is not known to be off.`;
    return [banner("critical", `The ${rig.controller} is silent.`, text, "silent")];
  }
  const { trip } = rig.sample.status;
  if (trip) {
    const alert = alerts.findLast((each) => each.rig === rig.id && each.kind === "trip");
    const detail = alert?.run === rig.last_run ? rest(alert) : `. Reason: ${trip.replaceAll("_", " ")}.`;
    return [banner("critical", `Trip on ${rig.name}`, `${detail} ${heaterSentence(rig)}`, "trip", "")];
  }
  if (rig.operator_needed) {
    const next = rig.tilt_doubt || `Then press Confirm ${needsBath(rig) ? "bath" : "tilt"}.`;
    return [banner("warning", promptOf(rig, setup), `${next} The heater waits.`, "operator")];
  }
  if (rig.state === "interrupted") return [banner("warning", `The run on ${rig.name} was interrupted.`, "Resume goes on from the same step.", "interrupted")];
  return [];
}

function banner(tone, title, text, kind = "", between = " ") {
  return element("div", { className: `banner ${tone} ${kind}` }, element("p", {}, element("strong", {}, title), between, withoutKeys(text)));
}

function alertBanner(alert) {
  const text = rest(alert) + age(alert);
  const node = banner(alert.kind === "finished" ? "good" : alert.severity, alert.title, text, alert.kind, "");
  const dismiss = () => {
    dismissed.add(alert.id);
    node.remove();
  };
  node.append(element("button", { ariaLabel: "Dismiss", value: alert.id, onclick: dismiss }, "✕"));
  return node;
}

/** An alert ends with how the heater stood then, which in a banner would pass for how it stands now. */
const rest = (alert) => alert.detail.slice(alert.title.length).replace(/ The [^.]*heater([^.]|\.\d)*\.$/, "");

function age({ happenedMs }) {
  const seconds = (Date.now() - happenedMs) / 1000;
  return seconds < 60 ? "" : ` That was ${duration(seconds)} ago.`;
}

/** An alert has only the host's time, so its moment in the run is that of the event which it tells of. */
function eventOf(alert, alerts, events) {
  const same = (other) => ["kind", "run", "angle_deg", "power_w"].every((name) => other[name] === alert[name]);
  const told = events.filter(({ event, angle_deg, power_w, set_w }) =>
    event === alert.kind && (angle_deg ?? null) === alert.angle_deg && [power_w ?? null, set_w].includes(alert.power_w));
  return told[alerts.filter(same).indexOf(alert)];
}

function particularsOf({ event, set_w, reason, sensor_name, q_max_w, q_dryout_w, heater, power_w }) {
  const [watts, why] = [(value) => quantity(value, 1, " W"), reason?.replaceAll("_", " ")];
  if (event === "power_checked") return [{ on: `${watts(power_w)} still flows`, off: "none flows" }[heater] ?? "no reading"];
  // A limit's own `set_w` is only that of the angle's last step.
  if (event === "limit") return [q_max_w == null ? "no power held" : `held ${watts(q_max_w)}`, q_dryout_w == null ? why : `dried out at ${watts(q_dryout_w)}`];
  return [set_w != null && watts(set_w), why, sensor_name];
}

export function showEvents(run, events) {
  listEvents(run, events.filter(({ event }) => !ROUTINE_EVENTS.includes(event)), "events", "event-count");
  listEvents(run, events.filter(({ event }) => event === "steady"), "steady-steps", "steady-count");
}

function listEvents(run, events, listId, countId) {
  const items = events.slice(-LISTED_EVENTS).reverse().map((fields) => {
    const { event, time_s, angle_deg } = fields;
    const why = fields.why || (event === "trip" && fields.detail);
    const particulars = [angle_deg != null && degrees(angle_deg), ...particularsOf(fields)];
    return element("li", {}, momentLink(run, time_s), ` ${event === "dryout" ? "Dry-out" : words(event)} `, element("small", {}, particulars.filter(Boolean).join(", ")), why ? hint(withoutKeys(String(why))) : null);
  });
  byId(countId).textContent = events.length > items.length ? `the last ${items.length} of ${events.length}` : items.length;
  fill(byId(listId), ...items);
}

/** `follower` has the run in view, if there is one. */
export function showAlerts(alerts, destinations, follower) {
  const items = alerts.slice(-LISTED_ALERTS).reverse().map((alert) => {
    const event = follower?.run && alert.run === follower.run.id && eventOf(alert, alerts, follower.events);
    const when = element("small", {}, dateAndTime(alert.happened_unix), " ", event ? momentLink(follower.run, event.time_s) : null);
    return element("li", { className: alert.severity }, withoutKeys(alert.detail), when);
  });
  fill(byId("alerts"), ...(items.length ? items : [element("li", {}, hint("None of late."))]));
  const states = destinations.map(({ name, service, failing, waiting }) =>
    (name || service) + (failing ? ` (failing, ${waiting} waiting)` : ""));
  byId("delivery").textContent = states.length ? `also sent to ${states.join(", ")}` : "to get them on a phone: wickwatch alerts add URL";
  byId("delivery").classList.toggle("error", destinations.some(({ failing }) => failing));
}
