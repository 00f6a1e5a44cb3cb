"""Finds a condenser whose far end does not work, because gas or excess liquid has collected there."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.point import Placed, Point
from wickwatch.host.reduction.quantity import Quantity, known, nominal, u95
from wickwatch.host.theory.fluids import is_dry

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

GRADIENT_MARGIN = 2.0
"""A healthy wall may fall this much faster than it does upstream, as towards the coolant's inlet."""
WITHOUT_A_TIP = ("chamber", "pulsating")
"""A chamber's rim is colder by nature, and a pulsating pipe's sensors lie across its turns."""


def flag_cold_tip(point: Point, rig: Specimen | None) -> None:
    upstream_c = point.results["t_sat_c"] if known(point.results["t_sat_c"]) else point.results["t_evap_c"]
    if len(profile := condenser_profile(point, rig)[1]) < 2:
        return
    # The plug may cover any number of sensors, so each is tried as the last that is clear of it.
    splits = (_falls_away(profile[:clear], profile[-1]) for clear in range(2, len(profile)))
    if _falls_after_the_first(profile, upstream_c) or any(splits) or _has_a_front(profile):
        point.flags.append(Flag.COLD_TIP)


def condenser_profile(point: Point, rig: Specimen | None) -> tuple[list[str], Placed]:
    """The names of the sensors along the condenser, and its profile. Empty where a cold end means nothing."""
    if not point.powered or (rig and not _has_a_tip(point, rig)):
        return [], []
    found = [
        (point.roles.get(role, []), _profile(point, rig, role)) for role in ("condenser", "condenser_wall")
    ]
    return next((each for each in found if len(each[1]) > 1), found[0])


def _has_a_tip(point: Point, rig: Specimen) -> bool:
    """A solid rod, an empty pipe and a bubble cell are fins, whose ends are cold in health."""
    is_fin = rig.pipe.solid or is_dry(point.fluid) or rig.reduction in ("rod", "bubble")
    return not is_fin and rig.pipe.shape not in WITHOUT_A_TIP


def _profile(point: Point, rig: Specimen | None, role: str) -> Placed:
    """Without positions, the sensors are taken to be evenly spaced in the order given."""
    names = point.roles.get(role, [])
    if rig and set(names) <= {sensor.name for sensor in rig.sensors if sensor.position_mm is not None}:
        return point.placed(rig, [role])
    readings = ((float(place), point.sensor_c(name)) for place, name in enumerate(names))
    return [(place, reading_c) for place, reading_c in readings if known(reading_c)]


def _falls_after_the_first(profile: Placed, upstream_c: Quantity) -> bool:
    """One sensor has no gradient of its own. The fall from the vapour, and the gradient beyond, stand in."""
    (first_at, first_c), (next_at, next_c), (tip_at, tip_c) = profile[0], profile[1], profile[-1]
    beyond_k = nominal(next_c - tip_c) * (next_at - first_at) / (tip_at - next_at) if profile[2:] else 0.0
    # Where the wall levels off beyond, conduction along it explains no more than it has fallen already.
    expected_k = max(0.0, beyond_k, nominal(upstream_c - first_c) / (GRADIENT_MARGIN if profile[2:] else 1))
    fall_k = first_c - max(next_c, tip_c, key=nominal)
    return nominal(fall_k) > u95(fall_k) + GRADIENT_MARGIN * expected_k


def _has_a_front(profile: Placed) -> bool:
    """Whether the wall is much steeper somewhere than at both ends, as across a long plug's blurred edge."""
    slopes = [(nominal(hot_c) - nominal(t_c)) / (to - at) for (at, hot_c), (to, t_c) in pairwise(profile)]
    steepest = slopes.index(max(slopes))
    (near, near_c), (far, far_c) = profile[steepest : steepest + 2]
    excess_k = (slopes[steepest] - GRADIENT_MARGIN * max(abs(slopes[0]), abs(slopes[-1]))) * (far - near)
    # Each sensor's own offset makes a step too, so the whole wall must show the fall.
    fall_k = min(excess_k, nominal(profile[0][1]) - nominal(profile[-1][1]))
    return fall_k > 0 and fall_k > GRADIENT_MARGIN * u95(near_c - far_c)


def _falls_away(clear: Placed, tip: tuple[float, Quantity]) -> bool:
    (first_at, first_c), (last_at, last_c), (tip_at, tip_c) = clear[0], clear[-1], tip
    reach = (tip_at - last_at) / (last_at - first_at)
    fall_k = min(nominal(first_c), nominal(last_c)) - nominal(tip_c)
    excess_k = fall_k - GRADIENT_MARGIN * max(0.0, reach * (nominal(first_c) - nominal(last_c)))
    # An uncertainty is slow to work out, and a healthy wall needs none.
    return excess_k > 0 and excess_k > u95(last_c - tip_c - reach * (first_c - last_c))
