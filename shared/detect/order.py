"""A sensor that is out of order: a heated pipe's temperatures fall from the evaporator to the coolant.

That holds whether the pipe is wet or dry, and takes no balance to know. So it is judged at every sample, and
a sensor that has fallen far is left out before it can pass for a dry-out.
"""

from wickwatch.shared.detect.pipe import Pipe
from wickwatch.shared.detect.sensor import Sensor
from wickwatch.shared.detect.sink import MARGIN_K

UPHILL_K = 1.5  # Beyond the rig's own unrest.


def uphill_k(one: Sensor, other: Sensor) -> float:
    """How much warmer the one downstream is, beyond any offset that the two showed at rest."""
    first, second = (other, one) if other.section < one.section else (one, other)
    offset_k = max(0.0, second.rest_c - first.rest_c)
    return (second.level_c - first.level_c - offset_k) * (other.section != one.section)


def _fall_k(sensor: Sensor) -> float:
    return min(sensor.rest_c - sensor.level_c, -sensor.moved_k(sensor.point))


def _is_under(one: Sensor, other: Sensor, floor_c: float) -> bool:
    """Whether it is far colder than the coolant, and the other shows that the coolant has not fallen."""
    if other.section:
        return _fall_k(one) > max(2 * MARGIN_K, 4 * _fall_k(other))
    return (
        one.level_c + MARGIN_K < min(floor_c, other.level_c - MARGIN_K) and other.level_c > floor_c - MARGIN_K
    )


def out_of_order(
    pipe: Pipe, sensors: list[Sensor], floor_c: float, unrest_k: float
) -> tuple[Sensor, Sensor] | None:
    """The sensor, and the one that shows it. `floor_c` is the coldest that the coolant can be."""
    evaporator, adiabatic, condenser = [list(section.temps_c) for section in pipe.sections]
    others_c, hottest_c = adiabatic + condenser or evaporator, max(evaporator)
    most_k = max(max(others_c) - hottest_c, max(condenser or [0]) - min(adiabatic or [hottest_c]))
    if most_k < UPHILL_K and min(others_c) > max(floor_c, sensors[-1].rest_c - MARGIN_K) - MARGIN_K:
        return None  # On a sound rig, the sections' extremes spare comparing every pair.
    for each in sensors:
        for other in sensors if each.section and pipe.is_like_air(each.level_c) else ():
            further_k = abs(other.level_c - pipe.room_c) - abs(each.level_c - pipe.room_c)
            is_witness = further_k > MARGIN_K and (other.section or other.temps_c[other.place] == hottest_c)
            if is_witness and (
                uphill_k(each, other) > UPHILL_K + unrest_k or _is_under(each, other, floor_c)
            ):
                return each, other
    return None


def adrift_at_rest(pipe: Pipe, sensors: list[Sensor]) -> Sensor | None:
    """With no heat, the room draws the evaporator from the coolant's temperature more than the rest."""
    within_k = abs(pipe.evaporator.mean_c - pipe.room_c) - 2 * MARGIN_K
    for each in sensors:
        if each.section and pipe.is_like_air(each.level_c) and abs(each.level_c - pipe.room_c) < within_k:
            return each
    return None
