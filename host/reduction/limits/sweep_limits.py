"""The maximum power at each angle of a sweep: as the board found it, or judged again."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wickwatch.host.measurements.blocks import blocks, stacked
from wickwatch.host.measurements.recording import Floats, Recording, Row
from wickwatch.host.measurements.rows import Event
from wickwatch.host.measurements.step_events import is_of_a_power_step
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.limits.angle_limits import limit_row
from wickwatch.host.reduction.limits.verdicts import CONDENSER, Trial, Verdict, cold_side, flag_dry, judge
from wickwatch.host.reduction.plateaus.runaways import is_runaway
from wickwatch.host.reduction.quantity import fields
from wickwatch.host.reduction.readings.instruments import Instruments
from wickwatch.shared.limits import RUNAWAY

SAME_SETTING = 1e-4
"""As a share of the set power, which a board holds to seven digits."""


@dataclass
class _Visit:
    """What happened at one angle, in order. A trial's `power_w` is the power that was set."""

    trials: list[Trial] = field(default_factory=list)
    steps: list[Event] = field(default_factory=list)
    """Its `point` and `dryout` events."""
    limit: Event | None = None


def sweep_limits(
    recording: Recording, points: list[Trial], instruments: Instruments, plan: Row, again: bool
) -> list[Row]:
    """One row for each angle that has an end of its bracket. Flags the points that are past their limit.

    `points` go with the `point` events. The board's verdict stands, unless `again` is true or it may have
    been blind to a knee: its firmware knew only runaways, or its condenser gave no readings.
    """
    meter, rows = _Meter(recording, instruments), []
    knows_criteria = any("criterion" in event for event in recording.events)
    for visit in _visits(recording.events, points, meter):
        limit = visit.limit or _limit_so_far(visit.steps)
        if limit is None:
            continue
        verdict = _boards_verdict(visit, limit, meter)
        visit.trials = [trial for trial in visit.trials if not trial.excluded]
        has_knee = verdict.failed and verdict.past[verdict.failed] != RUNAWAY
        if again or not knows_criteria or not (has_knee or cold_side(visit.trials) in ("", CONDENSER)):
            verdict = _judged_again(visit, verdict, plan)
        for trial in verdict.past:
            flag_dry(trial.row)
        rows.append(limit_row(verdict, visit.trials, plan, _about(visit, limit, verdict)))
    return rows


def _limit_so_far(steps: list[Event]) -> Event | None:
    """The `limit` event of an angle that a stop, a trip or a power cut has ended, or that is under way."""
    held_w: list[float] = []
    failures: dict[float, str] = {}
    for step in steps:
        set_w = step.get("set_w") or 0.0
        if step["event"] == "dryout" and not step.get("tentative") and set_w >= max(held_w, default=0.0):
            failures[set_w] = step.get("criterion") or RUNAWAY
            held_w = [power_w for power_w in held_w if power_w < set_w]
        elif step["event"] == "point" and {Flag.DRYOUT, "near_limit"}.isdisjoint(step.get("flags") or ()):
            held_w.append(set_w)
            failures = {power_w: criterion for power_w, criterion in failures.items() if power_w > set_w}
    if not (held_w or failures):
        return None
    failed_w = min(failures, default=None)
    return {
        **steps[-1],
        "event": "limit",
        "q_max_w": max(held_w, default=None),
        "q_dryout_w": failed_w,
        "criterion": failures[failed_w] if failed_w else None,
        "reason": Flag.UNFINISHED.value,
        "flags": [Flag.UNFINISHED],
    }


class _Meter:
    """Calibrates a power for which an event gives neither volts nor amps."""

    def __init__(self, recording: Recording, instruments: Instruments) -> None:
        self.recording, self.instruments = recording, instruments
        self._names = [name for name in ("volts", "amps") if name in recording.channels]

    @cached_property
    def _readings(self) -> Floats:
        """The power, volts and amps of the first sample at each power that was read, in order of time."""
        columns = [self.recording.power_w, *(self.recording.channels[name] for name in self._names)]
        readings = np.empty((len(columns), 0))
        for block in blocks(len(self.recording.power_w)):
            readings = np.hstack([readings, stacked(columns, block)])
            powers_w, firsts = np.unique(readings[0], return_index=True)
            readings = readings[:, np.sort(firsts[np.isfinite(powers_w)])]
        return readings

    def trial(self, set_w: float, reading_w: float | None = None, ran_away: bool = False) -> Trial:
        meters, stated = {"power_w": reading_w or set_w}, self.instruments.stated
        # Only a calibration and a meter's offset depend on volts and amps.
        if (self.instruments.lines or stated.offset_v or stated.offset_a) and self._readings.size:
            nearest = np.argmin(np.abs(self._readings[0] - meters["power_w"]))
            meters |= dict(zip(self._names, self._readings[1:, nearest].tolist(), strict=True))
        flags = [Flag.POWER_SUSPECT.value] * any(e["event"] == "power_suspect" for e in self.recording.events)
        row = {**fields("power_w", self.instruments.power_w(meters, flags)), "flags": flags}
        return Trial(set_w, row, steady=not ran_away, ran_away=ran_away)


