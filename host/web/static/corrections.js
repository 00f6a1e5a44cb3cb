// What can be corrected in a run afterwards: its labels, and which points and sensors its results leave out.

import { call } from "./api.js";
import { byId, clock, degrees, element, fill, hint, quantity, table } from "./dom.js";
import { changedLabels, editedInputs, showLabelFields } from "./labels.js";
import { say } from "./replies.js";
import { placeOf, withUncertainty } from "./results.js";
import { markFault } from "./typed.js";
import { momentLink } from "./zoom.js";

const LISTED_POINTS = 300;

const labelFields = byId("run-labels");
const exclusion = byId("exclude").elements;
let shown;
let labelsShown = null;

export function showCorrections(follower) {
  shown = follower;
  const { run } = follower;
  const edited = labelFields.querySelector(".new-label") || editedInputs(labelFields).length;
  const labels = JSON.stringify(run.labels);
  if (labelsShown?.id !== run.id || (labelsShown.labels !== labels && !edited)) {
    showLabelFields(labelFields, run.labels);
    labelsShown = { id: run.id, labels };
  }
  showUnsaved();
  showPoints(run, follower.results?.points ?? []);
}

function showUnsaved() {
  const edited = editedInputs(labelFields);
  for (const input of labelFields.querySelectorAll("input")) input.classList.toggle("unsaved", edited.includes(input));
  byId("labels-unsaved").hidden = !edited.length;
}

function showSavedLabels() {
  labelsShown = null;
  showCorrections(shown);
}

function showPoints(run, points) {
  const rows = points.slice(-LISTED_POINTS).map((point) => [
    momentLink(run, point.time_s),
    placeOf(point, true),
    quantity(point.power_w, 1, ""),
    withUncertainty(point.r_k_per_w, point.r_k_per_w_u95),
    point.flags.join(", ").replaceAll("_", " "),
  ]);
  byId("point-count").textContent = points.length > rows.length ? `${rows.length} of the latest; a download has them all` : points.length || "";
  fill(byId("points"), rows.length ? table(["Time", "Angle", "W", "R, K/W", "Flags"], rows) : hint("Each steady point appears here."));

  const option = (text, what) => element("option", { value: JSON.stringify(what) }, text);
  const sensors = run.setup.sensors.filter(({ name }) => !run.exclusions.some(({ sensor }) => sensor === name));
  const chosen = exclusion.what.value;
  fill(
    exclusion.what,
    element("option", { value: "" }, "Choose…"),
    element("optgroup", { label: "Points" }, ...points.map((p) => option(`${quantity(p.power_w, 1, " W")}, ${placeOf(p)}, at ${clock(p.time_s)}`, { time_s: p.time_s }))),
    element("optgroup", { label: "Sensors" }, ...sensors.map(({ name }) => option(name, { sensor: name }))),
  );
  if (exclusion.what.value !== chosen) exclusion.what.value = chosen;
  fill(byId("exclusions"), ...run.exclusions.map(excluded));
}

function excluded({ id, sensor, time_s, power_w, angle_deg, reason }) {
  const place = time_s == null ? `Everything at ${degrees(angle_deg)}` : `The point at ${quantity(power_w, 1, " W")}, ${degrees(angle_deg)}, ${clock(time_s)}`;
  const what = sensor == null ? place : `Sensor ${sensor}`;
  const onclick = () => change(`exclusions/${id}`, "DELETE", () => undefined, "It is back in the results.");
  return element("li", { className: "warning" }, element("span", {}, `${what} is excluded: ${reason}`), element("button", { className: "edits", value: id, onclick }, "Restore"));
}

let changing = false;

async function change(path, method, body, goodNews, afterwards = () => {}) {
  if (changing) return;
  changing = true;
  const follower = shown;
  try {
    follower.take(await call(`${follower.path}/${path}`, { method, body: body() }));
    say("correction", "good", goodNews);
    if (follower === shown) afterwards();
  } catch (error) {
    markFault(labelFields, error);
    say("correction", "critical", `Not saved: ${error.message}`);
  }
  changing = false;
}

byId("relabel").onsubmit = (event) => {
  event.preventDefault();
  change("labels", "PATCH", () => ({ labels: changedLabels(labelFields) }), "The labels are saved.", showSavedLabels);
};
byId("relabel").oninput = showUnsaved;
byId("labels-discard").onclick = showSavedLabels;
byId("exclude").onsubmit = (event) => {
  event.preventDefault();
  const body = () => ({ ...JSON.parse(exclusion.what.value), reason: exclusion.reason.value });
  change("exclusions", "POST", body, "It is excluded. Its readings are still stored.", () => event.target.reset());
};
