"""Finds where one step's evaporator is at rest, and so stores no heat.

Any short window on a slow drift is level. But one that stays within the tolerance for about a time constant
has τ dT/dt within the tolerance too. The time constant shows in how long the evaporator spends near that
level without being at it.
"""

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.balance import LEAST_ROWS, LEAST_S, SAME_POWER, SMALL_SHARE, Step
from wickwatch.host.reduction.plateaus.signals import Span, noise, part_means

PARTS = 16
NEAR = 10.0
"""In tolerances. The evaporator takes ln(NEAR) time constants to cross from here to within one."""
LAST_TAUS, PASSING_TAUS = 0.6, 2.3
"""The time constants that a rest must last: at a step's end, and if it is left again, as a crest is."""
LENGTHS = np.geomspace(1, 0.01, 36)
"""Of the windows that are tried, as shares of the step."""


def find_rests(step: Step) -> list[Span]:
    """One for each level, in order."""
    rows = len(step.time_s)
    signals = [step.evaporator_c, step.power_w, *([] if step.condenser_c is None else [step.condenser_c])]
    totals = np.pad(np.cumsum(signals, axis=1), ((0, 0), (1, 0)))
    least = min(rows, max(LEAST_ROWS, int(np.searchsorted(step.time_s, step.time_s[0] + LEAST_S))))
    lengths = np.unique(np.maximum(least, np.round(LENGTHS * rows).astype(int)))[::-1]
    rests, pending = [], [(0, rows)]
    while pending:
        low, high = pending.pop()
        fitting = lengths[lengths <= high - low]
        if not fitting.size:
            continue
        found = high == rows and _best(step, totals, high - fitting, fitting)
        if not found:
            starts = [np.arange(high - length, low - 1, -max(1, length // 8)) for length in fitting]
            found = _best(step, totals, np.concatenate(starts), np.repeat(fitting, list(map(len, starts))))
        if found:
            rest, near = found
            rests.append(_trimmed(step, rest))
            pending += [(low, near[0]), (near[1], high)]
    return sorted(rests)


def _best(step: Step, totals: Floats, starts: np.ndarray, lengths: np.ndarray) -> tuple[Span, Span] | None:
    """The first of these windows that is a rest, and the rows around it that are near its level."""
    edges = starts[:, None] + lengths[:, None] * np.linspace(0, 1, PARTS + 1)
    below = np.minimum(edges.astype(int), totals.shape[1] - 2)
    sums = totals[:, below] + (totals[:, below + 1] - totals[:, below]) * (edges - below)
    parts = np.diff(sums) * (PARTS / lengths)[:, None]
    quarters, means = parts.reshape(*parts.shape[:2], 4, -1).mean(axis=-1), parts.mean(axis=-1)
    # The power, and the difference that carries it to the condenser, are each held to a share.
    allowed = np.maximum(step.tolerance_k, SAME_POWER * np.abs(means - means[0]))
    allowed[1] = SAME_POWER * np.abs(means[1])
    allowed += _wander(parts)
    level = np.flatnonzero((np.ptp(quarters, axis=-1) <= allowed).all(axis=0))
    for index in level[np.diff(lengths[level], prepend=0) != 0]:
        start, stop = int(starts[index]), int(starts[index] + lengths[index])
        near_k = NEAR * max(allowed[0, index], step.rounding_k) + 2 * step.evaporator_c[start:stop].std()
        far = np.abs(step.evaporator_c - means[0, index]) > near_k
        first = np.flatnonzero(far[:start]).max(initial=-1) + 1
        last = stop + np.flatnonzero(far[stop:]).min(initial=len(far) - stop)
        is_last = last == len(far) and stop >= (1 - SMALL_SHARE) * last
        tau = (last - first - (stop - start)) / np.log(NEAR)
        if stop - start >= (LAST_TAUS if is_last else PASSING_TAUS) * tau:
            return (start, stop), (int(first), int(last))
    return None


def _wander(parts: Floats) -> Floats:
    """The range that scatter gives four quarters, as far as it goes to and fro: a staircase only climbs."""
    moves = np.diff(parts)
    backward = (np.abs(moves).sum(axis=-1) - np.abs(moves.sum(axis=-1))) / 2
    return np.minimum(2 * noise(parts), backward / 2)


def _trimmed(step: Step, window: Span) -> Span:
    """Without the last of the approach and the first of the departure, which would bias the means."""
    start, stop = window
    arrived = np.ones(PARTS, dtype=bool)
    for values, tolerance in (
        (step.evaporator_c, step.tolerance_k),
        (step.power_w, SAME_POWER * abs(step.power_w[start:stop].mean())),
    ):
        parts = part_means(values[start:stop], PARTS)
        arrived &= np.abs(parts - np.median(parts[PARTS // 2 :])) <= tolerance / 4 + noise(parts)
    first = min(int(arrived.argmax()), PARTS // 2)
    last = PARTS - (0 if stop == len(step.time_s) else min(int(arrived[::-1].argmax()), PARTS // 4))
    return start + (stop - start) * first // PARTS, start + (stop - start) * last // PARTS
