// Finds runs by the words that people remember them by.

import { describeLabels } from "./labels.js";

const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*";
const TERM = new RegExp(`\\d{1,2} ${MONTH}|${MONTH} \\d{1,2}\\b|\\S+`, "g"); // A day and its month are one term.
const DATE_FORMATS = [undefined, "en-GB", "en-US"].flatMap((locale) =>
  [{ dateStyle: "short" }, { dateStyle: "medium" }, { dateStyle: "full" }].map((style) => new Intl.DateTimeFormat(locale, style)));
const ISO_DATE = new Intl.DateTimeFormat("sv");
const DOTTED_DATES = [new Intl.DateTimeFormat("de"), new Intl.DateTimeFormat("de", { dateStyle: "medium" })];

const plain = (text) => text.toLowerCase().replace(/[\s,]+/g, " ");

/** `shown` is what the list says of the run. Every term must occur in that, or in what else is known of it. */
export function isFound(search, run, shown) {
  const terms = plain(search).match(TERM);
  if (!terms) return true;
  const dates = [ISO_DATE, ...DATE_FORMATS, ...DOTTED_DATES].map((format) => format.format(1000 * run.started_unix));
  const known = [run.id, run.status, run.trips ? "tripped" : "", run.emulated ? "emulated" : "", run.verdict, describeLabels(run.labels), run.note, ...dates];
  const text = plain([...shown, ...known].join(" | "));
  return terms.every((term) => (term.includes(" ") ? hasDay(text, term) : text.includes(term)));
}

/** "2 jan" is not in "12 jan", nor "jan 2" in "jan 2027". */
const hasDay = (text, day) => new RegExp(`\\b${day}(?!\\d)`).test(text);
