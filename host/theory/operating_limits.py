"""The textbook limits to a heat pipe's power. An angle is positive when gravity helps."""

import math

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Row
from wickwatch.host.rig import Specimen
from wickwatch.host.rig.pipe import Pipe, Wick
from wickwatch.host.theory.fluids import GAS_CONSTANT_J_MOLK, Saturation, is_dry, saturation

GRAVITY_M_S2 = 9.80665
MM, MICRON = 1e-3, 1e-6
CONTINUUM_KNUDSEN = 0.01
LIMITS = ("capillary", "sonic", "viscous", "entrainment", "boiling", "flooding")


def capillary_limit_w(
    fluid: Saturation,
    pore_radius_m: float,
    permeability_m2: float,
    wick_area_m2: float,
    core_radius_m: float,
    length_m: float,
    effective_m: float,
    angle_deg: float,
    gravity_m_s2: float = GRAVITY_M_S2,
) -> float:
    angle = math.radians(angle_deg)
    head_m = length_m * math.sin(angle) - 2 * core_radius_m * math.cos(angle)
    drive_pa = 2 * fluid.tension_n_m / pore_radius_m + fluid.liquid_kg_m3 * gravity_m_s2 * head_m
    liquid_drag = fluid.liquid_pa_s / (fluid.liquid_kg_m3 * permeability_m2 * wick_area_m2)
    vapour_drag = 8 * fluid.vapour_pa_s / (math.pi * fluid.vapour_kg_m3 * core_radius_m**4)
    return max(drive_pa, 0) * fluid.latent_j_kg / (effective_m * (liquid_drag + vapour_drag))


def sonic_limit_w(fluid: Saturation, core_radius_m: float) -> float:
    return (
        0.474
        * _area_m2(core_radius_m)
        * fluid.latent_j_kg
        * math.sqrt(fluid.vapour_kg_m3 * fluid.pressure_pa)
    )


def viscous_limit_w(fluid: Saturation, core_radius_m: float, effective_m: float) -> float:
    drive = core_radius_m**2 * fluid.latent_j_kg * fluid.vapour_kg_m3 * fluid.pressure_pa
    return _area_m2(core_radius_m) * drive / (16 * fluid.vapour_pa_s * effective_m)


def entrainment_limit_w(fluid: Saturation, core_radius_m: float, surface_pore_radius_m: float) -> float:
    flux_kg_m2s = math.sqrt(fluid.tension_n_m * fluid.vapour_kg_m3 / (2 * surface_pore_radius_m))
    return _area_m2(core_radius_m) * fluid.latent_j_kg * flux_kg_m2s


def boiling_limit_w(
    fluid: Saturation,
    evaporator_m: float,
    wick_w_mk: float,
    bore_radius_m: float,
    core_radius_m: float,
    nucleation_radius_m: float,
    pore_radius_m: float,
) -> float:
    excess_pa = max(2 * fluid.tension_n_m * (1 / nucleation_radius_m - 1 / pore_radius_m), 0)
    superheat_k = fluid.temperature_k * excess_pa / (fluid.latent_j_kg * fluid.vapour_kg_m3)
    return 2 * math.pi * evaporator_m * wick_w_mk * superheat_k / math.log(bore_radius_m / core_radius_m)


def flooding_limit_w(fluid: Saturation, bore_radius_m: float, gravity_m_s2: float = GRAVITY_M_S2) -> float:
    liquid, vapour = fluid.liquid_kg_m3, fluid.vapour_kg_m3
    buoyancy = gravity_m_s2 * (liquid - vapour)
    bond = 2 * bore_radius_m * math.sqrt(buoyancy / fluid.tension_n_m)
    kutateladze = (liquid / vapour) ** 0.14 * math.tanh(bond**0.25) ** 2
    flux_kg_m2s = (buoyancy * fluid.tension_n_m) ** 0.25 / (vapour**-0.25 + liquid**-0.25) ** 2
    return kutateladze * fluid.latent_j_kg * _area_m2(bore_radius_m) * flux_kg_m2s


