// The buttons and forms that command a rig, and the line that says what the board answered.

import { call, keepToken, pause, signIn } from "./api.js";
import { byId, element, fill } from "./dom.js";
import { inRun, needsBath } from "./glance.js";

const TICKET_POLL_MS = 200;
const COMMAND_PATIENCE_MS = 4000;
const GOOD_NEWS_MS = 6000;
const LABELS = { start: "Start", hold: "Hold", stop: "Stop", resume: "Resume", clear: "Clear trip", confirm: "Confirm" };
const SHEETS = ["start", "hold", "unlock"];
const PLAN_LISTS = ["angles_deg", "powers_w"];
const PLAN_NUMBERS = ["start_w", "step_w", "max_power_w"];

const replies = new Map();
let shown = { rig: null, setup: null, toStop: [] };
let previews = 0;

/** `rig` is the one in view, if any. Stop acts on it, or else on every rig that may be heating. */
export function showControls({ rig, setup, rigs, control, connected }) {
  const heating = rigs.filter((each) => inRun(each) || each.heater === "on");
  shown = { rig, setup, toStop: rig ? [rig] : rigs.length === 1 ? rigs : heating };
  byId("stop").textContent = shown.toStop.length > 1 ? "Stop all" : "Stop";
  byId("stop").title = `Cuts the heater and ends the run on ${shown.toStop.map((each) => each.name).join(", ") || "any rig"}`;
  byId("controls").hidden = !rig;
  if (!rig) return;
  const free = ["idle", "interrupted", null].includes(rig.state);
  const offered = {
    "open-start": free,
    "open-hold": free || rig.state === "hold",
    resume: rig.sample?.status.resumable,
    clear: rig.state === "tripped",
    confirm: rig.operator_needed,
  };
  for (const [id, offer] of Object.entries(offered)) {
    byId(id).hidden = !(control && offer);
    byId(id).disabled = !(connected && rig.online);
  }
  LABELS.confirm = byId("confirm").textContent = needsBath(rig) ? "Confirm bath" : "Confirm tilt";
  byId("open-start").classList.toggle("primary", !offered.resume);
  byId("open-unlock").hidden = control;
}

/** Sheets are part of the page, not dialogs, so that none ever covers Stop. */
export function openSheet(name) {
  for (const sheet of SHEETS) byId(sheet).hidden = sheet !== name;
  if (name) byId(name).querySelector("input").focus();
}

export function say(key, tone, text) {
  const reply = { tone, text };
  replies.set(key, reply);
  showReplies();
  if (tone !== "good") return;
  setTimeout(() => replies.get(key) === reply && replies.delete(key) && showReplies(), GOOD_NEWS_MS);
}

function showReplies() {
  const all = [...replies.values()];
  const className = ["critical", "info", "good"].find((tone) => all.some((reply) => reply.tone === tone));
  Object.assign(byId("reply"), { hidden: !all.length, className, textContent: all.map(({ text }) => text).join(" ") });
}

async function command(rig, body) {
  const report = (tone, text) => say(rig.id, tone, `${LABELS[body.do]} on ${rig.name}: ${text}`);
  const stops = body.do === "stop";
  const risk = (heater) => (!stops ? "" : heater === "on" ? " The heater is still on: cut its supply now." : " The heater is not known to be off.");
  let expiresMs = 0;
  report("info", "waiting for the board…");
  try {
    // Any other command may lead to heating, so it expires, by the host's own clock.
    const clock = stops ? null : await call(`status?alerts_after=${Number.MAX_SAFE_INTEGER}`, { patienceMs: COMMAND_PATIENCE_MS });
    if (clock) expiresMs = performance.now() + 1000 * clock.command_life_s;
    const expiry = clock ? `?expires_unix=${clock.clock_unix + clock.command_life_s}` : "";
    let ticket = await call(`rigs/${rig.id}/commands${expiry}`, { method: "POST", body, patienceMs: COMMAND_PATIENCE_MS });
    while (ticket.state === "pending") {
      await pause(TICKET_POLL_MS);
      ticket = await call(`commands/${ticket.id}`, { patienceMs: COMMAND_PATIENCE_MS });
    }
    const why = ticket.why.replace(/\.$/, "");
    if (ticket.state === "refused") report("critical", `refused: ${why}.`);
    else if (ticket.state !== "confirmed") report("critical", `not confirmed: ${why}.${risk(ticket.heater)}`);
    else if (ticket.note) report("info", `confirmed by the board. Note: ${ticket.note}`);
    else report("good", `confirmed by the board.${stops ? " It measures no power." : ""}`);
  } catch (error) {
    // A hung host may yet wake and pass the command on, so it is given up only once it has expired.
    if (!error.status) await pause(expiresMs - performance.now());
    report("critical", `not confirmed: ${error.status === 401 ? "it needs the token." : error.message}${risk()}`);
    if (error.status === 401) openSheet("unlock");
  }
}

