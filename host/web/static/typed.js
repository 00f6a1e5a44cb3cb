// Reads numbers as people type and paste them, by one rule for every field. What could mean two things is refused.

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const MAYBE_THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}$/;
const UNITS = { "°": "°|º|˚|deg(?:rees?|s)?\\.?", W: "w(?:atts?)?", mm: "mm", "°C": "(?:°|º|deg)?\\s*c|°|º|℃", "%": "%", s: "s(?:ec(?:onds?)?)?", cycles: "cycles?" };
const QUOTED_CHARS = 40;

export const quoted = (text) => `“${text.length > QUOTED_CHARS ? `${text.slice(0, QUOTED_CHARS)}…` : text}”`;

/** An Error that knows the `input` at fault. */
export const faultIn = (input, message) => Object.assign(new Error(message), { input });

/** Marks the field that a fault is in, if any, and no other. */
export function markFault(form, fault) {
  for (const input of form.querySelectorAll("input")) input.ariaInvalid = input === fault?.input;
}

/** The field's entries as `{typed, value}`. Each may carry the `unit`. Throws a fault that calls the field by its `label`. */
export function numbersIn(input, { label, unit, isList = false }) {
  const bare = input.value
    .replace(/[！-～]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[\u200b-\u200f\ufeff]|^\s*\[|\]\s*$/g, "")
    .replace(/[−–—‐‑]/g, "-")
    .replace(new RegExp(`(\\d)\\s*(?:${UNITS[unit]})(?![a-z])`, "gi"), "$1 ")
    .replace(/(^|[,;]\s*)([-+])\s+(?=\d)/g, "$1$2");
  const entries = (isList ? bare.split(/[\s;]+|,(?!\d)/) : [bare.trim()]).filter(Boolean);
  const cure = isList ? `Give numbers in ${unit}, as in 2.5, 10.` : `Give one number, in ${unit}.`;
  if (!entries.length) throw faultIn(input, `${label} is empty. ${cure}`);
  return entries.map((typed) => {
    const refusal = (why) => faultIn(input, `${label}: ${quoted(typed)} ${why}`);
    const pointed = typed.replace(",", ".");
    if (isList && typed.includes(",") && !bare.includes(";")) {
      throw refusal("has a comma that could be a decimal one. Write decimals with a point, and put a space between numbers: 2.5, 10.");
    }
    if (MAYBE_THOUSANDS.test(typed)) throw refusal(`could be ${pointed} or ${typed.replace(",", "")}. Write one of those.`);
    if (!NUMBER.test(pointed) || !Number.isFinite(Number(pointed))) throw refusal(`is not a number. ${cure}`);
    return { typed, value: Number(pointed) };
  });
}

/** The one number of a field, which must lie from 0 to `most`. */
export function amountIn(input, { label, unit, most }) {
  const [{ typed, value }] = numbersIn(input, { label, unit });
  if (value < 0 || value > most) throw faultIn(input, `${label}: ${quoted(typed)} is out of range. Give 0 to ${most} ${unit}.`);
  return value;
}
