"""The section means and the thermal resistance: all that can be had without a rig's geometry."""

from wickwatch.host.reduction import equations
from wickwatch.host.reduction.flags import ROUNDING, Flag, positive
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, known, nominal


def add_resistance(point: Point) -> tuple[Quantity, Quantity]:
    """Returns the net heat and T_e - T_c, each unknown unless it is positive."""
    results = point.results
    results["t_evap_c"] = point.section_c("evaporator")
    results["t_cond_c"] = point.section_c("condenser")
    results["t_sat_c"] = point.section_c("adiabatic")
    results["delta_t_k"] = results["t_evap_c"] - results["t_cond_c"]
    if not point.powered:
        return UNKNOWN, UNKNOWN
    heat_w = positive(results["q_net_w"], "q_net", point.flags)
    difference_k = positive(results["delta_t_k"], "delta_t", point.flags)
    results["r_k_per_w"] = equations.resistance_k_per_w(difference_k, heat_w)
    if known(difference_k) and _hottest_c(point, "condenser") > _hottest_c(point, "evaporator") + ROUNDING:
        point.flags.append(Flag.CONDENSER_HOTTER)
    return heat_w, difference_k


def _hottest_c(point: Point, role: str) -> float:
    return max(map(nominal, filter(known, map(point.sensor_c, point.roles[role]))))
