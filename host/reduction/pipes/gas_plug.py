"""How far the condenser's tip has fallen, and the amount of gas that a plug of that length holds.

The plug has a flat front, and is as cold as the tip. Its gas makes up the pressure that the vapour lacks
there: n = (p_sat(T_vapour) - p_sat(T_tip)) A L / (R T_tip).
"""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.pipes.cold_tip import condenser_profile
from wickwatch.host.reduction.pipes.vapour import saturated_vapour
from wickwatch.host.reduction.point import Placed, Point
from wickwatch.host.reduction.quantity import Quantity, known, nominal, u95, uncertain, uncertain_pct
from wickwatch.host.theory.fluids import GAS_CONSTANT_J_MOLK, KELVIN

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

LEAST_SENSORS = 3
WITHIN_THE_PLUG = 0.8
"""Of the tip's fall. If the sensor before it has fallen this far too, the tip is well inside the plug."""
FRONT = "the plug's front"
UMOL_PER_PA_MM3_K = 1e6 * 1e-9 / GAS_CONSTANT_J_MOLK


def add_tip(point: Point, rig: Specimen | None) -> None:
    """Needs the point's `cold_tip` flag."""
    (names, profile), vapour_c = condenser_profile(point, rig), point.results["t_sat_c"]
    # Another sensor in place of a failed one would put a step into the trend.
    if not profile or not known(point.sensor_c(names[-1])):
        return
    if "adiabatic" in point.roles:
        point.results["tip_drop_k"] = vapour_c - profile[-1][1]
    elif profile[1:]:
        point.results["tip_drop_k"] = point.sensor_c(names[0]) - profile[-1][1]
    if not rig or len(profile) < LEAST_SENSORS:
        return
    if any(sensor.position_mm is None for sensor in rig.sensors if sensor.name in names):
        return
    beyond_mm = max(0.0, rig.pipe.length_mm - profile[-1][0])
    if Flag.COLD_TIP not in point.flags:
        # A wall that falls all along might hide a plug of any length.
        if nominal(fall_k := profile[0][1] - profile[-1][1]) <= u95(fall_k):
            point.results["plug_mm"] = uncertain(0, beyond_mm, FRONT)
        return
    point.results["plug_mm"] = plug_mm = plug_length_mm(profile, beyond_mm)
    point.results["gas_umol"] = _gas_umol(point, rig, plug_mm, profile)


def plug_length_mm(profile: Placed, beyond_mm: float) -> Quantity:
    """The length that, wholly cold, would lose the heat that the profile does. A blurred front keeps it.

    Between two sensors the wall may fall anywhere, which gives the least length and the most.
    """
    clear_c, tip_c = max((t_c for _, t_c in profile[:-1]), key=nominal), profile[-1][1]
    start = next(place for place, (_, t_c) in enumerate(profile) if t_c is clear_c)
    shares = [(at_mm, (clear_c - t_c) / (clear_c - tip_c)) for at_mm, t_c in profile[start:]]
    least_mm = most_mm = beyond_mm
    for (near_mm, near), (far_mm, far) in pairwise(shares):
        least_mm += near * (far_mm - near_mm)
        most_mm += far * (far_mm - near_mm)
    if nominal(shares[-2][1]) < WITHIN_THE_PLUG:
        # The tip's sensor may be on the front's shoulder, with the plug itself colder and shorter.
        least_mm *= nominal(shares[-2][1])
    return (least_mm + most_mm) / 2 + uncertain(0, nominal(most_mm - least_mm) / 2, FRONT)


def _gas_umol(point: Point, rig: Specimen, plug_mm: Quantity, profile: Placed) -> Quantity:
    (_, first_c), (_, tip_c), vapour_c = profile[0], profile[-1], point.results["t_sat_c"]
    if not known(vapour_c):  # The vapour is somewhere between the two walls.
        half_k = nominal(point.results["t_evap_c"] - first_c) / 2
        vapour_c = first_c + uncertain(half_k, half_k, "vapour temperature")
    (vapour_pa, _), (tip_pa, _) = saturated_vapour(point, vapour_c), saturated_vapour(point, tip_c)
    gas_pa = (vapour_pa - tip_pa) * uncertain_pct(1, rig.uncertainty.property_pct, "fluid properties")
    pipe, stated = rig.pipe, rig.uncertainty
    core = pipe.cross_section(-pipe.wick.thickness_mm if pipe.wick else 0.0)
    bore_u95_mm = stated.length_mm if stated.diameter_mm is None else stated.diameter_mm
    area_mm2 = uncertain(core.area, core.perimeter * bore_u95_mm / 2, "diameter")
    return UMOL_PER_PA_MM3_K * gas_pa * area_mm2 * plug_mm / (tip_c + KELVIN)
