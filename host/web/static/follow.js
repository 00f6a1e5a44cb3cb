// Keeps a copy of one run up to date, asking the host only for what is new.

import { call } from "./api.js";

const BUCKETS = 600; // Each gives two rows, its lowest and its highest readings.
const MAX_ROWS = 6 * BUCKETS;
const RELOAD_MS = 5000;
const SAMPLE_SLACK = 1.1; // A sample comes each second. More than that means that a backlog is being filled in.
const COLUMNS = ["time_s", "power_w", "carried_w", "angle_deg"];

export const noHistory = () => ({ time_s: [], power_w: [], carried_w: [], angle_deg: [], temps_c: {} });

const isLearnt = (events) => events.some(({ capacity_j_k }) => capacity_j_k);

export class Follower {
  run = null;
  history = noHistory();
  events = [];
  results = null;
  verdict = null;
  trends = null;
  trouble = null;
  /** Empty for the whole run, `{lastS}` for its end, or `{fromS, toS}`. */
  span = {};
  #drawn = null;
  #eventCount = null;
  #resultsKey = null;
  #reducing = false;
  #busy = false;
  #reloadedAt = 0;
  #hasHoles = false;
  #changes = 0;

  constructor(id, onChange) {
    Object.assign(this, { id, onChange, path: `runs/${encodeURIComponent(id)}` });
  }

  setSpan(span) {
    if (JSON.stringify(span) !== JSON.stringify(this.span)) this.span = span;
  }

  /** Takes the host's answer to a correction, which a poll that was already under way must not undo. */
  take({ labels, exclusions }) {
    this.#changes++;
    Object.assign(this.run, { labels, exclusions });
    this.onChange();
    this.#refreshResults();
  }

  async refresh() {
    if (this.#busy) return;
    this.#busy = true;
    const [span, corrections] = [this.span, this.#changes];
    try {
      const run = await call(this.path);
      const changes = await Promise.all([this.#refreshHistory(run), this.#refreshEvents(run)]);
      if (corrections !== this.#changes) Object.assign(run, { labels: this.run.labels, exclusions: this.run.exclusions });
      const changed = changes.includes(true) || JSON.stringify(run) !== JSON.stringify(this.run);
      if (changed) {
        this.run = run;
        this.onChange();
      }
      this.#refreshResults();
    } finally {
      this.#busy = false;
    }
    if (span !== this.span) await this.refresh();
  }

  async #refreshHistory({ samples, recorded_s }) {
    const [drawn, span] = [this.#drawn, this.span];
    this.#hasHoles ||= drawn != null && samples - drawn.samples > SAMPLE_SLACK * (recorded_s - drawn.recorded_s) + 2;
    const due = (this.#hasHoles || this.history.time_s.length > MAX_ROWS) && Date.now() - this.#reloadedAt > RELOAD_MS;
    const fromS = span.fromS ?? (span.lastS ? recorded_s - span.lastS : -1);
    const endS = this.history.time_s.at(-1);
    if (drawn?.span !== span || due || (endS == null && samples !== drawn.samples)) {
      this.history = broken(await call(`${this.path}/history?buckets=${BUCKETS}&after_s=${fromS}${span.toS ? `&until_s=${span.toS}` : ""}`));
      [this.#hasHoles, this.#reloadedAt] = [false, Date.now()];
    } else if (samples !== drawn.samples && !span.toS) {
      const buckets = Math.min(BUCKETS, Math.ceil((BUCKETS * Math.max(1, recorded_s - endS)) / (recorded_s - fromS)));
      this.history = joined(this.history, broken(await call(`${this.path}/history?buckets=${buckets}&after_s=${endS}`)), fromS);
    } else {
      this.#drawn = { samples, recorded_s, span };
      return false;
    }
    this.#drawn = { samples, recorded_s, span };
    return true;
  }

  async #refreshEvents({ events }) {
    if (events === this.#eventCount) return false;
    const wasLearnt = isLearnt(this.events);
    this.events = await call(`${this.path}/events`);
    // The rows that are drawn already lack the heat carried, which needs the block's heat capacity.
    this.#hasHoles ||= this.#eventCount != null && !wasLearnt && isLearnt(this.events);
    this.#eventCount = events;
    return true;
  }

  /** Not awaited: the charts never wait for a reduction. */
  async #refreshResults() {
    const news = this.events.filter(({ event }) => ["step", "steady", "point", "limit"].includes(event)).length;
    const key = JSON.stringify([news, this.run.status, this.#reloadedAt, this.run.exclusions, this.run.labels.fluid]);
    if (this.#reducing || key === this.#resultsKey) return;
    this.#reducing = true;
    try {
      const results = await call(`${this.path}/results`);
      const verdict = this.run.specified ? await call(`${this.path}/verdict`) : null;
      const trends = this.run.setup.plan.steps ? await call(`${this.path}/trend`) : null;
      [this.results, this.verdict, this.trends, this.trouble, this.#resultsKey] = [results, verdict, trends, null, key];
    } catch (error) {
      this.trouble = `No results: ${error.message}`;
      if (error.status) [this.results, this.verdict, this.trends, this.#resultsKey] = [null, null, null, key];
    }
    this.#reducing = false;
    this.onChange();
  }
}

/** Puts a row with no readings in the middle of each silence, at which a chart lifts its pen. */
function broken(history) {
  for (const [fromS, toS] of history.silences_s) {
    const row = history.time_s.indexOf(toS);
    for (const column of [history.power_w, history.carried_w, history.angle_deg, ...Object.values(history.temps_c)]) column.splice(row, 0, null);
    history.time_s.splice(row, 0, (fromS + toS) / 2);
  }
  return history;
}

function joined(earlier, later, fromS) {
  const fresh = later.time_s.filter((s) => s > earlier.time_s.at(-1)).length;
  const kept = earlier.time_s.filter((s) => s > fromS).length;
  const last = (values, count) => values.slice(values.length - count);
  const join = (names, a, b) => Object.fromEntries(names.map((name) => [name, [...last(a[name], kept), ...last(b[name], fresh)]]));
  return { ...join(COLUMNS, earlier, later), temps_c: join(Object.keys(earlier.temps_c), earlier.temps_c, later.temps_c) };
}
