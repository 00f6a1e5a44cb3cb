// The Start form: this run's plan and labels, and a preview of what they would do.

import { call } from "./api.js";
import { byId, element, fill, sentence } from "./dom.js";
import { withoutKeys } from "./keys.js";
import { changedLabels, showLabelFields } from "./labels.js";
import { markFault, numbersIn, quoted } from "./typed.js";

const FIELDS = {
  angles_deg: { label: "Angles", unit: "°", isList: true },
  lifts_mm: { label: "Lifts", unit: "mm", isList: true },
  vapour_c: { label: "Vapour temperatures", unit: "°C", isList: true },
  powers_w: { label: "Powers", unit: "W", isList: true },
  start_w: { label: "First power", unit: "W" },
  step_w: { label: "Step", unit: "W" },
  max_power_w: { label: "Highest power", unit: "W" },
};
const REPLACED_BY = { start_w: "powers_w", step_w: "powers_w", angles_deg: "lifts_mm" };
const OTHER_KEYS = { max_temp_c: "the plan's temperature ceiling" };
const KEY = new RegExp(`(?:plan\\.)?(${[...Object.keys(OTHER_KEYS), ...Object.keys(FIELDS)].join("|")})(?:\\[(\\d+)\\])?`, "g");

const form = byId("start");
let filledFor = null;
let previews = 0;
let verdict = "waiting"; // Then "valid", "invalid", or "unanswered" if the host could not be asked.
let onVerdict;

export const startIsValid = () => verdict === "valid";
export const forgetStartForm = () => void (filledFor = null);
export const previewAgain = () => verdict === "unanswered" && showPreview();

/** What was typed stays until the run starts, the form is cancelled, or the rig changes. */
export function openStartForm(rig, setup, whenJudged) {
  if (filledFor?.id !== rig.id || filledFor.setup !== setup) {
    const used = Object.keys(FIELDS).filter((name) => setup.plan[name] != null && setup.plan[REPLACED_BY[name]] == null);
    byId("plan-fields").replaceChildren(...used.map((name) => {
      const { label, unit, isList } = FIELDS[name];
      const input = element("input", { name, value: [setup.plan[name]].flat().join(", "), autocomplete: "off" });
      return element("label", { className: isList ? "wide" : "" }, `${label}, ${unit}`, input);
    }));
    showLabelFields(byId("start-labels"), setup.labels);
  }
  [filledFor, onVerdict] = [{ id: rig.id, setup }, whenJudged];
  showPreview();
}

export function startOrder() {
  return { do: "start", ...planAndLabels(), note: form.elements.note.value };
}

const inputs = () => [...byId("plan-fields").querySelectorAll("input")];
const entriesOf = (input) => numbersIn(input, FIELDS[input.name]);

/** Throws an Error with the `input` that is at fault. */
function planAndLabels() {
  const plan = inputs().map((input) => {
    const values = entriesOf(input).map(({ value }) => value);
    return [input.name, FIELDS[input.name].isList ? values : values[0]];
  });
  return { plan: Object.fromEntries(plan), labels: changedLabels(byId("start-labels")) };
}

/** The host speaks of a rig file's keys. The first that the form has is the field at fault. */
function inFormsWords(message) {
  let [input, typed] = [];
  const text = withoutKeys(message).replace(/^the plan: (plan: )?/, "").replace(KEY, (_, key, place) => {
    const own = inputs().find(({ name }) => name === key);
    if (own && !input) [input, typed] = [own, entriesOf(own)[(place ?? 1) - 1]?.typed];
    return FIELDS[key]?.label ?? OTHER_KEYS[key];
  });
  return { input, message: sentence(typed ? text.replace(/ cannot be \S+\. /, () => `: ${quoted(typed)} is out of range. `) : text) };
}

async function showPreview() {
  const turn = ++previews;
  let lines, fault;
  if (verdict === "unanswered") verdict = "waiting";
  try {
    ({ lines } = await call(`rigs/${filledFor.id}/preview`, { method: "POST", body: planAndLabels() }));
  } catch (error) {
    fault = error.status === 400 && error.message.startsWith("the plan") ? { ...inFormsWords(error.message), status: 400 } : error;
  }
  if (turn !== previews) return;
  verdict = !fault ? "valid" : fault.input || fault.status ? "invalid" : "unanswered";
  markFault(form, fault);
  fill(byId("preview"), fault ? element("p", { className: "error" }, sentence(fault.message)) : element("ul", {}, ...lines.map((line) => element("li", {}, withoutKeys(line)))));
  if (verdict !== "unanswered") onVerdict();
}

form.oninput = (event) => event.target.name !== "note" && showPreview();
