// Polls the host, and shows the view that the address names: #/, #/rigs/ID, #/runs or #/runs/ID.

import { call, keepToken, pause, signIn } from "./api.js";
import { openSheet, showControls } from "./controls.js";
import { byId, words } from "./dom.js";
import { followedRun, refreshRun, showFigures } from "./figures.js";
import { showTiles } from "./glance.js";
import { describeRun, showRigs, showRuns } from "./lists.js";
import { showAlerts, showBanners } from "./notices.js";

const STATUS_POLL_MS = 500;
const VIEW_POLL_MS = 1000;
const LIST_POLL_MS = 5000;
const LOST_AFTER_MS = 3000;
const KEPT_ALERTS = 500;

const setups = new Map();
let status = { rigs: [], problems: {}, destinations: [], control: false };
let alerts = [];
let heardAt = Date.now();
let phase = "connecting"; // Then "open", or "locked" if reading needs a token that the page lacks.
let listedAt = 0;
let viewError = null;
let wanted = null;

function view() {
  const [, kind, id] = location.hash.split("/");
  if (kind === "runs") return id ? { runId: id } : { list: true };
  const rig = status.rigs.find((each) => (kind === "rigs" ? each.id === id : status.rigs.length === 1));
  return rig ? { rig, runId: rig.run ?? rig.last_run } : { list: true };
}

function render() {
  const { rig, runId = null, list } = view();
  const connected = Date.now() - heardAt < LOST_AFTER_MS;
  const setup = setups.get(rig?.id);
  showFigures(runId, rig && setup ? { setup, sample: rig.sample } : null, status.control);
  const run = followedRun();
  const subject = rig ?? status.rigs.find(({ id }) => id === run?.rig);
  const ready = Boolean(setup ?? run);

  const showing = { lists: list && phase === "open", heading: ready, tiles: setup, figures: ready };
  for (const [id, shown] of Object.entries(showing)) byId(id).hidden = !shown;
  byId("to-live").ariaCurrent = Boolean(rig);
  byId("to-list").ariaCurrent = !rig;
  document.body.classList.toggle("stale", rig ? !(connected && rig.online) : Boolean(list) && !connected);
  showLink(connected, rig);
  showControls({ rig, setup, rigs: status.rigs, control: status.control, connected });
  const lostForS = connected ? null : (Date.now() - heardAt) / 1000;
  showBanners({ lostForS, rigs: status.rigs, rig, problems: status.problems, alerts, runId, holes: run?.holes, error: viewError });
  if (list) showRigs(status.rigs);
  if (setup) showTiles(byId("tiles"), rig, (rig.run && run?.setup.plan) || setup.plan, connected);
  if (ready) {
    showHeading(rig, setup, run);
    showAlerts(alerts.filter((alert) => (rig ? [null, subject.id].includes(alert.rig) : alert.run === run.id)), status.destinations);
  }
  document.title = [ready && byId("name").textContent, "Wickwatch"].filter(Boolean).join(" · ");

  const key = [phase, list, rig?.id, runId, ready].join();
  if (key !== wanted) refreshView();
  wanted = key;
}

function showHeading(rig, setup, run) {
  byId("name").textContent = rig ? rig.name : run.id;
  const parts = rig
    ? [setup.description, run && (rig.run ? `Run ${run.id}` : `Last run ${run.id}, ${run.status}`)]
    : [words(run.status), describeRun(run)];
  byId("subtitle").textContent = parts.filter(Boolean).join(" · ");
}

function showLink(connected, rig) {
  let [text, tone] = rig ? ["Live", "good"] : ["Connected", "good"];
  if (!connected) [text, tone] = ["Offline", "critical"];
  else if (phase !== "open") [text, tone] = [words(phase), "warning"];
  else if (rig && !rig.online) [text, tone] = ["Silent", "critical"];
  Object.assign(byId("link"), { textContent: text, className: `pill ${tone}` });
}

async function refreshStatus() {
  const after = alerts.at(-1)?.id ?? 0;
  try {
    status = await call(`status?alerts_after=${after}`, { patienceMs: LOST_AFTER_MS });
    if (status.control && phase !== "open") await signIn();
    const fresh = status.alerts.map((alert) => ({ ...alert, happenedMs: Date.now() - 1000 * alert.age_s }));
    alerts = status.last_alert < after ? [] : [...alerts, ...fresh].slice(-KEPT_ALERTS);
    [phase, heardAt] = ["open", Date.now()];
  } catch (error) {
    if (error.status !== 401) return;
    if (byId("unlock").hidden) openSheet("unlock");
    [phase, heardAt, status] = ["locked", Date.now(), { ...status, rigs: [], control: false }];
  }
  render();
}

async function refreshView() {
  if (phase !== "open" || document.hidden) return;
  const { rig, list } = view();
  try {
    await Promise.all([list ? refreshRuns() : refreshRun(), rig && refreshSetup(rig)]);
    viewError = null;
  } catch (error) {
    viewError = error.status ? error.message : null;
  }
  render();
}

async function refreshRuns() {
  if (Date.now() - listedAt < LIST_POLL_MS) return;
  showRuns(await call("runs"));
  listedAt = Date.now();
}

async function refreshSetup({ id, setup_digest }) {
  if (setups.get(id)?.digest === setup_digest) return;
  setups.set(id, { ...(await call(`rigs/${id}`)).setup, digest: setup_digest });
}

/** The token comes in the fragment, which a browser never sends, and does not stay in the address bar. */
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  keepToken(token);
  history.replaceState(null, "", "#/");
}

async function repeat(job, everyMs) {
  for (;;) await Promise.all([job().catch(reportError), pause(everyMs)]);
}

addEventListener("hashchange", () => {
  takeToken();
  openSheet(null);
  [viewError, listedAt] = [null, 0];
  render();
});
takeToken();
repeat(refreshStatus, STATUS_POLL_MS);
repeat(refreshView, VIEW_POLL_MS);
// Staleness must show even while a request hangs.
setInterval(() => Date.now() - heardAt >= LOST_AFTER_MS && render(), STATUS_POLL_MS);
