// Sends a command to a rig, and says what its board answered.

import { call, pause } from "./api.js";
import { say } from "./replies.js";

const TICKET_POLL_MS = 200;
const PATIENCE_MS = 4000;

/** Resolves to nothing once the board has confirmed it, or else to an Error. `stillMatters` keeps a failure in sight. */
export async function command(rig, label, body, stillMatters) {
  const report = (tone, text, lasts) => say(rig.id, tone, `${label} on ${rig.name}: ${text}`, lasts);
  const stops = body.do === "stop";
  const risk = (heater) => (!stops ? "" : heater === "on" ? " The heater is still on: cut its supply now." : " The heater is not known to be off.");
  let expiresMs = 0;
  report("info", `waiting for the ${rig.controller}…`, () => true);
  try {
    // Any other command may lead to heating, so it expires, by the host's own clock.
    const clock = stops ? null : await call(`status?alerts_after=${Number.MAX_SAFE_INTEGER}`, { patienceMs: PATIENCE_MS });
    if (clock) expiresMs = performance.now() + 1000 * clock.command_life_s;
    const expiry = clock ? `?expires_unix=${clock.clock_unix + clock.command_life_s}` : "";
    let ticket = await call(`rigs/${rig.id}/commands${expiry}`, { method: "POST", body, patienceMs: PATIENCE_MS });
    while (ticket.state === "pending") {
      await pause(TICKET_POLL_MS);
      ticket = await call(`commands/${ticket.id}`, { patienceMs: PATIENCE_MS });
    }
    const why = ticket.why.replace(/\.$/, "");
    if (ticket.state === "refused") report("critical", `refused: ${why}.`, stillMatters);
    else if (ticket.state !== "confirmed") report("critical", `not confirmed: ${why}.${risk(ticket.heater)}`, stillMatters);
    else if (ticket.note) report("info", `confirmed by the ${rig.controller}. Note: ${ticket.note}`);
    else report("good", `confirmed by the ${rig.controller}.${stops ? " It measures no power." : ""}`);
    return ticket.state === "confirmed" ? undefined : new Error(why);
  } catch (error) {
    // A hung host may yet wake and pass the command on, so it is given up only once it has expired.
    if (!error.status) await pause(expiresMs - performance.now());
    report("critical", `not confirmed: ${error.status === 401 ? "it needs the token." : error.message}${risk()}`, stillMatters);
    return error;
  }
}
