// The line under the top bar that says how a command or a change went.

import { byId } from "./dom.js";
import { withoutKeys } from "./keys.js";

const LIFE_MS = { good: 6000, info: 30_000, critical: 20_000 };

const replies = new Map();

/** The line clears by itself, but not while `stillMatters()`. A later one with the same key replaces it. */
export function say(key, tone, text, stillMatters = () => false) {
  replies.set(key, { tone, text: withoutKeys(text), stillMatters, untilMs: Date.now() + LIFE_MS[tone] });
  showReplies();
}

export function clearReplies() {
  replies.clear();
  showReplies();
}

export function showReplies() {
  for (const [key, { untilMs, stillMatters }] of replies) if (Date.now() > untilMs && !stillMatters()) replies.delete(key);
  const all = [...replies.values()];
  const className = ["critical", "info", "good"].find((tone) => all.some((reply) => reply.tone === tone)) ?? "";
  const textContent = all.map(({ text }) => text).join(" ");
  if (textContent !== byId("reply").textContent) Object.assign(byId("reply"), { hidden: !all.length, className, textContent });
}

byId("reply").onclick = clearReplies;
