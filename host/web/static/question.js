// Stop. It goes at once, unless all that it would do is end a run that could still be resumed: then it asks first.

import { byId } from "./dom.js";
import { inRun, isPaused } from "./glance.js";
import { say } from "./replies.js";

const FRESH_S = 2; // A sample that is older than this no longer shows that the heater is off.
const QUESTION_MS = 30_000; // One that is left unanswered must not end the run hours later.

export class StopQuestion {
  #view = { rigs: [] };
  #asked = [];
  #askedAt = 0;
  #stop;

  constructor(stop) {
    this.#stop = stop;
    byId("end-run").onclick = () => {
      this.#asked.forEach(stop);
      this.withdraw();
    };
    byId("keep-run").onclick = () => this.withdraw();
  }

  isOff({ id }) {
    const rig = this.#present(id);
    return Boolean(rig) && this.#view.connected && rig.heater === "off" && !inRun(rig);
  }

  /** `isStarting(rig)` tells whether this page has just told it to heat, which its samples may not show yet. */
  press(rigs, isStarting) {
    const sinceHeardS = (Date.now() - this.#view.heardAt) / 1000;
    const canWait = (rig) => this.isOff(rig) && isPaused(rig) && rig.age_s + sinceHeardS < FRESH_S && !isStarting(rig);
    [this.#asked, this.#askedAt] = [rigs.filter(canWait), Date.now()];
    rigs.filter((rig) => !this.#asked.includes(rig)).forEach(this.#stop);
    this.show(this.#view);
  }

  withdraw() {
    this.#asked = [];
    this.show(this.#view);
  }

  show(view) {
    this.#view = view;
    this.#asked = this.#asked.map((rig) => this.#present(rig.id) ?? rig).filter((rig) => !this.#settle(rig));
    const heater = this.#asked.every((rig) => this.isOff(rig)) ? "The heater is off." : "The heater is not known to be off.";
    byId("question").hidden = !this.#asked.length;
    byId("question-text").textContent = `${heater} Stop ends the run on ${this.#asked.map(({ name }) => name).join(", ")} for good, so that it cannot be resumed.`;
  }

  /** Tells whether events have answered the question. Of a Stop and an order to heat, the later one prevails. */
  #settle(rig) {
    const { connected, heardAt } = this.#view;
    const drop = (why) => say(rig.id, "critical", `Stop on ${rig.name} was not sent: ${why}. Press Stop again to end the run.`);
    const overruled = rig.heat_ordered_age_s != null && heardAt - 1000 * rig.heat_ordered_age_s > this.#askedAt;
    if (overruled) drop("someone has told the rig to go on since you pressed it");
    else if (Date.now() - this.#askedAt > QUESTION_MS) drop("its question was not answered");
    else if (connected && rig.online && (inRun(rig) || rig.heater === "on")) this.#stop(rig);
    else return !isPaused(rig);
    return true;
  }

  #present(id) {
    return this.#view.rigs.find((rig) => rig.id === id);
  }
}
