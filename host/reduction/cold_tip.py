"""Finds a condenser whose far end does not work, because gas or excess liquid has collected there."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.fluids import is_dry
from wickwatch.host.reduction.point import Placed, Point
from wickwatch.host.reduction.quantity import Quantity, known, mean, nominal, u95

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

GRADIENT_MARGIN = 2.0
"""A healthy wall may fall this much faster than it does upstream, as towards the coolant's inlet."""
WITHOUT_A_TIP = ("chamber", "pulsating")
"""A chamber's rim is colder by nature, and a pulsating pipe's sensors lie across its turns."""


def flag_cold_tip(point: Point, rig: Specimen | None) -> None:
    if not point.powered or (rig and not _has_a_tip(point, rig)):
        return
    upstream_c = point.results["t_sat_c"] if known(point.results["t_sat_c"]) else point.results["t_evap_c"]
    for role in ("condenser", "condenser_wall"):
        profile = _profile(point, rig, role)
        # The plug may cover any number of sensors, so each is tried as the last that is clear of it.
        if any(_falls_away(profile[:clear], profile[-1], upstream_c) for clear in range(1, len(profile))):
            point.flags.append(Flag.COLD_TIP)
        if len(profile) > 1:
            return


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


def _falls_away(clear: Placed, tip: tuple[float, Quantity], upstream_c: Quantity) -> bool:
    (first_at, first_c), (last_at, last_c), (tip_at, tip_c) = clear[0], clear[-1], tip
    if len(clear) == 1:
        # One sensor has no gradient of its own, so the fall from the vapour to it stands in.
        fall_k = first_c - tip_c
        return nominal(fall_k) > u95(fall_k) + GRADIENT_MARGIN * max(0.0, nominal(upstream_c - first_c))
    expected_k = (first_c - last_c) * (tip_at - last_at) / (last_at - first_at)
    if nominal(expected_k) <= 0:
        fall_k = mean([reading_c for _, reading_c in clear]) - tip_c
        return nominal(fall_k) > u95(last_c - tip_c - expected_k)
    excess_k = last_c - tip_c - expected_k
    return nominal(excess_k) > u95(excess_k) + (GRADIENT_MARGIN - 1) * nominal(expected_k)
