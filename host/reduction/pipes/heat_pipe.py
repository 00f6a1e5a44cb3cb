"""A pipe's conductivity and coolant balance (Lee, 2007), and its coefficients (Iqbal, 2014)."""

from wickwatch.host.properties.glycol import heat_capacity_j_lk
from wickwatch.host.reduction import equations
from wickwatch.host.reduction.flags import positive
from wickwatch.host.reduction.geometry import Geometry
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import Quantity, known, nominal, uncertain_pct
from wickwatch.host.rig import Specimen


def add_conductivity(
    point: Point, heat_w: Quantity, difference_k: Quantity, length_m: Quantity, area_m2: Quantity
) -> None:
    conductivity_w_mk = equations.effective_conductivity_w_mk(heat_w, length_m, area_m2, difference_k)
    point.results["k_eff_w_mk"] = conductivity_w_mk
    point.results["k_ratio"] = conductivity_w_mk / equations.COPPER_W_MK


def add_coefficients(point: Point, heat_w: Quantity, difference_k: Quantity, geometry: Geometry) -> None:
    """The heat flux and the five coefficients of Iqbal (2014)."""
    if not known(heat_w):
        return
    results, evaporator_m2 = point.results, geometry.evaporator_area_m2
    results["flux_w_m2"] = heat_w / evaporator_m2
    results["h_eff_w_m2k"] = equations.transfer_coefficient_w_m2k(heat_w, evaporator_m2, difference_k)
    for name, area_m2, across_k in [
        ("h", evaporator_m2, point.end_c("evaporator", 0) - point.end_c("condenser", -1)),
        ("h_evap", evaporator_m2, results["t_evap_c"] - results["t_sat_c"]),
        ("h_cond", geometry.condenser_area_m2, results["t_sat_c"] - results["t_cond_c"]),
        ("u", evaporator_m2, point.section_c("evaporator_wall") - point.section_c("condenser_wall")),
    ]:
        across_k = positive(across_k, name, point.flags)
        results[f"{name}_w_m2k"] = equations.transfer_coefficient_w_m2k(heat_w, area_m2, across_k)


def add_coolant_balance(point: Point, heat_w: Quantity, rig: Specimen) -> None:
    inlet_c, outlet_c = point.section_c("coolant_in"), point.section_c("coolant_out")
    rate_w_k = coolant_rate_w_k(point, nominal(inlet_c + outlet_c) / 2, rig)
    point.results["q_coolant_w"] = rate_w_k * (outlet_c - inlet_c)
    point.results["balance_error_pct"] = equations.balance_error_pct(heat_w, point.results["q_coolant_w"])
    point.check_balance(point.results["balance_error_pct"])


def coolant_rate_w_k(point: Point, temperature_c: float, rig: Specimen) -> Quantity:
    glycol, share_pct = rig.coolant.glycol, rig.coolant.glycol_pct
    if glycol and share_pct and known(temperature_c):
        rate_w_k = point.flow_l_min / 60 * heat_capacity_j_lk(glycol, share_pct, temperature_c)
    else:
        rate_w_k = equations.water_capacity_rate_w_k(point.flow_l_min, temperature_c)
    return rate_w_k * uncertain_pct(1, rig.uncertainty.property_pct, "fluid properties")
