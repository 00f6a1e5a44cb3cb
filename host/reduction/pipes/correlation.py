"""The correlation for h / h_eff of Iqbal (2014), and the dimensionless groups that it is built from."""

import math
from collections.abc import Sequence

from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.flags import ROUNDING, is_sound
from wickwatch.host.reduction.geometry import Geometry
from wickwatch.host.reduction.pipes.vapour import saturated_vapour
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, known, nominal, uncertain_pct
from wickwatch.host.rig import Specimen

COEFFICIENT = 0.085
EXPONENTS = {
    "group_evap_flux": 0.212,
    "group_cond_flux": -0.079,
    "group_pressure": -0.700,
    "group_density": 0.026,
    "group_profile": 0.876,
    "group_tilt": 0.651,
}
PUBLISHED_BAND_PCT = 22.0


def predicted_h_ratio(groups: dict[str, Quantity]) -> Quantity:
    return COEFFICIENT * math.prod(groups[name] ** exponent for name, exponent in EXPONENTS.items())


def tilt_group(length_m: Quantity, effective_m: Quantity, angle_deg: float) -> Quantity:
    """The thesis's θ is positive with the evaporator uphill, so it is minus Wickwatch's angle."""
    theta = math.radians(-angle_deg)
    return (length_m / effective_m) ** (math.sin(theta) * math.cos(theta))


def add_correlation(point: Point, rig: Specimen, geometry: Geometry) -> None:
    results, pipe, angle_deg = point.results, rig.pipe, point.about.get("angle_deg")
    temps_c = [
        point.end_c("evaporator", 0),
        point.end_c("condenser", -1),
        results["t_evap_c"],
        results["t_cond_c"],
    ]
    states = [saturated_vapour(point, temperature_c) for temperature_c in temps_c]
    (first_pa, _), (last_pa, _), (evaporator_pa, evaporator_kg_m3), (condenser_pa, condenser_kg_m3) = states
    # One fluid's properties err together, so this cancels in the groups.
    scale = uncertain_pct(1, rig.uncertainty.property_pct, "fluid properties")
    results["delta_p_pa"] = scale * (first_pa - last_pa)
    results["delta_p_eff_pa"] = scale * (evaporator_pa - condenser_pa)
    groups = {
        "group_evap_flux": _ratio(results["evap_wall_flux_w_m2"], results["flux_w_m2"]),
        "group_cond_flux": _ratio(results["coolant_flux_w_m2"], -results["cond_wall_flux_w_m2"]),
        "group_pressure": _ratio(results["delta_p_pa"], results["delta_p_eff_pa"]),
        "group_density": _ratio(condenser_kg_m3, evaporator_kg_m3),
        "group_profile": (pipe.profile_height_mm or pipe.inner_diameter_mm) / pipe.inner_diameter_mm,
        "group_tilt": tilt_group(geometry.length_m, geometry.effective_length_m, angle_deg or 0),
    }
    results |= groups
    results["h_ratio"] = _ratio(results["h_w_m2k"], results["h_eff_w_m2k"])
    results["h_ratio_predicted"] = predicted_h_ratio(groups) if all(map(known, groups.values())) else UNKNOWN
    results["h_ratio_error_pct"] = 100 * (results["h_ratio_predicted"] / results["h_ratio"] - 1)


def agreement(points: Sequence[Fields], band_pct: float = PUBLISHED_BAND_PCT) -> Row:
    """How many of the sound points that the correlation can be evaluated at lie within ± `band_pct` of it."""
    stated_pct = [point.get("h_ratio_error_pct") for point in points if is_sound(point)]
    errors_pct = [error for error in stated_pct if error is not None]
    within = sum(abs(error) <= band_pct for error in errors_pct)
    share_pct = 100 * within / len(errors_pct) if errors_pct else None
    return {"points": len(errors_pct), "within": within, "share_pct": share_pct, "band_pct": band_pct}


def describe_agreement(points: Sequence[Fields]) -> list[str]:
    """The agreement in a sentence; none if the correlation applies to no point."""
    tally = agreement(points)
    sentence = (
        "Iqbal's correlation is within ±{band_pct:g} % at {within} of {points} points ({share_pct:.0f} %)."
    )
    return [sentence.format(**tally)] if tally["points"] else []


def _ratio(above: Quantity, below: Quantity) -> Quantity:
    """Unknown unless both are positive, as a power law needs."""
    return above / below if nominal(above) > ROUNDING and nominal(below) > ROUNDING else UNKNOWN
