"""A sensor that is out of order: a heated pipe's temperatures fall from the evaporator to the coolant.

That holds whether the pipe is wet or dry, and takes no balance to know. So it is judged at every sample, and
a sensor that has fallen far is left out before it can pass for a dry-out.
"""

from wickwatch.shared.detect.pipe import Pipe
from wickwatch.shared.detect.sensor import Look, Sensor
from wickwatch.shared.detect.sink import MARGIN_K

UPHILL_K = 1.5  # Beyond the rig's own unrest.


def uphill_k(one: Sensor, other: Sensor, rest: Look) -> float:
    """How much warmer the one downstream is, beyond any offset that the two showed at rest."""
    first, second = (other, one) if other.section < one.section else (one, other)
    warmer_k = min(second.level_c - first.level_c, second.moved_k(rest) - first.moved_k(rest))
    return warmer_k * (other.section != one.section)


def _is_under(one: Sensor, other: Sensor, rest: Look, floor_c: float) -> bool:
    """Whether it is far colder than the coolant, and the other shows that the coolant has not fallen."""
    if other.section:
        one_k, other_k = [max(each.moved_k(rest), each.moved_k(each.point)) for each in (one, other)]
        return one_k < min(-2 * MARGIN_K, 4 * other_k)
    return (
        one.level_c + MARGIN_K < min(floor_c, other.level_c - MARGIN_K) and other.level_c > floor_c - MARGIN_K
    )


def out_of_order(
    pipe: Pipe, sensors: list[Sensor], rest: Look, floor_c: float, unrest_k: float
) -> Sensor | None:
    """`floor_c` is the coldest that the coolant can be."""
    evaporator, adiabatic, condenser = [list(section.temps_c) for section in pipe.sections]
    others_c, hottest_c = adiabatic + condenser or evaporator, max(evaporator)
    most_k = max(max(others_c) - hottest_c, max(condenser or [0]) - min(adiabatic or [hottest_c]))
    if most_k < UPHILL_K and min(others_c) > max(floor_c, rest.temps_c[-1] - MARGIN_K) - MARGIN_K:
        return None  # On a sound rig, the sections' extremes spare comparing every pair.
    for each in sensors:
        for other in sensors if each.section and pipe.is_like_air(each.level_c) else ():
            is_further = abs(other.level_c - pipe.room_c) > abs(each.level_c - pipe.room_c) + MARGIN_K
            is_witness = is_further and (other.section or evaporator[other.place] == hottest_c)
            is_uphill = is_witness and uphill_k(each, other, rest) > UPHILL_K + unrest_k
            if is_uphill or (is_witness and _is_under(each, other, rest, floor_c)):
                return each
    return None
