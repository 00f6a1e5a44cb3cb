"""The section means and the thermal resistance: all that can be had without a rig's geometry."""

import math

from wickwatch.host.reduction import equations
from wickwatch.host.reduction.flags import ROUNDING, Flag, positive
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, known, nominal, u95, uncertain

LOSS = "heat loss"
"""Its name in a budget."""
LEAST_SHARE_LEFT = 0.1
"""Of the net heat. If the loss could take more than the rest, R has no upper bound worth stating."""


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
    resistance = equations.resistance_k_per_w(difference_k, heat_w)
    if known(resistance) and known(results["q_loss_w"]):
        highest = (nominal(difference_k) + u95(difference_k)) / nominal(heat_w)
        resistance += uncertain(0, highest * _bend(u95(results["q_loss_w"]) / nominal(heat_w)), LOSS)
    results["r_k_per_w"] = resistance
    if known(difference_k) and _hottest_c(point, "condenser") > _hottest_c(point, "evaporator") + ROUNDING:
        point.flags.append(Flag.CONDENSER_HOTTER)
    return heat_w, difference_k


def _bend(share: float) -> float:
    """What first order misses, in quadrature: a loss that takes 20 % of the heat raises R by 25 %."""
    return share * math.sqrt(max(LEAST_SHARE_LEFT, 1 - share) ** -2 - 1)


def _hottest_c(point: Point, role: str) -> float:
    return max(map(nominal, filter(known, map(point.sensor_c, point.roles[role]))))
