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
  cycles: { label: "Length", unit: "cycles" },
  stop_rise_pct: { label: "Stop at a rise of R", unit: "%" },
};
const STEP_FIELDS = {
  power_w: { label: "Power", unit: "W" },
  for_s: { label: "For", unit: "s" },
  until_c: { label: "Until", unit: "°C" },
  point_every_s: { label: "A point every", unit: "s" },
  angle_deg: { label: "Angle", unit: "°" },
  vapour_c: { label: "Vapour", unit: "°C" },
};
const OF_A_SWEEP = ["powers_w", "start_w", "step_w"];
const STEP_KEY = /(?:plan\.)?steps\[(\d+)\](?:\.(\w+))?/;
const REPLACED_BY = { start_w: "powers_w", step_w: "powers_w", angles_deg: "lifts_mm" };
const OTHER_KEYS = { max_temp_c: "the plan's temperature ceiling" };
const KEY = new RegExp(`(?:plan\\.)?(${[...Object.keys(OTHER_KEYS), ...Object.keys(FIELDS), "until_c"].join("|")})(?:\\[(\\d+)\\])?`, "g");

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
    const { plan } = setup;
    const unused = !plan.steps ? ["cycles"] : plan.steps.some(({ sweep }) => sweep) ? [] : OF_A_SWEEP;
    const isUsed = (name) => [plan[name] ?? []].flat().length && plan[REPLACED_BY[name]] == null && !unused.includes(name);
    const fields = Object.keys(FIELDS).filter(isUsed).map((name) => field(name, plan[name], FIELDS[name]));
    byId("plan-fields").replaceChildren(...(plan.steps ?? []).map(stepRow), element("div", { className: "fields" }, ...fields));
    showLabelFields(byId("start-labels"), setup.labels);
  }
  [filledFor, onVerdict] = [{ id: rig.id, setup }, whenJudged];
  showPreview();
}

function field(name, value, { label, unit, isList }) {
  const input = element("input", { name, value: [value].flat().join(", "), autocomplete: "off" });
  return element("label", { className: isList ? "wide" : "" }, `${label}, ${unit}`, input);
}

/** The rig file says what kind each step is. Its numbers can be changed here. */
function stepRow(step, index) {
  const given = Object.keys(STEP_FIELDS).filter((key) => step[key] != null);
  const kind = step.sweep ? "a sweep" : step.until && "until steady";
  const fields = given.map((key) => field(`steps[${index + 1}].${key}`, step[key], STEP_FIELDS[key]));
  return element("div", { className: "fields step" }, element("b", {}, `Step ${index + 1}`), ...fields, kind && element("span", { className: "hint" }, kind));
}

export function startOrder() {
  return { do: "start", ...planAndLabels(), note: form.elements.note.value };
}

const inputs = () => [...byId("plan-fields").querySelectorAll("input")];
const entriesOf = (input) => numbersIn(input, FIELDS[input.name] ?? stepField(...input.name.match(STEP_KEY).slice(1)));
const stepField = (number, key) => ({ ...STEP_FIELDS[key], label: `Step ${number}${key ? `, ${STEP_FIELDS[key]?.label ?? key}` : ""}` });

/** Throws an Error with the `input` that is at fault. */
function planAndLabels() {
  const { steps } = filledFor.setup.plan;
  const plan = steps ? { steps: structuredClone(steps) } : {};
  for (const input of inputs()) {
    const values = entriesOf(input).map(({ value }) => value);
    const [, number, key] = input.name.match(STEP_KEY) ?? [];
    if (number) plan.steps[number - 1][key] = values[0];
    else plan[input.name] = FIELDS[input.name].isList ? values : values[0];
  }
  return { plan, labels: changedLabels(byId("start-labels")) };
}

/** The host speaks of a rig file's keys. The first that the form has is the field at fault. */
function inFormsWords(message) {
  let [input, typed] = [];
  const blame = (key, place = 1) => {
    const own = inputs().find(({ name }) => name === key);
    if (own && !input) [input, typed] = [own, entriesOf(own)[place - 1]?.typed];
  };
  const text = withoutKeys(message).replace(/^the plan: (plan: )?/, "").replace(STEP_KEY, (_, number, key) => {
    blame(`steps[${number}].${key ?? "power_w"}`);
    return stepField(number, key).label;
  }).replace(KEY, (_, key, place) => {
    blame(key, place);
    return FIELDS[key]?.label ?? OTHER_KEYS[key] ?? STEP_FIELDS[key].label;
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
