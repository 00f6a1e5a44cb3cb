// Polls the host, and shows the view that the address names: #/, #/rigs/ID, #/runs or #/runs/ID.

import { address } from "./address.js";
import { call, offerToken, pause, signIn } from "./api.js";
import { openSheet, showControls } from "./controls.js";
import { byId } from "./dom.js";
import { followed, refreshRun, showFigures } from "./figures.js";
import { inRun, showTiles } from "./glance.js";
import { describeLabels } from "./labels.js";
import { describeRun, showRigs, showRuns } from "./lists.js";
import { showAlerts, showBanners } from "./notices.js";
import { showOutcome } from "./outcome.js";
import { showPinned } from "./pinned.js";
import { say, showReplies } from "./replies.js";
import { arrive, restoreScroll } from "./scroll.js";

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
let runs = null;
let listedAt = 0;
let viewError = null;
let wanted = null;
let path = null;

function view() {
  const [, kind, id] = address().path.split("/");
  if (kind === "runs") return id ? { runId: id } : { list: true };
  const rig = status.rigs.find((each) => (kind === "rigs" ? each.id === id : status.rigs.length === 1));
  return rig ? { rig, runId: rig.run ?? rig.last_run } : { list: true };
}

function render() {
  const { rig, runId = null, list } = view();
  const connected = Date.now() - heardAt < LOST_AFTER_MS;
  const setup = setups.get(rig?.id);
  showFigures(runId, rig && setup ? { setup, sample: rig.sample, isFresh: connected && rig.online } : null);
  const run = followed()?.run;
  const subject = rig ?? status.rigs.find(({ id }) => id === run?.rig);
  const ready = Boolean(setup ?? run);

  const showing = { lists: list && phase === "open", heading: ready, tiles: setup, figures: ready };
  for (const [id, shown] of Object.entries(showing)) byId(id).hidden = !shown;
  byId("to-live").ariaCurrent = Boolean(rig);
  byId("to-list").ariaCurrent = !rig;
  document.body.classList.toggle("stale", rig ? !(connected && rig.online) : Boolean(list) && !connected);
  // The run in view may have been started with another plan than the rig file's.
  const inForce = new Map(setups);
  if (rig?.run && run) inForce.set(rig.id, run.setup);
  showPinned({ rig, rigs: status.rigs, setups: inForce, problems: status.problems, connected, phase });
  showReplies();
  showControls({ rig, setup, rigs: status.rigs, control: status.control, connected, heardAt });
  showEditing(status.control, connected);
  showOutcome(followed(), status.rigs, Boolean(rig));
  const lostForS = connected ? null : (Date.now() - heardAt) / 1000;
  showBanners({ lostForS, rigs: status.rigs, rig, setups: inForce, problems: status.problems, alerts, runId, holes: run?.holes, error: viewError });
  if (list) showRigs(status.rigs);
  if (list && runs) showRuns(runs, status.rigs);
  if (setup) showTiles(byId("tiles"), rig, inForce.get(rig.id), connected);
  if (ready) {
    showHeading(rig, setup, run);
    showAlerts(alerts.filter((alert) => (rig ? [null, subject.id].includes(alert.rig) : alert.run === run.id)), status.destinations, followed());
  }
  document.title = [ready && byId("name").textContent, "Wickwatch"].filter(Boolean).join(" · ");
  restoreScroll(phase === "open" && (list ? runs : ready && (!runId || followed().results || followed().trouble)));

  const key = [phase, list, rig?.id, runId, ready, !list && location.hash].join();
  if (key !== wanted) refreshView();
  wanted = key;
}

function showHeading(rig, setup, run) {
  byId("name").textContent = rig ? rig.name : run.id;
  byId("emulated").hidden = !(rig?.emulated || run?.emulated);
  const parts = rig ? [setup.description, run && `${inRun(rig) ? "Run" : "Last run"} ${run.id}`] : [describeRun(run)];
  byId("subtitle").textContent = [...parts, run && describeLabels(run.labels)].filter(Boolean).join(" · ");
}

/** A run's note, labels and exclusions. Without the token they can only be read, and offline only typed. */
function showEditing(control, connected) {
  document.body.dataset.control = control;
  for (const field of byId("figures").querySelectorAll("input, textarea")) field.readOnly = !control;
  for (const button of byId("figures").querySelectorAll("button.edits")) button.disabled = !connected;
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
  runs = await call("runs");
  listedAt = Date.now();
}

async function refreshSetup({ id, setup_digest }) {
  if (setups.get(id)?.digest === setup_digest) return;
  setups.set(id, { ...(await call(`rigs/${id}`)).setup, digest: setup_digest });
}

/** The token comes in the fragment, which a browser never sends, and does not stay in the address bar. */
async function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  history.replaceState(null, "", "#/");
  const complaint = await offerToken(token);
  if (complaint) say("token", "critical", `The link's token was not taken. ${complaint}`);
}

async function repeat(job, everyMs) {
  for (;;) await Promise.all([job().catch(reportError), pause(everyMs)]);
}

function followAddress() {
  const newView = address().path !== path;
  if (newView) {
    openSheet(null);
    [path, viewError, listedAt] = [address().path, null, 0];
  }
  arrive(newView);
}

addEventListener("hashchange", () => {
  takeToken();
  followAddress();
  render();
});
await takeToken();
followAddress();
heardAt = Date.now();
repeat(refreshStatus, STATUS_POLL_MS);
repeat(refreshView, VIEW_POLL_MS);
// Staleness must show even while a request hangs.
setInterval(() => Date.now() - heardAt >= LOST_AFTER_MS && render(), STATUS_POLL_MS);
