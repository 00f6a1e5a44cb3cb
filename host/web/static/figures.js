// The figures of the run in view, with its note, its corrections and its files.

import { showCorrections } from "./corrections.js";
import { byId, clock } from "./dom.js";
import { showFiles } from "./files.js";
import { Follower, noHistory } from "./follow.js";
import { rowAt, showHistory, showReading } from "./history.js";
import { showNote } from "./note.js";
import { showEvents } from "./notices.js";
import { showPipe } from "./pipe.js";
import { showResults } from "./results.js";
import { showTrend } from "./trend.js";
import { zoomOf } from "./zoom.js";

let follower = null;
let live = null;
let pointedS = null;
let drawnAddress = null;

export const followed = () => follower;
export const refreshRun = async () => follower?.refresh();

/** `present` is the rig's setup and newest sample, or null for a past run. */
export function showFigures(runId, present) {
  const changed = runId !== (follower?.id ?? null) || present?.setup !== live?.setup || location.hash !== drawnAddress;
  if (runId !== (follower?.id ?? null)) [follower, pointedS] = [runId && new Follower(runId, showRun), null];
  [live, drawnAddress] = [present, location.hash];
  if (changed) follower?.setSpan(zoomOf(runId).span);
  if (changed) showRun();
  else if (live) {
    showMoment();
    showReading();
  }
}

function newest() {
  if (!live?.sample) return null;
  const temps_c = Object.fromEntries(live.setup.sensors.map(({ name }, index) => [name, live.sample.temps_c[index]]));
  return { ...live.sample, temps_c, when: live.isFresh ? "Now" : "When last heard" };
}

function showRun() {
  const run = follower?.run;
  const setup = run?.setup ?? live?.setup;
  for (const part of document.querySelectorAll(".of-run")) part.hidden = !run;
  if (!setup) return;
  const [history, events] = run ? [follower.history, follower.events] : [noHistory(), []];
  showHistory({ run, setup, history, events, ...zoomOf(run?.id), loading: follower && !run, onPoint, newest });
  const trouble = follower && !follower.results ? follower.trouble ?? "Reducing…" : null;
  const { steps } = run?.mode === "hold" ? {} : setup.plan;
  byId("trend").hidden = !steps;
  byId("limits").parentNode.hidden = byId("resistance").parentNode.hidden = Boolean(steps) && !steps.some(({ sweep }) => sweep);
  showResults(follower?.results, trouble);
  showTrend(follower?.trends, trouble);
  showMoment();
  if (!run) return;
  showEvents(run, events);
  showCorrections(follower);
  showNote(run, refreshRun);
  showFiles(run);
}

function onPoint(timeS) {
  if (timeS === pointedS) return;
  pointedS = timeS;
  showMoment();
}

const heats = (powerW, { limits }) => powerW > limits.max_power_w / 50;

/** The present, unless a moment of the history is pointed at or marked. A past run rests on its hottest steady point. */
function showMoment() {
  const run = follower?.run;
  const history = run ? follower.history : noHistory();
  const timeS = history.time_s.length ? pointedS ?? zoomOf(run.id).atS : null;
  const when = (seconds) => `at ${clock(seconds)} into the run`;
  let [setup, moment, caption] = [run?.setup, null, ""];
  if (timeS == null && live) {
    [setup, moment] = [live.setup, live.sample && { ...live.sample, heaterOn: heats(live.sample.power_w ?? live.sample.set_w, live.setup) }];
  } else if (timeS == null && follower?.results?.points.length) {
    const point = follower.results.points.reduce((a, b) => (b.t_evap_c > a.t_evap_c ? b : a));
    moment = { angle_deg: point.angle_deg, heaterOn: true, temps_c: setup.sensors.map(({ name }) => point.temps_c[name]) };
    caption = `the hottest steady point, at ${clock(point.time_s)}`;
  } else if (history.time_s.length) {
    const index = rowAt(history, timeS);
    const temps_c = setup.sensors.map(({ name }) => history.temps_c[name][index]);
    moment = { angle_deg: history.angle_deg[index], heaterOn: heats(history.power_w[index], setup), temps_c };
    caption = when(history.time_s[index]);
  }
  byId("pipe-when").textContent = caption;
  if (setup) showPipe(setup, moment);
}
