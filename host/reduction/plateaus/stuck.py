"""Finds the readings of a sensor that has leapt to a fixed value, such as a DS18B20's 85 °C, or has frozen.

A wall has heat capacity, so it cannot leap unless the power does, and it does not then stand dead still.
Nor does a reading that flickers with noise stop doing so, and ignore a step of the power.
"""

from dataclasses import replace

import numpy as np

from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.reduction.plateaus.balance import LEAST_ROWS, SAME_POWER, SMALL_SHARE
from wickwatch.host.reduction.plateaus.signals import Span

LEAP_K = 5.0
FLICKER_ROWS = 16
"""A reading that changes on most rows does not by chance hold for twice this many."""


def without_stuck(log: Recording) -> tuple[Recording, list[str]]:
    """With those readings missing, and a note on each such sensor."""
    assert log.time_s is not None
    temps_c, notes = dict(log.temps_c), []
    power_w = np.nan_to_num(log.power_w[::FLICKER_ROWS])
    steps = FLICKER_ROWS * np.flatnonzero(np.abs(np.diff(power_w[:-1])) > SAME_POWER * power_w.max(initial=0))
    for name, readings_c in log.temps_c.items():
        if stuck := _stuck_spans(readings_c, log.power_w) or _frozen_spans(readings_c, steps):
            temps_c[name] = np.array(readings_c, dtype=float)
            for start, stop in stuck:
                temps_c[name][start:stop] = np.nan
            (start, stop), more = stuck[0], f", and {len(stuck) - 1:,} more time(s)" * (len(stuck) > 1)
            notes.append(
                f"Sensor {name} is stuck at {readings_c[start]:g} °C from {log.time_s[start]:,.0f} to "
                f"{log.time_s[stop - 1]:,.0f} s{more}. Those readings are left out. Check its wiring."
            )
    return replace(log, temps_c=temps_c), notes


def _frozen_spans(readings_c: Floats, steps: np.ndarray) -> list[Span]:
    """The power steps within FLICKER_ROWS after each of the rows `steps`."""
    unmoved = steps[np.ptp(readings_c[steps[:, None] + np.arange(2 * FLICKER_ROWS + 1)], axis=1) == 0]
    if not unmoved.size:
        return []
    edges = np.append(np.flatnonzero(np.diff(readings_c, prepend=np.inf)), len(readings_c))
    runs = np.searchsorted(edges, unmoved, "right")
    frozen: list[Span] = []
    for run in np.unique(runs).tolist():
        start = int(edges[run - 1])
        moves_k = np.diff(readings_c[max(0, start - 2 * FLICKER_ROWS) : start])
        # White noise turns on two rows in three. A coarse reading that dithers moves by one digit only.
        if np.count_nonzero(moves_k[1:] * moves_k[:-1] < 0) >= FLICKER_ROWS / 2 and (
            np.count_nonzero(np.abs(moves_k) > 1.5 * np.abs(moves_k[moves_k != 0]).min()) >= LEAST_ROWS
        ):
            frozen.append((start, int(edges[run])))
    return frozen


def _stuck_spans(readings_c: Floats, power_w: Floats) -> list[Span]:
    if (
        np.abs(np.diff(readings_c[::3])).max(initial=0) <= LEAP_K
    ):  # A quick look, since most sensors are sound.
        return []
    known = np.flatnonzero(np.isfinite(readings_c))
    # Each run of equal readings: where it starts, how long it is, and what it reads.
    starts = np.flatnonzero(np.diff(readings_c[known], prepend=np.inf))
    lengths, values_c = np.diff(starts, append=len(known)), readings_c[known[starts]]
    leaps = np.flatnonzero((np.abs(np.diff(values_c)) > LEAP_K) & (lengths[1:] > 2)) + 1
    usual = np.median(lengths) if leaps.size else 0
    stuck: list[Span] = []
    last, good_c = -2, np.nan
    for run in leaps.tolist():
        if run != last + 1:  # The median passes over a spike, from which a sound reading leaps back.
            good_c = float(np.median(readings_c[known[: starts[run]][-2 * LEAST_ROWS :]]))
        start, stop = int(known[starts[run]]), int(known[starts[run] + lengths[run] - 1]) + 1
        # A slug of liquid makes a reading leap too, but it does not then go on from just where it was.
        around_c = [*values_c[max(0, run - 2) : run], *values_c[run + 1 : run + 3]]
        comes_back = run + 1 < len(starts) and LEAP_K + np.ptp(around_c) / SMALL_SHARE < abs(
            values_c[run] - good_c
        )
        # A log that is sparse, or has its waits cut out, does leap with the power, and may then be still.
        before_w, after_w = power_w[max(0, start - LEAST_ROWS)], power_w[start]
        is_driven = start < LEAST_ROWS or abs(after_w - before_w) > SAME_POWER * abs(after_w)
        is_still = lengths[run] > 2 * LEAST_ROWS * min(usual, LEAST_ROWS)
        is_fault = (is_still and usual <= 2) if is_driven else (is_still or comes_back)
        if is_fault and abs(values_c[run] - good_c) > LEAP_K:
            stuck.append((start, stop))
            last = run
    return stuck
