"""Tells a brief plateau from a few seconds of a ramp, which look flat too.

A brief one needs more than flatness. Either the log shows the evaporator arrive, or the wait was cut out of
the log: many labs start the logger only once a step has settled. Such a cut is called a splice here.
"""

from dataclasses import dataclass

import numpy as np

from wickwatch.host.recording import Floats
from wickwatch.host.reduction.plateau_signals import noise, part_means, resolution_k, rounding_k
from wickwatch.host.reduction.plateau_windows import LEAST_ROWS, PARTS, POWER_TOLERANCE, Step

BRIEF_S = 60.0
ARRIVED_SHARE = 0.1
"""A move is over, however brief its step, once the last third adds less than this share of it."""

PAUSE_PERIODS = 5.0
"""The logger was stopped if a row comes this many usual periods after the one before."""
LEAST_SPLICED_POWER = 0.005
"""As a share. With the evaporator's jump to confirm it, a change of power can be this small."""
SIGMAS = 3.0
DRIFT_SHARE = 0.25
"""A spliced step that moves by more than this share of its jump had not been left to settle."""


@dataclass(frozen=True)
class Splice:
    """What changed from one row to the next."""

    wait_s: float
    power_w: float
    evaporator_k: float


def find_splices(
    time_s: Floats, power_w: Floats, evaporator_c: Floats, tolerance_k: float
) -> dict[int, Splice]:
    """By the row after each. The power and the evaporator are both at a new level there, at once."""
    waits_s, changes_w = np.diff(time_s), np.abs(np.diff(power_w))
    paused = waits_s > PAUSE_PERIODS * np.median(waits_s[waits_s > 0]) if waits_s.any() else waits_s > 0
    least_w = np.maximum(LEAST_SPLICED_POWER * np.abs(power_w[1:]), SIGMAS * noise(power_w))
    rows = (
        np.flatnonzero((changes_w > least_w) & (paused | (np.abs(np.diff(evaporator_c)) > tolerance_k))) + 1
    )
    rows = rows[(rows >= LEAST_ROWS) & (rows <= len(time_s) - LEAST_ROWS)]
    around = rows[:, None, None] + np.arange(-LEAST_ROWS, LEAST_ROWS).reshape(2, -1)
    jumps, is_clear, is_paused = [], np.ones(len(rows), dtype=bool), paused[rows - 1]
    for signal in (power_w, evaporator_c) if rows.size else ():
        sides, scatter = signal[around], noise(signal)
        jumps.append(np.diff(np.median(sides, axis=2))[:, 0])
        spread = np.ptp(sides, axis=2)
        # With no pause to mark the place, the jump must stand well clear of the rows on both sides.
        unpaused = np.maximum(2 * (spread.max(axis=1) - SIGMAS * scatter), (SIGMAS + 1) * scatter)
        is_clear &= np.abs(jumps[-1]) > np.where(
            is_paused, np.minimum(spread.mean(axis=1), 2 * scatter), unpaused
        )
    if not jumps:
        return {}
    # A converter's last digit may flip in the very row in which the power steps.
    least_k = np.where(is_paused, tolerance_k, max(tolerance_k, 1.5 * digit_k(evaporator_c)))
    is_clear &= (np.abs(jumps[1]) > least_k) & (is_paused | (jumps[0] * jumps[1] > 0))
    return {
        int(row): Splice(float(waits_s[row - 1]), float(jump_w), float(jump_k))
        for row, jump_w, jump_k in zip(rows[is_clear], jumps[0][is_clear], jumps[1][is_clear], strict=True)
    }


def digit_k(raw_c: Floats) -> float:
    """The converter's step, be it a whole degree."""
    return max(resolution_k(raw_c), 2 * rounding_k(raw_c))


def clear_drift(values: Floats) -> float:
    """The change from beginning to end, less what the scatter could explain."""
    parts = part_means(values, min(PARTS, len(values)))
    places = np.linspace(-0.5, 0.5, len(parts))
    drift = places @ parts / (places @ places)
    scatter = np.sqrt(np.sum((parts - parts.mean() - drift * places) ** 2) / max(len(parts) - 2, 1))
    return float(np.sign(drift) * max(0.0, abs(drift) - SIGMAS * scatter / np.sqrt(places @ places)))


def was_left_to_settle(step: Step, splice: Splice) -> bool:
    """False if the step's own drift, kept up through the wait, goes far to explain the jump: it is a ramp."""
    drift_k, drift_w = clear_drift(step.evaporator_c), clear_drift(step.power_w)
    waits = splice.wait_s / (np.ptp(step.time_s) or np.inf)
    is_ramp = drift_w * waits / splice.power_w > DRIFT_SHARE and abs(drift_w) > 0.001 * step.power_w.mean()
    if abs(drift_k) > step.tolerance_k:
        is_ramp |= (
            max(drift_k * waits / splice.evaporator_k, abs(drift_k / splice.evaporator_k)) > DRIFT_SHARE
        )
    return not is_ramp and holds_its_power(step.power_w)


def has_arrived(step: Step, stop: int, raw_c: Floats) -> bool:
    """Whether the evaporator made a clear move before that row, and had all but stopped."""
    parts = part_means(step.evaporator_c[:stop], PARTS)
    move_k = np.abs(parts - parts[0]).max()
    lately_k = abs(np.diff(part_means(step.evaporator_c[2 * stop // 3 : stop], 2))[0]) * 2
    unseen_k = max(digit_k(raw_c) / 2, 4 * float(noise(raw_c)) / np.sqrt(stop / 3))
    return bool(stop >= 2 * LEAST_ROWS and max(lately_k, unseen_k) < ARRIVED_SHARE * move_k)


def holds_its_power(power_w: Floats) -> bool:
    """Over the last third, beside its level or beside a controller's first surge."""
    late_w = power_w[-max(LEAST_ROWS, len(power_w) // 3) :]
    return bool(abs(clear_drift(late_w)) <= POWER_TOLERANCE * max(abs(late_w.mean()), np.ptp(power_w)))
