"""Decides which points one step gives, by the heat that is still being stored in it."""

from dataclasses import dataclass

import numpy as np

from wickwatch.host.reduction.plateaus import balance
from wickwatch.host.reduction.plateaus.balance import (
    LEAST_ROWS,
    LEAST_S,
    SENSORS_DIFFER_K,
    SLOW_RIG_S,
    SMALL_SHARE,
    Step,
)
from wickwatch.host.reduction.plateaus.oscillation import whole_cycles
from wickwatch.host.reduction.plateaus.rests import find_rests
from wickwatch.host.reduction.plateaus.signals import SIGMAS, Span, noise, part_means
from wickwatch.host.reduction.plateaus.stuck import LEAP_K

LEVELLING_SHARE = 0.3
"""With more than this still stored, as for the first 1.2 time constants, a step gives no point at all."""


@dataclass(frozen=True)
class Plateau:
    """Rows start to stop (exclusive), in the step that began at row step_start."""

    start: int
    stop: int
    step_start: int
    flags: tuple[str, ...] = ()
    """Any of "unsettled", "oscillating" and "dryout"."""
    amplitude_k: float = 0.0
    """Half the evaporator's swing, if it is oscillating."""
    steady: bool = True
    """False for the last rows of a step that ran away or was still climbing."""
    cycle: int | None = None


def at_rest(step: Step, is_whole_log: bool) -> list[Plateau]:
    found: list[Plateau] = []
    since = 0
    for start, stop in find_rests(step):
        is_all = is_whole_log and stop - start >= len(step.time_s) / 2
        lasts = np.ptp(step.time_s[start:stop]) >= balance.time_constant_s(step, since, (start, stop)) / 2
        has_come = step.time_s[stop - 1] - step.time_s[since] >= SLOW_RIG_S or has_levelled(step, since, stop)
        if (is_all or (lasts and has_come)) and not (since and _falls_at_once(step, since, (start, stop))):
            found.append(judged(step, since, (start, stop)))
            since = stop
    return found


def has_levelled(step: Step, since: int, stop: int) -> bool:
    """Whether the evaporator was seen to move and to slow. A brief step, or a moving power, asks for more."""
    lasted_s = step.time_s[stop - 1] - step.time_s[since]
    is_long, is_held = lasted_s >= SLOW_RIG_S, balance.holds_its_power(step.power_w[since:stop])
    most = LEVELLING_SHARE if is_long and is_held else SMALL_SHARE
    is_seen = lasted_s >= LEAST_S and stop - since >= 2 * LEAST_ROWS
    return bool(is_seen and (is_long or is_held) and balance.stored_share(step, since, stop) < most)


def judged(step: Step, since: int, window: Span, is_moving: bool = False) -> Plateau:
    start, stop = window
    amplitude_k, (first, last) = whole_cycles(step.evaporator_c[start:stop], step.noise_k)
    # As on the board, nothing is asked to settle closer than the readout can show.
    allowed_k = max(step.tolerance_k, step.rounding_k)
    is_moving = is_moving or abs(balance.to_come_k(step.evaporator_c[since:stop], step.noise_k)) > allowed_k
    is_moving = is_moving or (not amplitude_k and _is_crest(step, since, window))
    flags = ("unsettled",) * is_moving + ("oscillating",) * bool(amplitude_k)
    return Plateau(start + first, start + last, since, flags, amplitude_k)


def is_left_behind(step: Step, plateau: Plateau) -> bool:
    """Whether the step ends clearly hotter than this plateau ever was."""
    return bool(
        step.evaporator_c[-1] > step.evaporator_c[plateau.start : plateau.stop].max() + SENSORS_DIFFER_K
    )


def is_climbing(step: Step) -> bool:
    """Whether the step ends at its hottest and widest, at a steady power: it can then only get worse."""
    hot_c = part_means(step.evaporator_c, 4)
    difference_k = hot_c if step.condenser_c is None else hot_c - part_means(step.condenser_c, 4)
    is_widest = hot_c.argmax() == difference_k.argmax() == len(hot_c) - 1
    return bool(is_widest and np.ptp(step.time_s) >= LEAST_S and balance.holds_its_power(step.power_w))


def _is_crest(step: Step, since: int, window: Span) -> bool:
    """Whether no heat is stored only because the evaporator is turning, as at the top of an overshoot."""
    start, stop = window
    onward = np.sign(step.evaporator_c[start] - step.evaporator_c[since])
    parts = onward * part_means(step.evaporator_c[start:stop], 16)
    _, middle, late, last = part_means(parts, 4)
    has_turned = middle > late > last and middle - last > step.tolerance_k / 4 + SIGMAS * noise(parts)
    return bool(has_turned and stop - start < 2 * (start - since))


def _falls_at_once(step: Step, since: int, rest: Span) -> bool:
    """Whether the reading fell to this level in one row, as a failed sensor does and a block cannot."""
    rows = slice(since - 1, rest[0] + 1)
    fall_k = step.evaporator_c[since - 1] - step.evaporator_c[slice(*rest)].mean()
    is_leap = -np.diff(step.evaporator_c[rows]) > (1 - SMALL_SHARE) * fall_k
    return bool(fall_k > LEAP_K and np.any(is_leap & (np.diff(step.time_s[rows]) < LEAST_S)))
