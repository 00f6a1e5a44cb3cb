// The fields that say what was tested, for the Start form and for a run's view.

import { element } from "./dom.js";
import { amountIn, faultIn, numbersIn } from "./typed.js";

const USUAL = new Map([["serial", "Serial"], ["lot", "Lot"], ["fluid", "Fluid"], ["fill_pct", "Fill, %"]]);
const FILL = { label: "Fill", unit: "%", most: 100 };

export const labelName = (name) => USUAL.get(name) ?? name;

export function describeLabels(labels) {
  return Object.entries(labels).map(([name, value]) => (name === "fill_pct" ? `fill ${value} %` : `${name} ${value}`)).join(" · ");
}

export function showLabelFields(parent, labels) {
  const values = new Map([...[...USUAL.keys()].map((name) => [name, ""]), ...Object.entries(labels)]);
  const fields = [...values].map(([name, defaultValue]) => {
    const placeholder = name === "fluid" ? "the rig file's" : "";
    return element("label", {}, labelName(name), element("input", { name: `label-${name}`, defaultValue, placeholder, autocomplete: "off" }));
  });
  const add = element("button", { type: "button", className: "add", onclick: () => add.before(newLabel()) }, "Add a label");
  parent.replaceChildren(...fields, add);
}

function newLabel() {
  const name = element("input", { placeholder: "such as wick", autocapitalize: "none" });
  queueMicrotask(() => name.focus());
  return element("div", { className: "fields new-label" }, element("label", {}, "Label", name), element("label", {}, "Value", element("input")));
}

export const editedInputs = (parent) => [...parent.querySelectorAll("input")].filter(({ value, defaultValue }) => value !== defaultValue);

/** Only those that were edited, so that another person's correction of the rest stands. A blank one is removed. */
export function changedLabels(parent) {
  const changes = editedInputs(parent).filter(({ name }) => name).map((input) => [input.name.slice("label-".length), input]);
  for (const pair of parent.querySelectorAll(".new-label")) {
    const [name, input] = pair.querySelectorAll("input");
    if (!input.value.trim()) continue;
    if (!name.value.trim()) throw faultIn(name, `the label with the value “${input.value}” has no name. Give it one.`);
    changes.push([name.value.trim().replace(/\s+/g, "_"), input]);
  }
  return Object.fromEntries(changes.map(([name, input]) => [name, valueOf(name, input)]));
}

function valueOf(name, input) {
  if (name === "fill_pct" && input.value.trim()) return amountIn(input, FILL);
  try {
    return name.endsWith("_pct") ? numbersIn(input, { label: name, unit: "%" })[0].value : input.value;
  } catch {
    return input.value; // A label of the user's own may be any text.
  }
}
