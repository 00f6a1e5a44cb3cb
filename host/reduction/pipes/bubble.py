"""The constrained vapour bubble cell of Karthikeyan, Huang, Plawsky and Wayner."""

import math

import numpy as np

from wickwatch.host.measurements.recording import Floats, Row
from wickwatch.host.reduction.equations import balance_error_pct
from wickwatch.host.reduction.fits.splines import MIN_SPLINE_POINTS, smoothing_spline
from wickwatch.host.reduction.flags import Flag, positive
from wickwatch.host.reduction.geometry import MM, Geometry, measured_diameter_m, measured_length_m
from wickwatch.host.reduction.pipes import fin
from wickwatch.host.reduction.point import Placed, Point
from wickwatch.host.reduction.quantity import (
    UNKNOWN,
    Quantity,
    fields,
    known,
    nominal,
    propagate,
    uncertain_pct,
)
from wickwatch.host.rig import Specimen
from wickwatch.host.rig.pipe import Rod, Uncertainty
from wickwatch.host.theory.fluids import is_dry

CELL_ROLES = ["evaporator", "adiabatic", "condenser"]
JOINT_MM = 0.5
"""A rod sensor this near the cell reads the joint's contact drop, and is left out of the fit."""
CURVE_POINTS = 41
COOLER_OFF_DUTY = 0.01


def add_heat_input(point: Point, rig: Specimen, rod: Rod) -> None:
    """Fits the rod as a fin. The heat that leaves its tip is the cell's net heat."""
    results, stated = point.results, rig.uncertainty
    results["t_room_c"] = room_c = point.section_c("ambient")
    sensors = point.placed(rig, ["rod"])
    clear = [(position_mm, t_c) for position_mm, t_c in sensors if position_mm < rod.length_mm - JOINT_MM]
    length_m = measured_length_m(rod.length_mm, stated)
    base_k, tip_k, shape, fall_k = _fit(point, clear, length_m, stated)

    diameter_m = measured_diameter_m(rod.diameter_mm, stated)
    area_m2, perimeter_m = math.pi * diameter_m**2 / 4, math.pi * diameter_m
    rod_w_mk = uncertain_pct(rod.conductivity_w_mk, stated.conductivity_pct, "conductivity")
    rod_u_w_m2k = fin.surface_coefficient_w_m2k(shape, length_m, rod_w_mk, area_m2, perimeter_m)
    results["rod_u_w_m2k"] = positive(rod_u_w_m2k, "rod_u", point.flags)
    results["q_net_w"] = rod_w_mk * area_m2 * fall_k / length_m
    results["q_loss_w"] = results["power_w"] - results["q_net_w"]

    def fitted(position_mm: float) -> Row:
        fraction = np.array(position_mm / rod.length_mm)
        rise_k = fin.fin_profile_k(fraction, nominal(base_k), nominal(tip_k), nominal(shape))
        return {"position_mm": position_mm, "fitted_c": nominal(room_c) + float(rise_k)}

    along_mm = np.linspace(0, rod.length_mm, CURVE_POINTS).tolist()
    point.about["rod_profile"] = [fitted(mm) | fields("t_c", t_c) for mm, t_c in sensors if known(shape)]
    point.about["rod_curve"] = [fitted(mm) for mm in along_mm if known(shape)]


