"""What is wrong with a step or its plateau: still moving, oscillating, or dried out."""

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.signals import noise, part_means
from wickwatch.host.reduction.plateaus.windows import LEAST_S, PARTS, POWER_TOLERANCE, Span, Step

SLOWEST_DECAY = 0.8
"""A drift that does not slow is taken to shrink by this factor in each further sixth of the step."""

LEVELLING = 0.3
"""A step is levelling off once its slope is below this share of its steepest: after 1.2 time constants."""

LEAST_AMPLITUDE_K = 0.4
"""Above the flicker of a converter with 0.25 to 0.5 K steps."""
AMPLITUDE_SIGMAS = 2.5
LEAST_CYCLES = 3

PARTING_K = 5.0
PARTING_SHARE = 0.3
"""Dry-out widens the difference between evaporator and condenser by at least these."""
CONDENSER_FALL_K = 1.0

JUMP_SHARE = 0.8

CREST_SIGMAS = 3.0
CREST_SHARE = 0.1
"""Of the tolerance. A crest's middle stands at least this far above both of its ends."""
CREST_STAY = 2.0
"""A level that lasts this many times as long as it took to reach is no crest."""
STEADY_POWER = 0.04
"""As a share. Within this, a difference that widens is not following the power."""


def still_to_come_k(step: Step, since: int, window: Span) -> float:
    """From the end of the window to where the evaporator is heading, if its drift decays geometrically."""
    start, stop = window
    parts = part_means(step.evaporator_c[(since + stop) // 2 : stop], 3 * PARTS)
    thirds = parts.reshape(3, -1).mean(axis=1)
    earlier, later = np.diff(thirds)
    if earlier * later <= 0 or abs(later) < noise(part_means(parts, PARTS)) * 2:
        return 0.0
    decay = min(later / earlier, SLOWEST_DECAY)
    final_c = thirds[-1] + later * decay / (1 - decay)
    return max(0.0, float(np.sign(later) * (final_c - part_means(step.evaporator_c[start:stop], 4)[-1])))


def is_levelling(step: Step) -> bool:
    """Whether the step ends much slower than it moved before, or only wanders."""
    slopes = np.diff(part_means(step.evaporator_c, PARTS // 2))
    wanders = abs(slopes.sum()) < np.abs(slopes).sum() / 2 and abs(slopes[-1]) < np.abs(slopes).max()
    return bool(wanders or abs(slopes[-1]) < LEVELLING * np.abs(slopes).max())


def is_crest(step: Step, since: int, window: Span) -> bool:
    """Whether the window is flat only because the evaporator turns there, as at the top of an overshoot."""
    start, stop = window
    if stop - start > CREST_STAY * (start - since):
        return False
    # After a step down, the overshoot is a trough.
    onward_k = step.evaporator_c * np.sign(step.evaporator_c[start] - step.evaporator_c[since])
    parts = part_means(onward_k[start : 2 * stop - start], PARTS)
    quarters = parts.reshape(4, -1).mean(axis=1)
    least_k = CREST_SHARE * step.tolerance_k + CREST_SIGMAS * noise(parts)
    before_k = onward_k[max(since, 2 * start - stop) : start].mean()
    after = part_means(onward_k[(start + stop) // 2 :], 4)
    rose = quarters.max() - before_k > least_k + step.tolerance_k
    return bool(rose and quarters.max() - quarters[-1] > least_k and np.all(np.diff(after[1:]) < 0))


def is_climbing(step: Step) -> bool:
    """Whether the step ends at its hottest and widest, at a steady power: it can then only get worse."""
    evaporator, power = part_means(step.evaporator_c, 4), part_means(step.power_w, 4)
    difference = evaporator if step.condenser_c is None else evaporator - part_means(step.condenser_c, 4)
    is_level = np.ptp(power[1:]) <= STEADY_POWER * power[-1]
    return bool(is_level and evaporator.argmax() == difference.argmax() == len(difference) - 1)


def climbs_again(step: Step) -> bool:
    """Whether the evaporator's rise, having slowed, speeds up."""
    slopes = np.diff(part_means(step.evaporator_c, min(PARTS, len(step.time_s))))
    return bool(np.any(slopes - 2 * np.abs(np.minimum.accumulate(slopes)) > PARTING_K / 4))


def oscillation(evaporator_c: Floats, raw_noise_k: float) -> tuple[float, Span] | None:
    """The amplitude, and the rows that hold whole cycles. None if the window does not oscillate."""
    halves = part_means(evaporator_c, 2)
    swing = evaporator_c - halves.mean() - np.linspace(-1, 1, len(evaporator_c)) * (halves[1] - halves[0])
    if np.ptp(swing) < 2 * LEAST_AMPLITUDE_K:
        return None
    low, high = np.percentile(swing, [2, 98])
    amplitude_k = float(high - low) / 2
    if amplitude_k < max(LEAST_AMPLITUDE_K, AMPLITUDE_SIGMAS * raw_noise_k):
        return None
    # A cycle begins where the swing is clearly high, having been clearly low.
    clear = np.flatnonzero((swing > high / 2) | (swing < low / 2))
    begins = clear[1:][np.diff(np.sign(swing[clear])) > 0]
    if len(begins) < LEAST_CYCLES:
        return None
    covers = begins[-1] - begins[0] >= len(swing) / 2
    return amplitude_k, (int(begins[0]), int(begins[-1])) if covers else (0, len(swing))


def is_reached_by_a_jump(step: Step, before: Span, window: Span) -> bool:
    """Whether the evaporator fell from one window's level to the next in one row, as a failed sensor does."""
    fall_k = step.evaporator_c[slice(*before)].mean() - step.evaporator_c[slice(*window)].mean()
    between = slice(before[1] - 1, window[0] + 1)
    falls_k, waits_s = -np.diff(step.evaporator_c[between]), np.diff(step.time_s[between])
    return bool(fall_k > PARTING_K and np.any((falls_k > JUMP_SHARE * fall_k) & (waits_s < LEAST_S)))


def dries_out(step: Step) -> bool:
    """Whether, at no more power, the evaporator parts from the condenser for good.

    Either the difference had slowed and speeds up again, or the condenser falls as the evaporator climbs.
    """
    if step.condenser_c is None or np.ptp(step.evaporator_c) < PARTING_K:
        return False
    parts = min(2 * PARTS, len(step.time_s))
    evaporator, condenser, power = (
        part_means(s, parts) for s in (step.evaporator_c, step.condenser_c, step.power_w)
    )
    difference = evaporator - condenser
    widest = np.maximum.accumulate(difference)  # A sensor that dips and comes back has not parted.
    parted = difference[-1] - widest > np.maximum(PARTING_K, PARTING_SHARE * np.abs(widest))
    parted &= (evaporator[-1] - evaporator > PARTING_K) & (power[-1] < power * (1 + POWER_TOLERANCE))
    slopes = np.diff(difference)
    steepest_before = np.maximum.accumulate(slopes)
    steepest_after = np.maximum.accumulate(slopes[::-1])[::-1]
    had_rested = (slopes < steepest_before / 2) | (np.arange(len(slopes)) > PARTS / 2)
    knee = had_rested & (steepest_after > 2 * np.abs(slopes) + 6 * noise(difference))
    starved = condenser[:-1] - condenser[-1] > CONDENSER_FALL_K + 6 * noise(condenser)
    return bool(np.any(parted[:-1] & (knee | starved) & (condenser[-1] - condenser[:-1] < PARTING_K)))
