// How a run stands or ended, in its report's words, and whether the specimen passes.

import { byId, element, fill, pill, words } from "./dom.js";
import { withoutKeys } from "./keys.js";
import { momentLink } from "./zoom.js";

const TONES = { good: "good", warning: "warning", bad: "critical", neutral: "info" };
const VERDICT_TONES = { pass: "good", fail: "critical", inconclusive: "warning" };

/** The host knows only the run's last event, so a run whose board has fallen silent is still "running" there. */
export function standingOf({ status, outcome, rig: rigId }, rigs) {
  if (status !== "running") return { ...outcome, tone: TONES[outcome.tone] };
  const { online, controller = "board" } = rigs.find(({ id }) => id === rigId) ?? {};
  if (online) return { ...outcome, tone: outcome.incident_count ? "warning" : "info" };
  return { ...outcome, tone: "critical", headline: `${words(controller)} silent`, detail: `The run was going on when its ${controller} was last heard. The heater is not known to be off.` };
}

export const emulatedPill = ({ emulated }) => emulated && Object.assign(pill("Emulated", "warning"), { title: "No hardware was measured" });

export function verdictPill({ verdict, specified, status }) {
  if (verdict) return pill(words(verdict), VERDICT_TONES[verdict]);
  return specified && !["refused", "starting"].includes(status) ? pill("Not judged yet") : "";
}

/** In a rig's own view, the tiles say all there is to say about a run that is going well. */
export function showOutcome(follower, rigs, isLive) {
  const { run, verdict } = follower ?? {};
  const lines = [];
  if (run && !(isLive && run.status === "running" && !run.outcome.incident_count)) {
    const { tone, headline, detail, incidents, incident_count } = standingOf(run, rigs);
    const whose = isLive && run.status !== "running" ? "Last run: " : "";
    const items = incidents.map(({ time_s, text }) => element("li", {}, momentLink(run, time_s), " ", withoutKeys(text)));
    if (incident_count > incidents.length) items.push(element("li", {}, `And ${incident_count - incidents.length} more, in the events' download.`));
    lines.push(line(tone, "standing", `${whose}${headline}.`, detail, items.length > 0 && element("ol", { className: "scroll" }, ...items)));
  }
  if (run && verdict?.verdict) {
    const title = words(verdict.verdict) + (run.status === "running" ? " so far." : ".");
    lines.push(line(VERDICT_TONES[verdict.verdict], "verdict", title, `${verdict.why} ${verdict.specification}`));
  }
  fill(byId("outcome"), ...lines);
}

function line(tone, id, title, text, more) {
  return element("div", { className: `card outcome ${tone}`, id }, element("p", {}, element("strong", {}, title), " ", withoutKeys(text)), more);
}
