"""Cuts a log into steps: where the power or the angle, having been quiet, suddenly moves."""

import numpy as np
from numpy.typing import NDArray

from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.reduction.plateaus.signals import bridged, despiked, noise

Rows = NDArray[np.intp]

LEAST_POWER_STEP = 0.04
"""As a share of the power. Unregulated mains moves a heater's power by up to about this much."""
LEAST_ANGLE_STEP_DEG = 2.0
STEP_SIGMAS = 6.0
FLICKERS = 50
FLICKER_SHARE = 0.02
"""More changes than FLICKERS plus this share of the rows are too many to be steps."""
DIGITS = 1.5
DIGIT_SHARE = 0.12
"""A step is more than DIGITS of a flickering meter, whose digit is under this share of the power."""

SCALES = (1, 8, 64)
"""Rows averaged together. A knob turned by hand is sudden only on a coarser scale."""
MOVE_ROWS = 3
QUIET_ROWS = 16
SUDDEN = 3.0
"""A move is sudden if it is this many times the range of the QUIET_ROWS before it."""

SPARSE_S = 5.0
SPARSE_QUIET_ROWS = 4
SPARSE_SUDDEN = 20.0
"""With rows SPARSE_S apart a whole step may have fewer than QUIET_ROWS, so these also count."""

SWITCHING_S = 120.0
SWITCHING_JUMPS = 8
SWITCHING_SHARE = 0.4
"""So many jumps, so close together, each over this share of their range, are a thermostat and not steps."""

BLANK_S = 30.0
"""While the power is not recorded for this long, it may have been anything."""


def blank_spans(power_w: Floats, time_s: Floats) -> list[tuple[int, int]]:
    """The rows in which the power is not known."""
    starts, stops = np.flatnonzero(np.diff(np.isnan(power_w), prepend=False, append=False)).reshape(-1, 2).T
    is_long = (time_s[stops - 1] - time_s[starts] >= BLANK_S) | (stops - starts == len(time_s))
    return list(zip(starts[is_long].tolist(), stops[is_long].tolist(), strict=True))


def step_edges(recording: Recording, time_s: Floats) -> list[int]:
    """The first row of each step, and the row after the last."""
    power_w = bridged(recording.power_w)
    period_s = float(time_s[-1] - time_s[0]) / (len(time_s) - 1)
    moves = _moves(power_w, period_s, DIGITS * _flickering_digit_w(power_w, time_s), LEAST_POWER_STEP)
    edges = _without_switching(moves, power_w, time_s)
    if "angle_deg" in recording.channels:
        angle_deg = bridged(recording.channels["angle_deg"])
        edges += _moves(angle_deg, period_s, LEAST_ANGLE_STEP_DEG)
        # Seen backwards, the end of a tilt is a sudden move too.
        edges += [len(angle_deg) - row for row in _moves(angle_deg[::-1], period_s, LEAST_ANGLE_STEP_DEG)]
    if "set_w" in recording.channels:
        set_w = bridged(recording.channels["set_w"])
        edges += _without_switching((np.flatnonzero(np.diff(set_w)) + 1).tolist(), set_w, time_s)
    return sorted({0, *edges, len(power_w)})


def _moves(values: Floats, period_s: float, least: float = 0.0, least_share: float = 0.0) -> list[int]:
    found = np.empty(0, dtype=np.intp)
    for scale in SCALES:
        means = values[: len(values) // scale * scale].reshape(-1, scale).mean(axis=1)
        rows = _sudden_moves(means, least, least_share, scale == 1 and period_s >= SPARSE_S) * scale
        reach = 2 * MOVE_ROWS * scale
        is_new = np.searchsorted(found, rows - reach) == np.searchsorted(found, rows + reach)
        found = np.sort(np.append(found, rows[is_new] - (scale if scale > 1 else 0)))
    return found.tolist()


def _sudden_moves(values: Floats, least: float, least_share: float, is_sparse: bool) -> Rows:
    if len(values) <= MOVE_ROWS:
        return np.empty(0, dtype=np.intp)
    # Alone, a first or last row at another level would be taken for a spike.
    values = np.pad(values, 1, mode="edge")
    level = despiked(values)
    before, after = level[:-MOVE_ROWS], level[MOVE_ROWS:]
    move = np.abs(after - before)
    floor = max(least, STEP_SIGMAS * _meter_noise(values[1:-1]))
    rows = np.flatnonzero(move > np.maximum(floor, least_share * np.maximum(before, after)))
    past = (rows[:, None] - np.arange(QUIET_ROWS)).clip(0)
    sudden = move[rows] > SUDDEN * np.ptp(level[past], axis=1)
    if is_sparse:
        sudden |= move[rows] > SPARSE_SUDDEN * np.ptp(values[past[:, :SPARSE_QUIET_ROWS]], axis=1)
    rows = rows[sudden]
    rows = rows[np.diff(rows, prepend=-MOVE_ROWS) > 1]
    changes = np.abs(np.diff(level[rows[:, None] + np.arange(MOVE_ROWS + 1)]))
    return rows + changes.argmax(axis=1)


def _meter_noise(values: Floats) -> float:
    """A meter that is coarse, or slower than the logger, repeats itself. Only its changes show its noise."""
    fresh = values[np.append(True, values[1:] != values[:-1])]
    return float(noise(fresh if len(fresh) > FLICKERS + FLICKER_SHARE * len(values) else values))


def _flickering_digit_w(power_w: Floats, time_s: Floats) -> float:
    """The meter's smallest change, if it is made and soon undone again and again. Otherwise 0."""
    rows = np.flatnonzero(np.diff(power_w)) + 1
    if len(rows) <= SWITCHING_JUMPS:
        return 0.0
    changes_w = power_w[rows] - power_w[rows - 1]
    digit_w = float(np.abs(changes_w).min())
    undone = (np.abs(changes_w[1:]) < DIGITS * digit_w) & (
        np.abs(changes_w[1:] + changes_w[:-1]) < digit_w / 2
    )
    undone &= (np.diff(time_s[rows]) < SWITCHING_S) & (digit_w < DIGIT_SHARE * power_w[rows[1:]])
    return digit_w if np.count_nonzero(undone) >= SWITCHING_JUMPS else 0.0


def _without_switching(edges: list[int], power_w: Floats, time_s: Floats) -> list[int]:
    rows = np.array(edges, dtype=np.intp)
    kept: list[int] = []
    for run in np.split(rows, np.flatnonzero(np.diff(time_s[rows]) > SWITCHING_S) + 1):
        if len(run) >= SWITCHING_JUMPS:
            usual_jump_w = np.median(np.abs(power_w[run] - power_w[run - 1]))
            if usual_jump_w > SWITCHING_SHARE * np.ptp(power_w[run[0] : run[-1]]):
                run = run[[0, -1]]
        kept += run.tolist()
    return kept
