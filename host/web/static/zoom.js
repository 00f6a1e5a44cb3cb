// Which stretch of the history is shown, and which moment is marked. Both live in the address.

import { address, amend, numberSetting } from "./address.js";
import { byId, clock, element, fill } from "./dom.js";

export const MIN_ZOOM_S = 10;
const AROUND_MOMENT_S = 300;
const STEP = 2;
const TAP_PX = 8;
const LAST_S = { "10 min": 600, "1 h": 3600, All: null };
const NO_ZOOM = { run: null, from: null, to: null, last: null };

/** A rig's view moves on to its next run, to which an earlier zoom does not apply. */
export function zoomOf(runId) {
  const [fromS, toS, lastS, atS] = ["from", "to", "last", "at"].map(numberSetting);
  const applies = [null, runId].includes(address().settings.get("run"));
  const stretch = applies && fromS != null && toS > Math.max(0, fromS);
  return { span: stretch ? { fromS, toS } : lastS > 0 ? { lastS } : {}, atS: applies ? atS : null };
}

const ofRun = (run) => ({ run: address().path.startsWith("/runs/") ? null : run.id });

/** Slides the stretch back inside the run, if it has left it. */
export function within(run, fromS, toS) {
  const lengthS = Math.max(MIN_ZOOM_S, Math.min(run.recorded_s, toS - fromS));
  const startS = Math.max(0, Math.min(fromS, run.recorded_s - lengthS));
  return [startS, startS + lengthS];
}

export function zoomTo(run, fromS, toS, more = {}) {
  const [from, to] = within(run, fromS, toS).map(Math.round);
  amend({ ...NO_ZOOM, ...(to - from < Math.floor(run.recorded_s) && { from, to }), ...ofRun(run), ...more });
}

export const mark = (run, timeS) => amend({ ...ofRun(run), at: timeS == null ? null : Math.round(timeS) }, { slight: true });

export function momentLink(run, timeS, text = clock(timeS)) {
  const onclick = () => {
    zoomTo(run, timeS - AROUND_MOMENT_S, timeS + AROUND_MOMENT_S, { at: Math.round(timeS) });
    byId("history").scrollIntoView();
  };
  return element("button", { className: "moment", value: `${run.id} ${timeS}`, title: "Show this moment in the history", onclick }, text);
}

/** `view()` gives the run, and the two ends of what is drawn. */
export function showZoomButtons(span, view) {
  const move = (text, ariaLabel, fromShare, toShare) => {
    const onclick = () => {
      const [run, fromS, toS] = view();
      zoomTo(run, fromS + fromShare * (toS - fromS), fromS + toShare * (toS - fromS));
    };
    return element("button", { ariaLabel, title: ariaLabel, onclick }, text);
  };
  const latest = ([text, last]) =>
    element("button", { ariaPressed: !span.toS && (span.lastS ?? null) === last, onclick: () => amend({ ...NO_ZOOM, last, at: null }) }, text);
  fill(
    byId("spans"),
    move("‹", "Earlier", -0.5, 0.5), move("−", "Zoom out", (1 - STEP) / 2, (1 + STEP) / 2),
    move("+", "Zoom in", (1 - 1 / STEP) / 2, (1 + 1 / STEP) / 2), move("›", "Later", 0.5, 1.5),
    ...Object.entries(LAST_S).map(latest),
  );
}

/** One finger pans and two zoom: each keeps the time that it came down on. Up and down still scroll the page. */
export function followFingers(plot, { onMove, onEnd }) {
  const fingers = new Map();
  let moved = false;
  const share = ({ clientX }) => (clientX - plot.over.getBoundingClientRect().left) / plot.over.clientWidth;
  plot.over.onpointerdown = (event) => {
    if (event.pointerType !== "touch") return;
    const { min, max } = plot.scales.x;
    fingers.set(event.pointerId, { startPx: event.clientX, share: share(event), timeS: min + share(event) * (max - min) });
  };
  plot.over.onpointermove = (event) => {
    const finger = fingers.get(event.pointerId);
    if (!finger) return;
    finger.share = share(event);
    moved ||= Math.abs(event.clientX - finger.startPx) > TAP_PX;
    const [first, second] = fingers.values();
    const lengthS = second ? Math.abs((second.timeS - first.timeS) / (second.share - first.share)) : plot.scales.x.max - plot.scales.x.min;
    if (moved && Number.isFinite(lengthS)) onMove(first.timeS - first.share * lengthS, first.timeS + (1 - first.share) * lengthS);
  };
  plot.over.onpointerup = plot.over.onpointercancel = (event) => {
    if (!fingers.delete(event.pointerId) || fingers.size || !moved) return;
    moved = false;
    onEnd();
  };
}
