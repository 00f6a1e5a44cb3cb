"""What a report keeps of how a test changed: its trends, and its answers to changes of power."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wickwatch.host.export.readable import cell, quantity, trend_text
from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction import Results, reduce
from wickwatch.host.reduction.ageing.series import Series, series, spans
from wickwatch.host.reduction.ageing.trend import trend_of
from wickwatch.host.reduction.plateaus.intervals import LONG_S, interval_s
from wickwatch.host.reduction.readings.observations import is_sweep
from wickwatch.host.reduction.transients.changes import Change
from wickwatch.host.reduction.transients.measures import responses
from wickwatch.host.report.wording import angle_text, joined, label_text
from wickwatch.host.rig import Specimen
from wickwatch.host.rig.calibration import Calibration

LEAST_POINTS = 8
"""Without cycles, fewer at one power are a sweep's repeats, and no long test."""
MOST_HEAPS = 3
MOST_CHANGES = 200
MOST_SENTENCES = 6
DRAWN_ROWS = 600
SHOWN_T90S = 3
"""A curve is drawn for this many times its time to 90 %, or to the pipe's start."""


@dataclass(frozen=True)
class Answer:
    """To one change of power: its row, and its curves thinned for drawing."""

    row: Fields
    elapsed_s: Floats
    hot_k: Floats
    cold_k: Floats


@dataclass(frozen=True)
class Changes:
    trends: Sequence[tuple[Series, Fields]] = field(default_factory=list)
    answers: Sequence[Answer] = field(default_factory=list)

    @property
    def trend_rows(self) -> list[Fields]:
        return [row for _, row in self.trends]

    @property
    def transient_rows(self) -> list[Fields]:
        return [answer.row for answer in self.answers]

    def holds_all(self, points: Sequence[Fields]) -> bool:
        """Whether a few trends hold nearly all the points, which against power would lie in heaps."""
        each_condition = (one for one, _ in self.trends if one.quantity in ("delta_t_k", "t_evap_c"))
        counts = [one.warming + len(one.rows) for one in each_condition]
        return 0 < len(counts) <= MOST_HEAPS and sum(counts) >= 0.9 * len(points)

    @property
    def findings(self) -> list[tuple[str, str]]:
        found = []
        if rows := self.trend_rows:
            told = [row for row in rows if row["drifts"]] or rows[:1]
            lines = [f"{trend_text(row)}, at {condition_text(row, rows)}" for row in told[:MOST_SENTENCES]]
            found.append(("Drift" if told[0]["drifts"] else "No drift", "\n".join(lines)))
        rises = [row for row in self.transient_rows if row["tau_s"] and row["change_k"] > 0]
        if rises:
            first, more = rises[0], "In the first rise, " * bool(rises[1:])
            text = f"{more}{quantity(first, 'tau_s')}, and 90 % in {quantity(first, 't90_s')}"
            found.append(("Time constant", f"{text}. The heater block and the cooling share in it"))
        if late := [row for row in rises if row["delay_s"]]:
            worst = max(late, key=lambda row: row["superheat_k"])
            text = f"After {quantity(worst, 'delay_s')}, with {quantity(worst, 'superheat_k')} of superheat"
            found.append(("Late start", text + f", at {cell(worst, 'time_s')} s" * bool(rises[1:])))
        return found


def condition_text(row: Fields, rows: Sequence[Fields]) -> str:
    """With its step or the condenser's temperature, where nothing else tells two conditions apart."""

    def stated(one: Fields) -> str:
        power = "" if one["power_w"] is None else f"{one['power_w']:.3g} W"
        return joined([power, angle_text(one["angle_deg"]), label_text("set_vapour_c", one["set_vapour_c"])])

    twins = sum(each["quantity"] == row["quantity"] and stated(each) == stated(row) for each in rows)
    apart = f"step {row['step']}" if row["step"] else f"condenser {row['t_cond_c'] or 0:.0f} °C"
    return joined([stated(row), apart * (twins > 1)])


def changes_of(
    recording: Recording,
    rig: Specimen | None,
    calibration: Calibration | None,
    results: Results,
    **criteria: Any,
) -> Changes:
    """A sweep has none: it hurries each step with a boost, so its answers are not the rig's own."""
    has_cycles = any(point.get("cycle") for point in results.points)
    if is_sweep(recording) and not has_cycles:
        return Changes()
    if not is_sweep(recording) and _rests_for_long(results):
        results = reduce(recording, rig, calibration, at_intervals=True, **criteria)
    found = (each for each in series(results.points, results.limits) if _is_a_long_test(each))
    answers = responses(recording, rig, MOST_CHANGES) if recording.time_s is not None else ()
    return Changes([(each, trend_of(each)) for each in found], [_answer(*each) for each in answers])


def _rests_for_long(results: Results) -> bool:
    """Whether a long step gave one point, which must be cut into intervals to show a trend."""
    longest_s = max((point["window_s"] or 0 for point in results.points), default=0)
    return longest_s > LONG_S / 2 and longest_s > 2 * interval_s(results.points[-1]["time_s"] or 0)


def _is_a_long_test(one: Series) -> bool:
    return len(one.rows) >= LEAST_POINTS or spans(one.cycles)


def _answer(row: Fields, change: Change) -> Answer:
    shown_s = SHOWN_T90S * max(row["t90_s"] or np.inf, row["delay_s"] or 0)
    count = int(np.searchsorted(change.time_s, change.time_s[0] + shown_s)) + 1
    rows = slice(0, count, -(-count // DRAWN_ROWS))
    hot_k, cold_k = np.array([change.hot_c[rows], change.cold_c[rows]]) - change.before_c[:, -1:]
    return Answer(row, change.time_s[rows] - change.time_s[0], hot_k, cold_k)