def knudsen_number(fluid: Saturation, core_radius_m: float) -> float:
    """The mean free path comes from the viscosity, by kinetic theory."""
    speed_m_s = math.sqrt(math.pi * GAS_CONSTANT_J_MOLK * fluid.temperature_k / (2 * fluid.molar_kg_mol))
    return fluid.vapour_pa_s / fluid.pressure_pa * speed_m_s / (2 * core_radius_m)


def predicted_limits(rig: Specimen, temperature_c: float, angle_deg: float) -> Row:
    """Every limit that applies to the rig's pipe, the lowest of them, and its name."""
    pipe = rig.pipe
    if pipe.solid or pipe.fluid is None or is_dry(pipe.fluid):
        raise InputError(
            f"{rig.name} holds no fluid, so it has no operating limits. Choose a heat pipe's rig."
        )
    if pipe.shape in ("chamber", "pulsating"):
        raise InputError(f'the textbook limits do not hold for shape = "{pipe.shape}". Measure its limit.')
    if not -90 <= angle_deg <= 90:
        raise InputError(f"an angle of {angle_deg:g}° is out of range. Give one from -90 to 90.")
    fluid = saturation(pipe.fluid, temperature_c)
    # A flattened pipe counts as so many round ones, which have its core's hydraulic radius and whole area.
    core = pipe.cross_section(-pipe.wick.thickness_mm if pipe.wick else 0)
    core_radius_m = 2 * core.area / core.perimeter * MM
    cores = core.area * MM**2 / _area_m2(core_radius_m)
    effective_m = MM * pipe.effective_mm
    limits_w = {
        "sonic": sonic_limit_w(fluid, core_radius_m),
        "viscous": viscous_limit_w(fluid, core_radius_m, effective_m),
    }
    if pipe.wick:
        limits_w |= _wick_limits_w(fluid, pipe, pipe.wick, core_radius_m, effective_m, angle_deg)
    elif angle_deg > 0:
        limits_w["flooding"] = flooding_limit_w(fluid, core_radius_m)
    else:
        # A round bore has nothing to pull the liquid back. Corners do, but they are not modelled.
        limits_w["capillary"] = math.nan if pipe.shape in ("square", "triangular") else 0.0
    limits_w = {name: cores * limit_w for name, limit_w in limits_w.items()}
    governing = None if any(map(math.isnan, limits_w.values())) else min(limits_w, key=limits_w.__getitem__)
    knudsen = knudsen_number(fluid, core_radius_m)
    return {
        "angle_deg": angle_deg,
        "temperature_c": temperature_c,
        "q_max_w": limits_w[governing] if governing else None,
        "governing": governing,
        **{f"{name}_w": _known(limits_w.get(name, math.nan)) for name in LIMITS},
        "knudsen": _known(knudsen),
        "continuum": None if math.isnan(knudsen) else knudsen < CONTINUUM_KNUDSEN,
    }


def _wick_limits_w(
    fluid: Saturation, pipe: Pipe, wick: Wick, core_m: float, effective_m: float, angle_deg: float
) -> dict[str, float]:
    bore_m, pore_m = core_m + wick.thickness_mm * MM, wick.pore_radius_um * MICRON
    wick_m2, length_m = _area_m2(bore_m) - _area_m2(core_m), pipe.length_mm * MM
    surface_pore_m = (wick.surface_pore_radius_um or wick.pore_radius_um) * MICRON
    evaporator_m, nucleation_m = pipe.evaporator_mm * MM, wick.nucleation_radius_um * MICRON
    return {
        "capillary": capillary_limit_w(
            fluid, pore_m, wick.permeability_m2, wick_m2, core_m, length_m, effective_m, angle_deg
        ),
        "entrainment": entrainment_limit_w(fluid, core_m, surface_pore_m),
        "boiling": boiling_limit_w(
            fluid, evaporator_m, wick.conductivity_w_mk, bore_m, core_m, nucleation_m, pore_m
        ),
    }


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _area_m2(radius_m: float) -> float:
    return math.pi * radius_m**2
