// The list of rigs, and the list of runs, which can be searched, filtered by label, and compared.

import { address, amend } from "./address.js";
import { byId, dateAndTime, degrees, duration, element, fill, hint, pill, quantity } from "./dom.js";
import { downloadLink, reportAddress, reportLink } from "./files.js";
import { stateOf } from "./glance.js";
import { withoutKeys } from "./keys.js";
import { describeLabels, labelName } from "./labels.js";
import { emulatedPill, standingOf, verdictPill } from "./outcome.js";
import { isFound } from "./search.js";

const ticked = new Set();
let shown = { runs: [], rigs: [], matching: [] };

export function showRigs(rigs) {
  const cards = rigs.map((rig) => {
    const { angle_deg, power_w, status } = rig.sample ?? {};
    const readings = [degrees(angle_deg, 1), quantity(power_w, 1, " W"), quantity(rig.hottest?.temp_c, 1, " °C")].join(" · ");
    const silence = rig.age_s == null ? "Not heard since the host started" : `Last heard ${duration(rig.age_s)} ago`;
    return element(
      "a",
      { className: "card", href: `#/rigs/${rig.id}` },
      element("h2", {}, rig.name, emulatedPill(rig), rig.online || rig.age_s == null ? pill(...stateOf(rig)) : pill("Silent", "critical")),
      hint(rig.online ? `${readings} · heater ${rig.heater}` : silence),
      status?.progress != null && element("progress", { value: status.progress, ariaLabel: "Progress" }),
    );
  });
  fill(byId("rigs"), ...(cards.length ? cards : [hint("No rig is enrolled in this data folder. wickwatch flash enrols one.")]));
}

export function showRuns(runs, rigs) {
  const { settings } = address();
  const search = settings.get("search") ?? "";
  const wanted = new Map(settings.getAll("where").map((text) => text.split(/=(.*)/s)));
  const fits = (run) => [...wanted].every(([name, value]) => String(run.labels[name]) === value);
  const found = (run) => {
    const { headline, detail, incidents } = standingOf(run, rigs);
    return isFound(search, run, [describeRun(run), headline, ...[detail, ...incidents.map(({ text }) => text)].map(withoutKeys)]);
  };
  shown = { runs, rigs, matching: runs.filter((run) => fits(run) && found(run)) };
  if (document.activeElement !== byId("search")) byId("search").value = search;
  showFilters(runs, wanted);
  showComparison();
  const rows = shown.matching.map((run) => row(run, standingOf(run, rigs)));
  fill(byId("runs"), ...(rows.length ? rows : [hint(runs.length ? "No run matches." : "No runs yet.")]));
  for (const box of byId("runs").querySelectorAll("input")) box.checked = ticked.has(box.value);
}

function row(run, { tone, headline, detail, incidents, incident_count }) {
  const more = incident_count > incidents.length ? [`And ${incident_count - incidents.length} more.`] : [];
  const trouble = tone === "good" ? "" : [detail, ...incidents.map(({ text }) => text), ...more].join(" ");
  return element(
    "div",
    { className: "run" },
    element("input", { type: "checkbox", value: run.id, ariaLabel: `Compare ${run.id}` }),
    element("div", {}, element("a", { href: `#/runs/${run.id}` }, element("b", {}, run.id)), hint(describeRun(run)), element("p", {}, describeLabels(run.labels))),
    element(
      "div",
      {},
      element("div", { className: "actions" }, emulatedPill(run), pill(headline, tone), run.holes && pill("Has holes", "warning"), verdictPill(run)),
      hint(withoutKeys(trouble)),
      element("p", { className: "excerpt" }, run.note),
    ),
    element("div", { className: "actions links" }, reportLink(run), downloadLink(run, "points", "csv", "Points"), downloadLink(run, "samples", "csv", "Samples")),
  );
}

/** Each label that tells some of these runs apart, with its values. */
function choicesOf(runs) {
  const names = [...new Set(runs.flatMap(({ labels }) => Object.keys(labels)))];
  const valuesOf = (name) => [...new Set(runs.map(({ labels }) => labels[name]))];
  return names.filter((name) => valuesOf(name).length > 1).map((name) =>
    [name, valuesOf(name).filter((value) => value != null).map(String).sort((a, b) => a - b || a.localeCompare(b, [], { numeric: true }))]);
}

const option = (value, text = value) => element("option", { value }, text);

function showFilters(runs, wanted) {
  const choices = new Map([...[...wanted.keys()].map((name) => [name, []]), ...choicesOf(runs)]);
  fill(byId("filters"), ...[...choices].map(([name, values]) => {
    const options = [...new Set([...values, wanted.get(name)])].filter(Boolean).map((value) => option(value));
    return element("label", {}, labelName(name), element("select", { name }, option("", "Any"), ...options));
  }));
  for (const select of byId("filters").querySelectorAll("select")) {
    if (select !== document.activeElement) select.value = wanted.get(select.name) ?? "";
  }
}

function showComparison() {
  const runs = shown.runs.filter(({ id }) => ticked.has(id)).reverse();
  const unseen = runs.filter((run) => !shown.matching.includes(run)).length;
  fill(byId("group-by"), option("", "Automatic"), ...choicesOf(runs).map(([name]) => option(name, labelName(name))));
  byId("tick-all").textContent = ticked.size ? "Untick all" : `Tick all ${shown.matching.length}`;
  byId("compare").disabled = runs.length < 2;
  byId("compare").textContent = runs.length < 2 ? "Tick runs to compare" : `Compare ${runs.length} runs${unseen ? ` (${unseen} not shown)` : ""}`;
  byId("compare").onclick = () => open(reportAddress(runs, byId("group-by").value), "_blank", "noopener");
}

export function describeRun(run) {
  return [run.rig_name, run.mode === "hold" && "held power", dateAndTime(run.started_unix), duration(run.duration_s)].filter(Boolean).join(" · ");
}

byId("search").oninput = ({ target }) => amend({ search: target.value || null }, { slight: true });
byId("filters").onchange = () => {
  const chosen = [...byId("filters").querySelectorAll("select")].filter(({ value }) => value);
  amend({ where: chosen.map(({ name, value }) => `${name}=${value}`) }, { slight: true });
};
byId("runs").onchange = ({ target }) => {
  ticked[target.checked ? "add" : "delete"](target.value);
  showComparison();
};
byId("tick-all").onclick = () => {
  if (ticked.size) ticked.clear();
  else for (const { id } of shown.matching) ticked.add(id);
  showRuns(shown.runs, shown.rigs);
};
