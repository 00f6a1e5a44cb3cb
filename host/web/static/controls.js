// The buttons and forms that command a rig.

import { offerToken, pause } from "./api.js";
import { command } from "./commands.js";
import { byId } from "./dom.js";
import { inRun, isPaused, needsBath } from "./glance.js";
import { StopQuestion } from "./question.js";
import { clearReplies, say } from "./replies.js";
import { forgetStartForm, openStartForm, previewAgain, startIsValid, startOrder } from "./start.js";
import { amountIn, markFault } from "./typed.js";

const CATCH_UP_MS = 2500; // After a confirmation, the page may show the state before it for this long.
const LABELS = { start: "Start", hold: "Hold", stop: "Stop", resume: "Resume", clear: "Clear trip", confirm: "Confirm" };
const SHEETS = ["start", "hold", "tilt", "unlock"];
const HEATS = ["start", "hold", "resume"];

const underWay = new Set();
const question = new StopQuestion(stop);
let attendedId = null;
let shown = { rig: null, setup: null, rigs: [], toStop: [] };

/** `rig` is the one in view, if any. Stop acts on it, or else on every rig that may be heating. */
export function showControls(view) {
  const { rig, rigs, control, connected } = view;
  const heating = rigs.filter((each) => inRun(each) || each.heater === "on");
  shown = { ...view, toStop: rig ? [rig] : rigs.length === 1 ? rigs : heating };
  byId("stop").textContent = shown.toStop.length > 1 ? "Stop all" : "Stop";
  byId("stop").title = `Cuts the heater and ends the run on ${shown.toStop.map((each) => each.name).join(", ") || "any rig"}`;
  question.show(view);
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
  byId("attending").hidden = !(control && view.setup?.needs_attending);
  if (attendedId !== rig.id) [attendedId, byId("attended").checked] = [rig.id, false];
  byId("tilt-doubt").textContent = rig.tilt_doubt;
  if (!rig.tilt_doubt) byId("tilt").hidden = true;
  if (connected && !byId("start").hidden) previewAgain();
  showSending("start", "the run", reachable, offered.start, startIsValid());
  const { powerW, fault } = typedHold();
  markFault(byId("hold"), fault);
  byId("hold-error").textContent = fault?.message ?? "";
  showSending("hold", powerW == null ? "the power" : `${powerW} W`, reachable, offered.hold, powerW != null);
}

/** `{powerW}` or `{fault}`, or neither while the field is blank. */
function typedHold() {
  const input = byId("hold").elements.power_w;
  if (!input.value.trim() || !shown.setup) return {};
  try {
    return { powerW: amountIn(input, { label: "Power", unit: "W", most: shown.setup.limits.max_power_w }) };
  } catch (fault) {
    return { fault };
  }
}

/** A form's button, and the line above it that says why it cannot be sent, or what sending it would end. */
function showSending(name, what, reachable, offered, valid) {
  const { rig, connected } = shown;
  const sending = underWay.has(`${rig.id} ${name}`);
  let caution = isPaused(rig) ? `This ends the interrupted run for good. It could still be resumed.` : "";
  if (!reachable) caution = `This cannot be sent while ${connected ? `the ${rig.controller} is silent` : "the host is out of reach"}. What you typed is kept.`;
  else if (!offered && !sending) caution = rig.state === "tripped" ? "Clear the trip first." : "A run is going on. Stop it first.";
  byId(name).querySelector(".caution").textContent = caution;
  const textContent = isPaused(rig) ? `End that run and ${name} ${what}` : `${LABELS[name]} ${what}`;
  Object.assign(byId(name).querySelector(".primary"), { textContent, disabled: !(reachable && offered && valid) || sending });
}

/** Sheets are part of the page, not dialogs, so that none ever covers Stop. */
export function openSheet(name) {
  for (const sheet of SHEETS) byId(sheet).hidden = sheet !== name;
  if (name) byId(name).querySelector("input:enabled, button").focus();
}

/** Tells whether the board confirmed it. A second tap meanwhile is not a second command. */
async function send(body, afterwardsMs = 0) {
  const { rig } = shown;
  const key = `${rig.id} ${body.do}`;
  if (underWay.has(key)) return false;
  underWay.add(key);
  question.withdraw();
  showControls(shown);
  if (byId("attended").checked && HEATS.includes(body.do)) body = { ...body, attended: true };
  const error = await command(rig, LABELS[body.do] + (body.do === "hold" ? ` ${body.power_w} W` : ""), body);
  if (error?.status === 401) openSheet("unlock");
  if (!error) await pause(afterwardsMs);
  underWay.delete(key);
  return !error;
}

async function stop(rig) {
  const error = await command(rig, LABELS.stop, { do: "stop" }, () => !question.isOff(rig));
  if (error?.status === 401) openSheet("unlock");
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
  question.press(shown.toStop, (rig) => HEATS.some((name) => underWay.has(`${rig.id} ${name}`)));
};
for (const name of ["resume", "clear"]) byId(`do-${name}`).onclick = () => send({ do: name }, CATCH_UP_MS);
byId("do-confirm").onclick = () => (shown.rig.tilt_doubt ? openSheet("tilt") : send({ do: "confirm" }, CATCH_UP_MS));
byId("open-unlock").onclick = () => openSheet("unlock");
byId("do-hold").onclick = () => openSheet("hold");
byId("hold").oninput = () => showControls(shown);
byId("do-start").onclick = () => {
  openStartForm(shown.rig, shown.setup, () => showControls(shown));
  openSheet("start");
};
byId("start").addEventListener("reset", forgetStartForm);
onSubmit("start", async () => (await send(startOrder())) && byId("start").reset());
onSubmit("hold", async () => (await send({ do: "hold", power_w: typedHold().powerW })) && openSheet(null));
onSubmit("tilt", () => send({ do: "confirm" }, CATCH_UP_MS));
onSubmit("unlock", async (fields) => {
  const complaint = await offerToken(fields.token.value);
  byId("unlock-error").textContent = complaint;
  if (!complaint) byId("unlock").reset();
});
