"""Cuts a long step into points at intervals. A pipe that ages never rests, and yet stores next to no heat."""

from itertools import pairwise

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.balance import SENSORS_DIFFER_K, SMALL_SHARE, Step
from wickwatch.host.reduction.plateaus.points import Plateau
from wickwatch.host.reduction.plateaus.signals import Span, noise, part_means

HOUR_S = 3600.0
LONG_S = 6 * HOUR_S
"""No sweep holds a step for this long."""
FIRST_LOOK_S = 600.0
"""Sooner than this, a heavy rig that has hardly begun to move would pass for one that has finished."""
INTERVALS_S = (300.0, 600.0, 1800.0, *(hours * HOUR_S for hours in (1, 2, 3, 6, 12, 24, 168)))
MOST_INTERVALS = 250
LEAST_INTERVALS = 3
BRIEFEST_S = 1500.0
"""The intervals of a shorter stretch would show how it settles, and not how the pipe ages."""
RESTING_SHARE = 0.8
"""Of a step's time. If its rests cover less, it has drifted."""


def interval_s(span_s: float) -> float:
    """The shortest round interval that does not give a log of this length too many points."""
    return next((each for each in INTERVALS_S if span_s <= MOST_INTERVALS * each), span_s / MOST_INTERVALS)


def approach_s(time_s: Floats, evaporator_c: Floats, tolerance_k: float) -> float | None:
    """How long a step takes to reach its level, if that is a small part of it. The level may then drift.

    After 2.4 time constants, as long again adds a tenth to the change. Three times that leaves a thousandth.
    """
    waited_s = FIRST_LOOK_S
    while 5.5 * waited_s < time_s[-1] - time_s[0]:
        next_c = np.interp(time_s[0] + waited_s * np.linspace(1, 2, 256), time_s, evaporator_c)
        parts_c = part_means(next_c, 16)
        made_k, adding_k = abs(parts_c[0] - evaporator_c[0]), 2 * np.ptp(part_means(parts_c, 2))
        if adding_k < max(tolerance_k, SMALL_SHARE * made_k) + noise(parts_c):
            return 3 * waited_s if made_k > tolerance_k else 0.0
        waited_s *= 1.25
    return None


def at_intervals(step: Step, rests: list[Plateau], every_s: float, always: bool) -> list[Plateau]:
    """In place of the rests of a long step that drifts, or with `always` of any step. Else none."""
    time_s = step.time_s
    span_s = time_s[-1] - time_s[0]
    if span_s < LONG_S and not always:
        return []
    rested_s = sum(time_s[rest.stop - 1] - time_s[rest.start] for rest in rests)
    settling_s = approach_s(time_s, step.evaporator_c, step.tolerance_k)
    # A staircase of the bath's temperature has an approach to each of its rests.
    is_resting = settling_s is None or rested_s >= (0.5 if rests[1:] else RESTING_SHARE) * span_s
    if (
        settling_s is not None and len(rests) == 1
    ):  # A daily swing can hide a drift from the search for rests.
        is_resting = is_resting and _moved_k(step, rests[0].start, rests[0].stop) <= step.tolerance_k
    if is_resting and not always:
        return []
    if settling_s is None or (is_resting and rests[1:]):
        stretches = [(rest.start, rest.stop) for rest in rests]
    else:
        stretches = [(int(np.searchsorted(time_s, time_s[0] + settling_s)), len(time_s))]
    windows = [window for stretch in stretches for window in _cut(time_s, stretch, every_s)]
    is_cut = len(windows) >= max(LEAST_INTERVALS, len(stretches) + 1)
    return [_plateau(step, *window) for window in windows if is_cut]


def _plateau(step: Step, start: int, stop: int) -> Plateau:
    return Plateau(start, stop, start, ("unsettled",) * (_moved_k(step, start, stop) > SENSORS_DIFFER_K))


def _moved_k(step: Step, start: int, stop: int) -> float:
    """Between the quarters of these rows. The bath may move both ends, so their difference counts."""
    cold_c = 0.0 if step.condenser_c is None else step.condenser_c[start:stop]
    return float(np.ptp(part_means(step.evaporator_c[start:stop] - cold_c, 4)))


def _cut(time_s: Floats, stretch: Span, every_s: float) -> list[Span]:
    """What is left over joins the last interval. One in which the logger was silent is skipped."""
    start, stop = stretch
    span_s = time_s[stop - 1] - time_s[start]
    count = max(1, round(span_s / every_s)) if span_s >= BRIEFEST_S else 1
    edges = np.searchsorted(time_s, time_s[start] + every_s * np.arange(1, count))
    return list(pairwise(sorted({start, *edges.tolist(), stop})))
