"""What a run itself shows of an unknown heat loss.

At every steady point ΔT = R (P - G θ), where G is the conductance to the room and θ the block's temperature
over the room's. R is not known, but a healthy pipe's does not rise with the power, and is no lower with the
heater off. So the G at which two points would have one R is a bound on the true G. In a bath far from the
room, the unpowered pipe gives an upper bound, and in a hot one two powered points give a lower. Near the
room's temperature, G only scales R, and nothing can be told.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from wickwatch.host.reduction.quantity import Quantity, known, nominal, u95

RISE_SHARE = 0.1
"""By which a healthy pipe's R may rise all the same, as its menisci recede."""
POWER_RATIO = 1.4
"""Points that are closer in power than this say little of a line through them."""
MOST_RELATIVE_U95 = 0.5
"""Of a divisor. With more, the bath is too near the room's temperature for the quotient to bound anything."""
MOST_OVER_ALLOWANCE = 3.0
"""A pipe that does not conduct with its heater off, as a thermosyphon need not, shows far too much."""


class Balance(NamedTuple):
    power_w: Quantity
    difference_k: Quantity
    """T_e - T_c."""
    excess_k: Quantity
    """The block's temperature over the room's."""


class Bounds(NamedTuple):
    low_w_per_k: float
    high_w_per_k: float
    is_shown: bool
    """Whether the unpowered pipe has shown that there is a loss at all."""


def conductance_bounds(curves: Sequence[Sequence[Balance]], allowance_w_per_k: float) -> Bounds:
    """Each curve is an unpowered point, which may have no readings, and then some at rising powers."""
    low, high, is_shown = 0.0, math.inf, False
    for unpowered, *powered in curves:
        carrying = [point for point in powered if nominal(point.difference_k) > 0]
        low_from_start, high_from_start = _one_resistance_w_per_k(unpowered, (carrying or powered)[0])
        lows, highs = [low, _from_rising_powers_w_per_k(carrying)], [high, high_from_start]
        for point in powered:
            # The sign of ΔT alone says whether the room takes more than the whole power, or less.
            if abs(nominal(point.difference_k)) > u95(point.difference_k) and nominal(point.excess_k) > 0:
                least, most = _range(point.power_w, point.excess_k)
                if nominal(point.difference_k) > 0:
                    highs.append(most)
                else:
                    lows.append(least)
        low, high, is_shown = max(lows), min(highs), is_shown or low_from_start > 0
    if low > high or high < 0:  # R has risen after all, so this is no healthy pipe.
        return Bounds(0.0, max(allowance_w_per_k, low), False)
    allowed = max(allowance_w_per_k, 2 * low)
    return Bounds(low, min(high, allowed * (MOST_OVER_ALLOWANCE if is_shown else 1)), is_shown)


def _from_rising_powers_w_per_k(points: Sequence[Balance]) -> float:
    """A dry point would give too much, so the least of two or more stands."""
    higher = [p for p in points if nominal(p.power_w) > POWER_RATIO * nominal(points[0].power_w)]
    if len(higher) < 2 or nominal(points[0].excess_k - points[0].difference_k) < 0:
        return 0.0
    return min(_one_resistance_w_per_k(points[0], point)[0] for point in higher)


def _one_resistance_w_per_k(lower: Balance, higher: Balance) -> tuple[float, float]:
    higher_k = higher.difference_k / (1 + RISE_SHARE)
    return _range(
        lower.power_w * higher_k - higher.power_w * lower.difference_k,
        lower.excess_k * higher_k - higher.excess_k * lower.difference_k,
    )


def _range(dividend: Quantity, divisor: Quantity) -> tuple[float, float]:
    """The 95 % interval of their quotient."""
    if not (known(dividend) and u95(divisor) < MOST_RELATIVE_U95 * abs(nominal(divisor))):
        return -math.inf, math.inf
    quotient = dividend / divisor
    half = u95(quotient) / (1 - u95(divisor) / abs(nominal(divisor)))
    return nominal(quotient) - half, nominal(quotient) + half