def add_cell_profile(point: Point, rig: Specimen, geometry: Geometry) -> None:
    """The local flux and conductivity, both on the wall's cross-section, and the heat balance."""
    results, sensors = point.results, point.placed(rig, CELL_ROLES)
    results["surface_h_w_m2k"] = _surface_h_w_m2k(point, rig, geometry, sensors)
    results["q_surface_w"] = UNKNOWN
    point.about["profile"] = []
    if len(sensors) < MIN_SPLINE_POINTS or not known(results["t_room_c"]):
        return
    count = len(sensors)

    def slopes_and_areas(inputs: Floats) -> Floats:
        positions_m, length_m = inputs[:count], inputs[-1]
        spline = smoothing_spline(positions_m, inputs[count:-1])
        area = spline.antiderivative()
        return np.concatenate([spline(positions_m, 1), area([*positions_m, length_m]) - area(0)])

    positions_m = [measured_length_m(position_mm, rig.uncertainty) for position_mm, _ in sensors]
    rises_k = [t_c - results["t_room_c"] for _, t_c in sensors]
    *local, whole_k_m = propagate(slopes_and_areas, [*positions_m, *rises_k, geometry.length_m])
    side_w_mk = geometry.outer_perimeter_m * results["surface_h_w_m2k"]
    for (position_mm, t_c), slope_k_m, area_k_m in zip(sensors, local[:count], local[count:], strict=True):
        flux_w_m2 = (results["q_net_w"] - side_w_mk * area_k_m) / geometry.wall_area_m2
        is_downhill = nominal(flux_w_m2) * nominal(slope_k_m) < 0
        point.about["profile"].append(
            {"position_mm": position_mm}
            | fields("t_c", t_c)
            | fields("flux_w_m2", flux_w_m2)
            | fields("k_eff_w_mk", -flux_w_m2 / slope_k_m if is_downhill else UNKNOWN)
        )
    results["q_surface_w"] = side_w_mk * whole_k_m
    # What a running cooler takes is not measured, so the balance then has nothing to close against.
    if nominal(results["q_net_w"]) > 0 and _cooler_is_off(point, rig):
        results["balance_error_pct"] = balance_error_pct(results["q_net_w"], results["q_surface_w"])
        point.check_balance(results["balance_error_pct"])


def _cooler_is_off(point: Point, rig: Specimen) -> bool:
    duty = point.about.get("cooler_duty")
    return not rig.has_cooler if duty is None else duty < COOLER_OFF_DUTY


def _surface_h_w_m2k(point: Point, rig: Specimen, geometry: Geometry, sensors: Placed) -> Quantity:
    pipe, stated = rig.pipe, rig.uncertainty
    if is_dry(point.fluid) and sensors:
        first_mm = sensors[0][0]
        span_m = MM * (sensors[-1][0] - first_mm)
        shape = _fit(point, [(mm - first_mm, t_c) for mm, t_c in sensors], span_m, stated)[2]
        if not known(shape):
            return UNKNOWN
        wall_w_mk = uncertain_pct(pipe.wall_conductivity_w_mk, stated.conductivity_pct, "conductivity")
        area_m2, perimeter_m = geometry.wall_area_m2, geometry.outer_perimeter_m
        surface_h = fin.surface_coefficient_w_m2k(shape, span_m, wall_w_mk, area_m2, perimeter_m)
        return positive(surface_h, "surface_h", point.flags)
    if pipe.surface_h_w_m2k:
        return uncertain_pct(pipe.surface_h_w_m2k, stated.surface_h_pct, "surface coefficient")
    point.flags.append(Flag.SURFACE_H_ASSUMED)
    return point.results["rod_u_w_m2k"] * uncertain_pct(1, stated.surface_h_pct, "surface coefficient")


def _fit(point: Point, sensors: Placed, length_m: Quantity, stated: Uncertainty) -> list[Quantity]:
    """θ_0, θ_l, (m l)² and the fall at the tip."""
    room_c = point.results["t_room_c"]

    def fitted(inputs: Floats) -> Floats:
        base_k, tip_k, shape = fin.fit_fin(*inputs.reshape(2, -1))
        fall_k = fin.tip_fall_k(base_k, tip_k, shape) if math.isfinite(shape) else UNKNOWN
        return np.array([base_k, tip_k, shape, fall_k])

    terms = [UNKNOWN] * 4
    if len(sensors) >= fin.MIN_FIN_SENSORS and known(room_c):
        # Positions are measured from the first sensor, so one at zero has no error.
        fractions = [measured_length_m(mm, stated) / length_m if mm else 0.0 for mm, _ in sensors]
        terms = propagate(fitted, [*fractions, *(t_c - room_c for _, t_c in sensors)])
    if not known(terms[0]):
        point.flags.append(Flag.FIN_FIT_FAILED)
    return terms
