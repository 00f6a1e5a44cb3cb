"""Finds the flat stretches of one step.

A window is flat if the means of its four quarters agree within the tolerance, plus what the signal's own
fluctuation explains. Any short window on a slow drift is flat, so a window counts only if it also fills a
fair share of its surroundings: the stretch in which the evaporator stays near the same level.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.signals import noise, part_means

Span = tuple[int, int]

PARTS = 16
RANGE_SIGMAS = 3.6
"""Four means of pure noise span less than this many of their standard deviations, 19 times in 20."""
BACKWARD_SIGMAS = 4.0
"""Sixteen parts of pure noise move against their trend by about eight standard deviations in all."""

POWER_TOLERANCE = 0.10
"""As a share of the power. A controller that moves it by more is still filling or emptying the block."""
CONDENSER_TOLERANCE = 0.03
"""As a share of the difference from the evaporator, where that is more than the tolerance in kelvin."""

NEAR_LEVEL = 10.0
"""The surroundings of a window lie within this many allowances of its mean."""
LAST_SHARE = 0.2
"""Of its surroundings, for the level at which a step ends."""
PASSING_SHARE = 0.5
"""For a level that is left again. The crest of an overshoot fills about a third of its surroundings."""

LEAST_ROWS = 4
LEAST_S = 10.0
LEAST_SHARE_OF_STEP = 0.01
SHRINK = 0.88
"""Each length of window that is tried is this share of the one before."""
LENGTHS_AT_ONCE = 12


@dataclass(frozen=True)
class Step:
    """One step's signals, without spikes or missing readings."""

    time_s: Floats
    power_w: Floats
    evaporator_c: Floats
    condenser_c: Floats | None
    tolerance_k: float

    @cached_property
    def least_rows(self) -> float:
        rows = len(self.time_s)
        in_least_s = np.searchsorted(self.time_s, self.time_s[0] + LEAST_S)
        return max(LEAST_ROWS, LEAST_SHARE_OF_STEP * rows, float(in_least_s))

    @cached_property
    def _totals(self) -> Floats:
        signals = [self.evaporator_c, self.power_w, *([] if self.condenser_c is None else [self.condenser_c])]
        totals = np.zeros((len(signals), len(self.time_s) + 2))
        np.cumsum(signals, axis=1, out=totals[:, 1:-1])
        return totals

    def judge(self, starts: Floats, stops: Floats) -> tuple[Floats, Floats]:
        """For each window: the worst signal's range over its allowance, and the evaporator's allowance."""
        edges = starts[:, None] + (stops - starts)[:, None] * (np.arange(PARTS + 1) / PARTS)
        whole = edges.astype(int)
        totals = self._totals[:, whole] * (1 - (edges - whole)) + self._totals[:, whole + 1] * (edges - whole)
        parts = np.diff(totals) * (PARTS / (stops - starts))[:, None]
        quarters = parts.reshape(len(parts), len(starts), 4, -1).mean(axis=-1)
        means = quarters.mean(axis=-1)
        tolerances = np.maximum(self.tolerance_k, CONDENSER_TOLERANCE * np.abs(means - means[0]))
        tolerances[1] = POWER_TOLERANCE * np.abs(means[1]) + 1e-9
        allowances = tolerances + RANGE_SIGMAS * _fluctuation(parts) / np.sqrt(PARTS / 4)
        return (np.ptp(quarters, axis=-1) / allowances).max(axis=0), allowances[0]


def _fluctuation(parts: Floats) -> Floats:
    """The parts' scatter, as far as it goes to and fro: a staircase is rough too, but only climbs."""
    moves = np.diff(parts)
    backward = (np.abs(moves).sum(axis=-1) - np.abs(moves.sum(axis=-1))) / 2
    return np.minimum(noise(parts), backward / BACKWARD_SIGMAS)


def flat_windows(step: Step) -> list[Span]:
    """One for each level at which the step rests, in order."""
    found = []
    pending = [(0, len(step.time_s))]
    while pending:
        low, high = pending.pop()
        for window, allowance_k in _candidates(step, low, high):
            near = _surroundings(step, window, allowance_k)
            share = LAST_SHARE if near[1] == len(step.time_s) else PASSING_SHARE
            if window[1] - window[0] >= share * (near[1] - near[0]):
                found.append(_trimmed(step, window))
                break
        else:
            continue
        pending += [(low, near[0]), (near[1], high)]
    return sorted(found)


def _candidates(step: Step, low: int, high: int) -> Iterator[tuple[Span, float]]:
    """The longest flat window that reaches the step's end, then the latest of each length, longest first."""
    if high - low < step.least_rows:
        return
    count = int(np.log(step.least_rows / (high - low)) / np.log(SHRINK)) + 1
    lengths = np.round((high - low) * SHRINK ** np.arange(count))
    to_the_end = [[(high - lengths, np.full(count, float(high)))]] if high == len(step.time_s) else []
    batches = (lengths[at : at + LENGTHS_AT_ONCE] for at in range(0, count, LENGTHS_AT_ONCE))
    for trials in chain(to_the_end, ([_sliding(low, high, n) for n in batch] for batch in batches)):
        starts, stops = np.concatenate(trials, axis=1)
        excess, allowances = step.judge(starts, stops)
        flat = np.flatnonzero(excess <= 1)
        trial_of = np.repeat(np.arange(len(trials)), [len(trial[0]) for trial in trials])
        for index in flat[np.diff(trial_of[flat], prepend=-1) > 0]:
            yield (int(starts[index]), int(stops[index])), float(allowances[index])


def _sliding(low: int, high: int, length: float) -> tuple[Floats, Floats]:
    stops = np.arange(high, low + length - 1, -np.ceil(length / 8), dtype=float)
    return stops - length, stops


def _surroundings(step: Step, window: Span, allowance_k: float) -> Span:
    start, stop = window
    inside = step.evaporator_c[start:stop]
    far = np.abs(step.evaporator_c - inside.mean()) > NEAR_LEVEL * allowance_k + 2 * inside.std()
    before, after = np.flatnonzero(far[:start]), np.flatnonzero(far[stop:])
    return int(before[-1]) + 1 if before.size else 0, stop + int(after[0]) if after.size else len(far)


def _trimmed(step: Step, window: Span) -> Span:
    """Without the last of the approach and the first of the departure, which would bias the mean."""
    start, stop = window
    parts = part_means(step.evaporator_c[start:stop], PARTS)
    level = np.median(parts[PARTS // 2 :])
    arrived = np.abs(parts - level) <= step.tolerance_k / 4 + noise(parts)
    first = min(int(arrived.argmax()), PARTS // 2)
    last = PARTS - (0 if stop == len(step.time_s) else min(int(arrived[::-1].argmax()), PARTS // 4))
    return start + (stop - start) * first // PARTS, start + (stop - start) * last // PARTS
