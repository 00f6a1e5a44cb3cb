// Links to a run's report and downloads.

import { byId, element, fill, table, words } from "./dom.js";

const TABLES = ["points", "limits", "samples", "events"];
const FORMATS = { csv: "CSV", xlsx: "Excel", json: "JSON", parquet: "Parquet" };

/** Of the page that waits while the report on these runs is written. */
export function reportAddress(runs, by = "") {
  return `static/writing.html#${new URLSearchParams([...runs.map(({ id }) => ["run", id]), ...(by ? [["by", by]] : [])])}`;
}

export function reportLink(run, properties = {}, text = "Report") {
  return element("a", { href: reportAddress([run]), target: "_blank", ...properties }, text);
}

export function downloadLink(run, what, format, text) {
  return element("a", { href: `api/v1/runs/${run.id}/export?what=${what}&format=${format}`, download: "" }, text);
}

export function showFiles(run) {
  const links = (what) => Object.entries(FORMATS).map(([format, name]) => downloadLink(run, what, format, name));
  const report = reportLink(run, { className: "button" }, run.status === "running" ? "Open the report so far" : "Open the report");
  fill(byId("files"), table(null, TABLES.map((what) => [words(what), ...links(what)])), report);
}
