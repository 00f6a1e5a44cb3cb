// The fields that say what was tested, for the Start form and for a run's view.

import { element } from "./dom.js";

const USUAL = new Map([["serial", "Serial"], ["lot", "Lot"], ["fluid", "Fluid"], ["fill_pct", "Fill, %"]]);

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

/** Only those that were edited, so that another person's correction of the rest stands. A blank one is removed. */
export function changedLabels(parent) {
  const edited = [...parent.querySelectorAll("input[name]")].filter(({ value, defaultValue }) => value !== defaultValue);
  const changes = edited.map(({ name, value }) => [name.slice("label-".length), value]);
  for (const pair of parent.querySelectorAll(".new-label")) {
    const [input, { value }] = pair.querySelectorAll("input");
    if (!value.trim()) continue;
    if (!input.value.trim()) throw Object.assign(new Error(`the label with the value “${value}” has no name. Give it one.`), { input });
    changes.push([input.value.trim().replace(/\s+/g, "_"), value]);
  }
  return Object.fromEntries(changes.map(([name, value]) => [name, name.endsWith("_pct") ? value.replace(/\s*%\s*$/, "").replace(",", ".") : value]));
}
