"""The wall and coolant fluxes of a micro heat pipe (Iqbal, 2014)."""

from wickwatch.host.reduction.equations import conduction_flux_w_m2
from wickwatch.host.reduction.geometry import SECTIONS, Geometry
from wickwatch.host.reduction.pipes.heat_pipe import coolant_rate_w_k
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, known, nominal, uncertain, uncertain_pct
from wickwatch.host.rig import Specimen


def add_fluxes(point: Point, rig: Specimen, geometry: Geometry) -> None:
    """A wall flux is positive from the wall into the fluid, so the condenser's is negative."""
    pipe, stated, results = rig.pipe, rig.uncertainty, point.results
    results["t_evap_wall_c"] = point.section_c("evaporator_wall")
    results["t_cond_wall_c"] = point.section_c("condenser_wall")
    wall_m = geometry.wall_m if pipe.wall_mm else UNKNOWN
    for end, wall_w_mk in [
        ("evap", pipe.wall_conductivity_w_mk),
        ("cond", pipe.condenser_wall_conductivity_w_mk or pipe.wall_conductivity_w_mk),
    ]:
        results[f"{end}_wall_flux_w_m2"] = conduction_flux_w_m2(
            uncertain_pct(wall_w_mk, stated.conductivity_pct, "conductivity"),
            results[f"t_{end}_wall_c"] - results[f"t_{end}_c"],
            wall_m,
        )
    coolant_c = point.section_c("coolant_in")
    if not known(coolant_c):
        coolant_c = uncertain(rig.coolant.temperature_c, stated.coolant_k, "coolant temperature")
    heat_w = coolant_rate_w_k(point, nominal(coolant_c), rig) * (results["t_cond_wall_c"] - coolant_c)
    results["coolant_flux_w_m2"] = heat_w / geometry.condenser_area_m2


def is_other_pipe(point: Point, rig: Specimen) -> bool:
    """Whether a table's `pipe` column names a cross-section that is not the rig's."""
    name = str(point.labels.get("pipe")).strip().lower().replace("convergent-divergent", "tapered")
    return name in SECTIONS and name != rig.pipe.shape