def _visits(events: list[Event], points: list[Trial], meter: _Meter) -> list[_Visit]:
    visits, trials = [_Visit()], iter(points)
    for event in events:
        # What a sweep has found is not to be judged by the steps around it.
        visit = _Visit() if is_of_a_power_step(event) else visits[-1]
        if event["event"] in ("point", "dryout"):
            visit.steps.append(event)
        if event["event"] == "point":
            trial = next(trials)
            trial.power_w, trial.ran_away = event.get("set_w") or trial.power_w, False
            visit.trials.append(trial)
        elif event["event"] == "dryout":
            if is_runaway(event) and event.get("set_w") and not event.get("tentative"):
                visit.trials.append(meter.trial(event["set_w"], event.get("power_w"), ran_away=True))
        elif event["event"] == "limit":
            visit.limit = event
            visits.append(_Visit())
    return visits


def _boards_verdict(visit: _Visit, limit: Event, meter: _Meter) -> Verdict:
    verdict, held_w, failed_w = Verdict(), limit.get("q_max_w"), limit.get("q_dryout_w")
    hysteresis_w = limit.get("q_hysteresis_w")
    if held_w and "criterion" not in limit:
        # The first release could take a dry-out on the way down for the bracket's upper end.
        last = visit.trials[-1] if visit.trials else None
        if failed_w and failed_w <= held_w:
            hysteresis_w, failed_w = failed_w, None
        elif last and last.ran_away and last.power_w <= held_w:
            hysteresis_w = last.power_w

    def at(set_w: float, failed: bool) -> Trial:
        there = [trial for trial in visit.trials if math.isclose(trial.power_w, set_w, rel_tol=SAME_SETTING)]
        for trial in reversed(there):
            is_dry = trial.ran_away or Flag.DRYOUT in trial.row["flags"]
            if is_dry == failed and trial.row["power_w"] is not None:
                return trial
        return meter.trial(set_w, ran_away=failed)

    if held_w:
        verdict.held = at(held_w, failed=False)
    if isinstance(hysteresis_w, int | float) and hysteresis_w > 0:
        verdict.hysteresis = at(hysteresis_w, failed=True)
    if failed_w:
        verdict.failed = at(failed_w, failed=True)
        beyond = [trial for trial in visit.trials if trial.power_w >= failed_w]
        verdict.past = dict.fromkeys([verdict.failed, *beyond], limit.get("criterion") or RUNAWAY)
    return verdict


def _judged_again(visit: _Visit, boards: Verdict, plan: Row) -> Verdict:
    """Only the board knows which of its cuts were the pipe's own, so its runaways stand."""
    for trial in visit.trials:
        if trial.steady and Flag.DRYOUT in trial.row["flags"]:
            trial.row["flags"].remove(Flag.DRYOUT)
    cut = boards.failed if boards.failed and boards.past[boards.failed] == RUNAWAY else None
    # The board has weighed its other cuts already, unless they lie above a limit of another kind.
    weighed_w = math.inf if cut else boards.held.power_w if boards.held else 0.0
    verdict = judge([trial for trial in visit.trials if trial.steady or trial.power_w > weighed_w], plan)
    if boards.hysteresis and boards.hysteresis.ran_away:
        verdict.hysteresis = verdict.hysteresis or boards.hysteresis
    held = boards.held
    if held and held.excluded:
        top_w = held.power_w
        lower = (t for t in visit.trials if t.steady and t not in verdict.past and t.power_w <= top_w)
        held = max(lower, key=lambda trial: trial.power_w, default=None)
    if cut and not (verdict.failed and verdict.failed.power_w < cut.power_w):
        verdict.held, verdict.failed, verdict.past = held, cut, verdict.past | boards.past
    elif held and not (verdict.held or verdict.failed):
        verdict.held = held
    return verdict


def _about(visit: _Visit, limit: Event, verdict: Verdict) -> Row:
    reason = limit.get("reason")
    if reason == "dryout" and not verdict.failed:
        reason = "hysteresis" if verdict.hysteresis else "plan_end"
    flags = [flag for flag in limit.get("flags") or [] if flag != Flag.HYSTERESIS]
    about = {name: limit.get(name) for name in ("angle_deg", "repeat", "time_s", "set_vapour_c", "cycle")}
    return about | {
        "reason": reason,
        "flags": flags,
        "dryouts": sum(step["event"] == "dryout" for step in visit.steps),
    }