/** A plan has either a list of powers, or a first power and a step. The form shows the fields that it has. */
function fillPlanForm(plan) {
  for (const name of [...PLAN_LISTS, ...PLAN_NUMBERS]) {
    const field = byId("start").elements[name];
    const unused = plan[name] == null || (plan.powers_w != null && ["start_w", "step_w"].includes(name));
    field.disabled = field.parentElement.hidden = unused;
    field.value = [plan[name]].flat().join(", ");
  }
}

function planInForm() {
  const numbers = (text) => text.replaceAll("−", "-").split(/[\s,;°]+/).filter(Boolean).map(Number);
  const fields = [...PLAN_LISTS, ...PLAN_NUMBERS].map((name) => byId("start").elements[name]).filter(({ disabled }) => !disabled);
  return Object.fromEntries(fields.map(({ name, value, valueAsNumber }) => [name, PLAN_LISTS.includes(name) ? numbers(value) : valueAsNumber]));
}

async function showPreview() {
  const turn = ++previews;
  const request = call(`rigs/${shown.rig.id}/preview`, { method: "POST", body: { plan: planInForm() } });
  const [content, valid] = await request.then(
    ({ lines }) => [element("ul", {}, ...lines.map((line) => element("li", {}, line))), true],
    (error) => [element("p", { className: "error" }, error.message), false],
  );
  if (turn !== previews) return;
  fill(byId("preview"), content);
  byId("start-run").disabled = !valid;
}

function onSubmit(id, act) {
  byId(id).onreset = () => openSheet(null);
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    act(event.target.elements);
  };
}

byId("stop").onclick = () => {
  replies.clear();
  if (!shown.toStop.length) say("", "info", "No rig is known to be in a run. Open a rig to stop it all the same.");
  for (const rig of shown.toStop) command(rig, { do: "stop" });
};
for (const name of ["resume", "clear", "confirm"]) byId(name).onclick = () => command(shown.rig, { do: name });
byId("reply").onclick = () => {
  replies.clear();
  showReplies();
};
byId("open-unlock").onclick = () => openSheet("unlock");
byId("open-hold").onclick = () => {
  byId("hold").elements.power_w.max = shown.setup.limits.max_power_w;
  openSheet("hold");
};
byId("open-start").onclick = () => {
  fillPlanForm(shown.setup.plan);
  openSheet("start");
  showPreview();
};
byId("start").oninput = (event) => event.target.name !== "note" && showPreview();
onSubmit("start", (fields) => {
  command(shown.rig, { do: "start", plan: planInForm(), note: fields.note.value });
  byId("start").reset();
});
onSubmit("hold", (fields) => {
  command(shown.rig, { do: "hold", power_w: fields.power_w.valueAsNumber });
  openSheet(null);
});
onSubmit("unlock", async (fields) => {
  keepToken(fields.token.value);
  const accepted = await signIn();
  byId("unlock-error").textContent = accepted ? "" : "The host did not accept that token.";
  if (accepted) byId("unlock").reset();
});
