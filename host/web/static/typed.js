// Reads numbers as people type and paste them.

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const UNITS = { "°": "°|º|˚|deg(?:rees?|s)?\\.?", W: "w(?:atts?)?", mm: "mm", "°C": "(?:°|º|deg)?\\s*c|°|º|℃" };

/** Each entry as `{typed, value}`, where `value` is NaN if it is no number. An entry may carry the `unit`. */
export function numbersIn(text, unit, isList) {
  const bare = text
    .replace(/[\u200b-\u200f\ufeff]|^\s*\[|\]\s*$/g, "")
    .replace(new RegExp(`(\\d)\\s*(?:${UNITS[unit]})(?![a-z])`, "gi"), "$1 ")
    .replace(/(^|[,;]\s*)([-+−–—‐‑])\s+(?=\d)/g, "$1$2");
  // A comma is a decimal one where it cannot be a separator. Before three digits it may mark thousands.
  const decimalComma = !isList || (bare.includes(";") && !/,\s/.test(bare));
  const entries = isList ? bare.split(decimalComma ? /[\s;]+/ : /[\s,;]+/) : [bare.trim()];
  return entries.filter(Boolean).map((typed) => {
    const plain = typed.normalize("NFKC").replace(/[−–—‐‑]/g, "-").replace(/,(?!\d{3}$)/, ".");
    return { typed, value: NUMBER.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : NaN };
  });
}
