// The figures of the run in view, with its note and its files.

import { call } from "./api.js";
import { say } from "./controls.js";
import { byId, duration, element, fill, table, words } from "./dom.js";
import { Follower, noHistory } from "./follow.js";
import { showHistory } from "./history.js";
import { showPipe } from "./pipe.js";
import { showResults } from "./results.js";

const SPANS = { "10 min": { lastS: 600 }, "1 h": { lastS: 3600 }, All: {} };
const TABLES = ["points", "limits", "samples", "events"];
const FORMATS = { csv: "CSV", xlsx: "Excel", json: "JSON", parquet: "Parquet" };

let follower = null;
let live = null;
let pointedRow = null;
let savedNote = null;

export const followedRun = () => follower?.run;
export const refreshRun = async () => follower?.refresh();

/** `present` is the rig's setup and newest sample, or null for a past run. */
export function showFigures(runId, present, control) {
  const changed = runId !== (follower?.id ?? null) || present?.setup !== live?.setup;
  if (runId !== (follower?.id ?? null)) {
    follower = runId && Object.assign(new Follower(runId, showRun), { span: SPANS.All });
    [pointedRow, savedNote] = [null, null];
  }
  live = present;
  byId("note").elements.note.readOnly = !control;
  byId("note").querySelector("button").hidden = !control;
  if (changed) showRun();
  else if (live) showMoment();
}

function showRun() {
  const run = followedRun();
  const setup = run?.setup ?? live?.setup;
  byId("files-card").hidden = byId("spans").hidden = !run;
  if (!setup) return;
  const [history, events] = run ? [follower.history, follower.events] : [noHistory(), []];
  const onZoom = (fromS, toS) => setSpan({ fromS, toS });
  showHistory({ setup, history, events, loading: follower && !run, onPoint, onZoom });
  showResults(follower?.results, follower && !follower.results ? follower.trouble ?? "Reducing…" : null);
  showMoment();
  const spanButton = ([name, span]) => element("button", { ariaPressed: follower?.span === span, onclick: () => setSpan(span) }, name);
  fill(byId("spans"), ...Object.entries(SPANS).map(spanButton));
  if (run) showFiles(run);
}

function setSpan(span) {
  if (follower) follower.span = span;
  refreshRun();
}

function onPoint(row) {
  if (row === pointedRow) return;
  pointedRow = row;
  showMoment();
}

/** The present, unless the pointer is on the history. A past run rests on its hottest point. */
function showMoment() {
  const run = followedRun();
  const history = run ? follower.history : noHistory();
  const row = pointedRow < history.time_s.length ? pointedRow : null;
  const when = (timeS) => `at ${duration(timeS)} into the run`;
  let [setup, moment, caption] = [run?.setup, null, ""];
  if (row == null && live) {
    [setup, moment] = [live.setup, live.sample && { ...live.sample, heaterOn: live.sample.set_w > 0 }];
  } else if (row == null && follower?.results?.points.length) {
    const point = follower.results.points.reduce((a, b) => (b.t_evap_c > a.t_evap_c ? b : a));
    moment = { angle_deg: point.angle_deg, heaterOn: true, temps_c: setup.sensors.map(({ name }) => point.temps_c[name]) };
    caption = `the hottest point, ${when(point.time_s)}`;
  } else if (history.time_s.length) {
    const index = row ?? history.time_s.length - 1;
    const temps_c = setup.sensors.map(({ name }) => history.temps_c[name][index]);
    moment = { angle_deg: history.angle_deg[index], heaterOn: history.power_w[index] > setup.limits.max_power_w / 50, temps_c };
    caption = when(history.time_s[index]);
  }
  byId("pipe-when").textContent = caption;
  if (setup) showPipe(setup, moment);
}

export function reportLink(run, properties = {}, text = "Report") {
  return element("a", { href: `api/v1/runs/${run.id}/report`, target: "_blank", ...properties }, text);
}

export function downloadLink(run, what, format, text) {
  return element("a", { href: `api/v1/runs/${run.id}/export?what=${what}&format=${format}`, download: "" }, text);
}

function showFiles(run) {
  const field = byId("note").elements.note;
  if (savedNote == null || field.value === savedNote) field.value = run.note;
  savedNote = run.note;
  const links = (what) => Object.entries(FORMATS).map(([format, name]) => downloadLink(run, what, format, name));
  const report = reportLink(run, { className: "button" }, run.status === "running" ? "Open the report so far" : "Open the report");
  fill(byId("files"), table(null, TABLES.map((what) => [words(what), ...links(what)])), report);
}

byId("note").onsubmit = (event) => {
  event.preventDefault();
  call(`${follower.path}/note`, { method: "PUT", body: { note: event.target.elements.note.value } }).then(
    () => say("note", "good", "The note is saved."),
    (error) => say("note", "critical", `The note is not saved: ${error.message}`),
  );
};
