// Stands in for a report until the host has written it. A browser shows this page until the next one arrives.

import { byId, duration } from "./dom.js";

const asked = new URLSearchParams(location.hash.slice(1));
const runs = asked.getAll("run");
const beganMs = Date.now();

byId("what").textContent = `Writing the report on ${runs.length === 1 ? runs[0] : `${runs.length} runs`}…`;
setInterval(() => void (byId("waited").textContent = `${duration((Date.now() - beganMs) / 1000)} so far.`), 1000);
// After the first paint, which leaving at once would cancel.
const path = runs.length === 1 ? `runs/${encodeURIComponent(runs[0])}/report` : `comparison?${asked}`;
addEventListener("load", () => setTimeout(() => location.replace(`../api/v1/${path}`), 200));
