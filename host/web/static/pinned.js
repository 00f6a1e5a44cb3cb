// What must never scroll out of sight: the link's state, and whatever someone has to act on, on any rig.

import { byId, element, fill, words } from "./dom.js";
import { heaterSentence, inRun, promptOf, stateOf } from "./glance.js";

export function showPinned({ rig, rigs, setups, problems, connected, phase }) {
  const calls = connected ? rigs.flatMap((each) => callsOf(each, each === rig, setups.get(each.id))) : [];
  if (!connected) calls.push(["critical", "No connection. The heater is not known to be off."]);
  else if (Object.keys(problems).length) calls.push(["critical", "There is a problem on the host."]);
  const link = ([tone, text, id]) =>
    element("a", { className: tone, href: id && id !== rig?.id ? `#/rigs/${id}` : location.hash || "#/", onclick: () => (id ? scrollTo(0, 0) : byId("banners").scrollIntoView()) }, text);
  fill(byId("urgent"), ...calls.map(link));

  let [text, tone] = rig ? ["Live", "good"] : ["Connected", "good"];
  if (!connected) [text, tone] = ["Offline", "critical"];
  else if (phase !== "open") [text, tone] = [words(phase), "warning"];
  else if (rig && !rig.online) [text, tone] = ["Silent", "critical"];
  else if (rig && ["tripped", "interrupted"].includes(rig.state)) [text, tone] = stateOf(rig);
  else if (calls.length) tone = "";
  Object.assign(byId("link"), { textContent: text, className: `pill ${tone}` });
}

/** A rig that was at rest when it fell silent has most likely been switched off, and matters only in its own view. */
function callsOf(rig, inView, setup) {
  const call = (tone, text) => [[tone, text, rig.id]];
  if (!rig.online) {
    const wasBusy = rig.sample ? inRun(rig) || rig.sample.status.heater_on : rig.last_run_status === "running";
    return inView || wasBusy ? call("critical", `${rig.name} is silent. Its heater is not known to be off.`) : [];
  }
  const { trip } = rig.sample.status;
  if (trip) return call("critical", `Trip on ${rig.name}: ${trip.replaceAll("_", " ")}. ${heaterSentence(rig)}`);
  if (rig.heater === "unknown") return call("warning", `${rig.name}: ${heaterSentence(rig)}`);
  if (rig.heater === "on" && !inRun(rig) && !rig.switching_off) return call("critical", `${rig.name}: ${heaterSentence(rig)}`);
  if (rig.operator_needed) return call("warning", promptOf(rig, setup));
  return rig.state === "interrupted" ? call("warning", `The run on ${rig.name} is waiting to be resumed.`) : [];
}
