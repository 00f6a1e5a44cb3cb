"""Tells a brief plateau from a few seconds of a ramp, which look flat too.

A brief one needs more than flatness. Either the log shows the evaporator arrive, or the wait was cut out of
the log: many labs start the logger only once a step has settled. Such a cut is called a splice here.
"""

from dataclasses import dataclass

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.signals import noise, part_means, resolution_k, rounding_k
from wickwatch.host.reduction.plateaus.steps import Rows
from wickwatch.host.reduction.plateaus.windows import LEAST_ROWS, PARTS, POWER_TOLERANCE, Step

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
FAINT_STEPS = 8
"""Fewer say too little of their own scatter."""
MOST_FAINT_STEPS = 1000
"""More are a controller at work, and no test plan."""
FAINT_STEP_S = 300.0
"""A longer step shows by itself whether it has settled."""


@dataclass(frozen=True)
class Splice:
    """What changed from one row to the next."""

    wait_s: float
    power_w: float
    evaporator_k: float | None
    """None if it shows only in the staircase as a whole, which has then been found level."""


def find_splices(
    time_s: Floats, power_w: Floats, evaporator_c: Floats, tolerance_k: float
) -> dict[int, Splice]:
    """By the row after each. The power and the evaporator are both at a new level there, at once."""
    return _faint_splices(time_s, power_w, evaporator_c) | _clear_splices(
        time_s, power_w, evaporator_c, tolerance_k
    )


def _faint_splices(time_s: Floats, power_w: Floats, evaporator_c: Floats) -> dict[int, Splice]:
    """Jumps that are each lost in the noise may still show in a whole staircase of brief steps.

    Taken together, the steps of a spliced log are level from their first row. Those of a ramp are not.
    """
    rows = _power_jumps(power_w)
    if not FAINT_STEPS <= len(rows) <= MOST_FAINT_STEPS:
        return {}
    edges = np.array([0, *rows, len(time_s)])
    is_brief = time_s[edges[1:] - 1] - time_s[edges[:-1]] < FAINT_STEP_S
    if np.diff(edges)[is_brief].sum() < len(time_s) / 2 or is_brief[1:].sum() < FAINT_STEPS:
        return {}
    times, powers, temps = (np.split(values, rows) for values in (time_s, power_w, evaporator_c))
    waits_s, jumps_w, jumps_k = (np.diff([step.mean() for step in steps]) for steps in (times, powers, temps))
    rates = [
        np.cov(t, c)[0, 1] / (np.var(t, ddof=1) or np.inf) for t, c in zip(times[1:], temps[1:], strict=True)
    ]
    lags_k = [step.mean() - step[0] for step in temps[1:]]
    # Each is counted in the direction of its step of power.
    measures = (np.sign(jumps_w) * np.array([jumps_k, rates * waits_s, lags_k]))[:, is_brief[1:]]
    move_k, drift_k, lag_k = measures.mean(axis=1)
    _, drift_doubt_k, lag_doubt_k = SIGMAS * measures.std(axis=1, ddof=1) / np.sqrt(measures.shape[1])
    if abs(drift_k) > drift_doubt_k or abs(lag_k) > lag_doubt_k or move_k <= drift_k + drift_doubt_k:
        return {}
    return {
        int(row): Splice(float(time_s[row] - time_s[row - 1]), float(jump_w), None)
        for row, jump_w in zip(rows[is_brief[1:]], jumps_w[is_brief[1:]], strict=True)
    }


def _power_jumps(power_w: Floats) -> Rows:
    """The rows from which the power is clearly at a new level, with LEAST_ROWS or more between them."""
    least_w = np.maximum(LEAST_SPLICED_POWER * np.abs(power_w[1:]), (SIGMAS + 1) * noise(power_w))
    rows = np.flatnonzero(np.abs(np.diff(power_w)) > least_w) + 1
    rows = rows[(rows >= LEAST_ROWS) & (rows <= len(power_w) - LEAST_ROWS)]
    sides = power_w[rows[:, None, None] + np.arange(-LEAST_ROWS, LEAST_ROWS).reshape(2, -1)]
    jumps_w = np.abs(np.diff(sides.mean(axis=2))[:, 0])
    return rows[jumps_w > np.maximum(least_w[rows - 1], 1.5 * np.ptp(sides, axis=2).max(axis=1))]


def _clear_splices(
    time_s: Floats, power_w: Floats, evaporator_c: Floats, tolerance_k: float
) -> dict[int, Splice]:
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
    if splice.evaporator_k and abs(drift_k) > step.tolerance_k:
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
