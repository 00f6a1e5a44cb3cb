"""Cuts a log into steps: where the power or the angle, having been quiet, suddenly moves."""

import numpy as np
from numpy.typing import NDArray

from host.recording import Floats, Recording
from host.reduction.plateau_signals import bridged, despiked, noise

Rows = NDArray[np.intp]

LEAST_POWER_STEP = 0.04
"""As a share of the power. Unregulated mains moves a heater's power by up to about this much."""
LEAST_ANGLE_STEP_DEG = 2.0
STEP_SIGMAS = 6.0

SCALES = (1, 8, 64)
"""Rows averaged together. A knob turned by hand is sudden only on a coarser scale."""
MOVE_ROWS = 3
QUIET = ((16, 3.0), (4, 20.0))
"""A move is sudden if it exceeds the range of so many rows before it by this factor."""

SWITCHING_S = 120.0
SWITCHING_JUMPS = 6
"""So many jumps to and fro, each within SWITCHING_S of the last, are a thermostat at work and not steps."""


def step_edges(recording: Recording, time_s: Floats) -> list[int]:
    """The first row of each step, and the row after the last."""
    power_w = bridged(recording.power_w)
    edges = _without_switching(_moves(power_w, 0.0, LEAST_POWER_STEP), power_w, time_s)
    if "angle_deg" in recording.channels:
        angle_deg = bridged(recording.channels["angle_deg"])
        edges += _moves(angle_deg, LEAST_ANGLE_STEP_DEG, 0.0)
        # Seen backwards, the end of a tilt is a sudden move too.
        edges += [len(angle_deg) - row for row in _moves(angle_deg[::-1], LEAST_ANGLE_STEP_DEG, 0.0)]
    if "set_w" in recording.channels:
        set_w = bridged(recording.channels["set_w"])
        edges += _without_switching((np.flatnonzero(np.diff(set_w)) + 1).tolist(), set_w, time_s)
    return sorted({0, *edges, len(power_w)})


def _moves(values: Floats, least: float, least_share: float) -> list[int]:
    found = np.empty(0, dtype=np.intp)
    for scale in SCALES:
        means = values[: len(values) // scale * scale].reshape(-1, scale).mean(axis=1)
        rows = _sudden_moves(means, least, least_share) * scale
        reach = 2 * MOVE_ROWS * scale
        is_new = np.searchsorted(found, rows - reach) == np.searchsorted(found, rows + reach)
        found = np.sort(np.append(found, rows[is_new] - (scale if scale > 1 else 0)))
    return found.tolist()


def _sudden_moves(values: Floats, least: float, least_share: float) -> Rows:
    if len(values) <= MOVE_ROWS:
        return np.empty(0, dtype=np.intp)
    level = despiked(values)
    before, after = level[:-MOVE_ROWS], level[MOVE_ROWS:]
    move = np.abs(after - before)
    floor = max(least, STEP_SIGMAS * float(noise(values)))
    rows = np.flatnonzero(move > np.maximum(floor, least_share * np.maximum(before, after)))
    sudden = np.zeros(len(rows), dtype=bool)
    for (span, factor), signal in zip(QUIET, (level, values), strict=True):
        sudden |= move[rows] > factor * np.ptp(signal[(rows[:, None] - np.arange(span)).clip(0)], axis=1)
    rows = rows[sudden]
    rows = rows[np.diff(rows, prepend=-MOVE_ROWS) > 1]
    changes = np.abs(np.diff(level[rows[:, None] + np.arange(MOVE_ROWS + 1)]))
    return rows + 1 + changes.argmax(axis=1)


def _without_switching(edges: list[int], power_w: Floats, time_s: Floats) -> list[int]:
    rows = np.array(edges, dtype=np.intp)
    kept: list[int] = []
    for run in np.split(rows, np.flatnonzero(np.diff(time_s[rows]) > SWITCHING_S) + 1):
        if len(run) >= SWITCHING_JUMPS:
            moves = np.sign(power_w[run] - power_w[run - 1])
            if np.count_nonzero(np.diff(moves)) > len(run) / 3:
                run = run[[0, -1]]
        kept += run.tolist()
    return kept
