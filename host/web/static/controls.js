// The buttons and forms that command a rig.

import { offerToken, pause } from "./api.js";
import { command } from "./commands.js";
import { byId } from "./dom.js";
import { inRun, isPaused, needsBath } from "./glance.js";
import { clearReplies, say } from "./replies.js";
import { forgetStartForm, openStartForm, previewAgain, startIsValid, startOrder } from "./start.js";

const CATCH_UP_MS = 2500; // After a confirmation, the page may show the state before it for this long.
const FRESH_S = 2; // A sample that is older than this no longer shows that the heater is off.
const QUESTION_MS = 30_000; // One that is left unanswered must not end the run hours later.
const LABELS = { start: "Start", hold: "Hold", stop: "Stop", resume: "Resume", clear: "Clear trip", confirm: "Confirm" };
const SHEETS = ["start", "hold", "unlock"];

const underWay = new Set();
let shown = { rig: null, setup: null, rigs: [], toStop: [] };
let askedAbout = [];
let askedAt = 0;

/** `rig` is the one in view, if any. Stop acts on it, or else on every rig that may be heating. */
export function showControls(view) {
  const { rig, rigs, control, connected } = view;
  const heating = rigs.filter((each) => inRun(each) || each.heater === "on");
  shown = { ...view, toStop: rig ? [rig] : rigs.length === 1 ? rigs : heating };
  byId("stop").textContent = shown.toStop.length > 1 ? "Stop all" : "Stop";
  byId("stop").title = `Cuts the heater and ends the run on ${shown.toStop.map((each) => each.name).join(", ") || "any rig"}`;
  showQuestion();
  byId("controls").hidden = !rig;
  if (!rig) return;
  const free = ["idle", "interrupted", null].includes(rig.state);
  const reachable = connected && rig.online;
  const offered = {
    start: free,
    hold: free || rig.state === "hold",
    resume: rig.sample?.status.resumable,
    clear: rig.state === "tripped",
    confirm: rig.operator_needed,
  };
  for (const [name, offer] of Object.entries(offered)) {
    const button = byId(`do-${name}`);
    button.hidden = !(control && offer);
    button.disabled = !reachable || underWay.has(`${rig.id} ${name}`);
  }
  LABELS.confirm = byId("do-confirm").textContent = needsBath(rig) ? "Confirm bath" : "Confirm tilt";
  byId("do-start").classList.toggle("primary", !offered.resume);
  byId("open-unlock").hidden = control;
  if (connected && !byId("start").hidden) previewAgain();
  showSending("start", "Start run", reachable, offered.start, startIsValid());
  showSending("hold", "Hold", reachable, offered.hold, true);
}

/** A form's button, and the line above it that says why it cannot be sent, or what sending it would end. */
function showSending(name, text, reachable, offered, valid) {
  const { rig, connected } = shown;
  const sending = underWay.has(`${rig.id} ${name}`);
  let caution = isPaused(rig) ? `This ends the interrupted run for good. It could still be resumed.` : "";
  if (!reachable) caution = `This cannot be sent while ${connected ? "the board is silent" : "the host is out of reach"}. What you typed is kept.`;
  else if (!offered && !sending) caution = rig.state === "tripped" ? "Clear the trip first." : "A run is going on. Stop it first.";
  byId(name).querySelector(".caution").textContent = caution;
  const textContent = isPaused(rig) ? `End that run and ${name}` : text;
  Object.assign(byId(name).querySelector(".primary"), { textContent, disabled: !(reachable && offered && valid) || sending });
}

/** Sheets are part of the page, not dialogs, so that none ever covers Stop. */
export function openSheet(name) {
  for (const sheet of SHEETS) byId(sheet).hidden = sheet !== name;
  if (name) byId(name).querySelector("input:enabled").focus();
}

/** Tells whether the board confirmed it. A second tap meanwhile is not a second command. */
async function send(body, afterwardsMs = 0) {
  const { rig } = shown;
  const key = `${rig.id} ${body.do}`;
  if (underWay.has(key)) return false;
  underWay.add(key);
  askedAbout = [];
  showControls(shown);
  const error = await command(rig, LABELS[body.do], body);
  if (error?.status === 401) openSheet("unlock");
  if (!error) await pause(afterwardsMs);
  underWay.delete(key);
  return !error;
}

const present = (id) => shown.rigs.find((rig) => rig.id === id);
const isOff = (rig) => Boolean(rig) && shown.connected && rig.heater === "off" && !inRun(rig);
const canWait = (rig) => isOff(rig) && isPaused(rig) && rig.age_s + (Date.now() - shown.heardAt) / 1000 < FRESH_S;

async function stop(rig) {
  const error = await command(rig, LABELS.stop, { do: "stop" }, () => !isOff(present(rig.id)));
  if (error?.status === 401) openSheet("unlock");
}

/** Stop waits for an answer only while the heater is known to be off. Once it is not, Stop goes by itself. */
function showQuestion() {
  if (Date.now() - askedAt > QUESTION_MS) askedAbout = [];
  const rigs = askedAbout.map((rig) => present(rig.id) ?? rig);
  for (const rig of rigs.filter((each) => !isOff(present(each.id)))) stop(rig);
  askedAbout = rigs.filter((rig) => isOff(present(rig.id)) && isPaused(rig));
  byId("question").hidden = !askedAbout.length;
  byId("question-text").textContent = `The heater is off. Stop ends the run on ${askedAbout.map(({ name }) => name).join(", ")} for good, so that it cannot be resumed.`;
}

function answer(ends) {
  if (ends) askedAbout.forEach(stop);
  askedAbout = [];
  showQuestion();
}

function onSubmit(id, act) {
  byId(id).onreset = () => openSheet(null);
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    act(event.target.elements);
  };
}

byId("stop").onclick = () => {
  clearReplies();
  if (!shown.toStop.length) say("", "info", "No rig is known to be in a run. Open a rig to stop it all the same.");
  [askedAbout, askedAt] = [shown.toStop.filter(canWait), Date.now()];
  shown.toStop.filter((rig) => !askedAbout.includes(rig)).forEach(stop);
  showQuestion();
};
byId("end-run").onclick = () => answer(true);
byId("keep-run").onclick = () => answer(false);
for (const name of ["resume", "clear", "confirm"]) byId(`do-${name}`).onclick = () => send({ do: name }, CATCH_UP_MS);
byId("open-unlock").onclick = () => openSheet("unlock");
byId("do-hold").onclick = () => {
  byId("hold").elements.power_w.max = shown.setup.limits.max_power_w;
  openSheet("hold");
};
byId("do-start").onclick = () => {
  openStartForm(shown.rig, shown.setup, () => showControls(shown));
  openSheet("start");
};
byId("start").addEventListener("reset", forgetStartForm);
onSubmit("start", async () => (await send(startOrder())) && byId("start").reset());
onSubmit("hold", async (fields) => (await send({ do: "hold", power_w: fields.power_w.valueAsNumber })) && openSheet(null));
onSubmit("unlock", async (fields) => {
  const complaint = await offerToken(fields.token.value);
  byId("unlock-error").textContent = complaint;
  if (!complaint) byId("unlock").reset();
});
