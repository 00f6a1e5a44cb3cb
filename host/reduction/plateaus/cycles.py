"""Finds the cycles of a log in which the same steps of power come round again and again."""

from dataclasses import dataclass

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.balance import SMALL_SHARE
from wickwatch.host.reduction.plateaus.signals import Span
from wickwatch.host.reduction.plateaus.steps import SAME_ANGLE_DEG, switchings

LEAST_CYCLES = 3
MOST_STEPS = 16
"""In one cycle."""
REPEATING_SHARE = 0.75
"""Of the steps. The rest may be out of turn, as after a pause or a check."""
USUAL_SINK_C = 25.0
LEAST_SWING_K, SWING_SHARE = 5.0, 0.4
"""A thermostat switches too, but keeps the evaporator within this, or this share of its rise."""


@dataclass(frozen=True)
class _Level:
    power_w: float
    angle_deg: float

    def is_like(self, other: "_Level") -> bool:
        is_as_much = abs(self.power_w - other.power_w) <= SMALL_SHARE * max(self.power_w, other.power_w)
        return is_as_much and abs(self.angle_deg - other.angle_deg) < SAME_ANGLE_DEG


def brief_cycles(time_s: Floats, power_w: Floats, hot_c: Floats, cold_c: Floats) -> set[int]:
    """The switchings of a log whose cycles are too brief to count as steps. Otherwise none."""
    rows = sorted(switchings(time_s, power_w))
    if len(rows) < 2 * LEAST_CYCLES - 1:
        return set()
    sink_c = np.nanmedian(cold_c[rows]) if np.isfinite(cold_c[rows]).any() else min(hot_c[0], USUAL_SINK_C)
    least_k = max(LEAST_SWING_K, SWING_SHARE * (np.percentile(hot_c[rows], 75) - sink_c))
    return set(rows) if np.median(np.abs(np.diff(hot_c[rows]))) > least_k else set()


def cycle_numbers(
    steps: list[Span], power_w: Floats, angle_deg: Floats | None, off_w: float
) -> dict[Span, int]:
    """From 1, for each heated step from the first cycle on. Empty unless the log cycles."""
    levels: list[_Level] = []
    places: dict[Span, int] = {}
    before = None
    for first, last in steps:
        middle_deg = 0.0 if angle_deg is None else float(angle_deg[(first + last) // 2])
        level = _Level(float(np.median(power_w[first:last])), middle_deg)
        if level.power_w > off_w:
            # A step that a blank or a small correction has cut in two is still one.
            levels += [] if before and level.is_like(before) else [level]
            places[first, last] = len(levels) - 1
        before = level
    if not (period := _period(levels)):
        return {}
    start = next(n for n, level in enumerate(levels) if level.is_like(levels[n + period]))
    # The cycle's first level may come more than once in it.
    visits = sum(level.is_like(levels[start]) for level in levels[start : start + period])
    seen = np.cumsum([n >= start and level.is_like(levels[start]) for n, level in enumerate(levels)])
    return {step: (int(seen[place]) - 1) // visits + 1 for step, place in places.items() if place >= start}


def _period(levels: list[_Level]) -> int | None:
    for period in range(1, min(MOST_STEPS, len(levels) // LEAST_CYCLES) + 1):
        if np.mean(list(map(_Level.is_like, levels, levels[period:]))) >= REPEATING_SHARE:
            return period
    return None
