// The list of rigs, and the list of past runs.

import { byId, dateAndTime, degrees, duration, element, fill, hint, quantity, words } from "./dom.js";
import { downloadLink, reportLink } from "./figures.js";
import { stateOf } from "./glance.js";

const STATUS_TONES = { running: "info", starting: "info", completed: "good", tripped: "critical", interrupted: "warning", refused: "warning" };

const pill = (text, tone) => element("span", { className: `pill ${tone ?? ""}` }, text);

export function showRigs(rigs) {
  const cards = rigs.map((rig) => {
    const { angle_deg, power_w, status } = rig.sample ?? {};
    const readings = [degrees(angle_deg, 1), quantity(power_w, 1, " W"), quantity(rig.hottest?.temp_c, 1, " °C")].join(" · ");
    const silence = rig.age_s == null ? "Not heard since the host started" : `Last heard ${duration(rig.age_s)} ago`;
    return element(
      "a",
      { className: "card", href: `#/rigs/${rig.id}` },
      element("h2", {}, rig.name, rig.online || rig.age_s == null ? pill(...stateOf(rig)) : pill("Silent", "critical")),
      hint(rig.online ? `${readings} · heater ${rig.heater}` : silence),
      status?.progress != null && element("progress", { value: status.progress, ariaLabel: "Progress" }),
    );
  });
  fill(byId("rigs"), ...(cards.length ? cards : [hint("No rig is enrolled in this data folder. wickwatch flash enrols one.")]));
}

export function showRuns(runs) {
  const rows = runs.map((run) => element(
    "div",
    { className: "run" },
    element("div", {}, element("a", { href: `#/runs/${run.id}` }, element("b", {}, run.id)), hint(describeRun(run))),
    element("div", {}, pill(words(run.status), STATUS_TONES[run.status]), " ", run.holes ? Object.assign(pill("Has holes", "warning"), { title: run.holes }) : ""),
    element("p", {}, run.note),
    element("div", { className: "actions" }, reportLink(run), downloadLink(run, "points", "csv", "Points"), downloadLink(run, "samples", "csv", "Samples")),
  ));
  fill(byId("runs"), ...(rows.length ? rows : [hint("No runs yet.")]));
}

export function describeRun(run) {
  return [run.rig_name, run.mode === "hold" && "held power", dateAndTime(run.started_unix), duration(run.duration_s)].filter(Boolean).join(" · ");
}
