"""Saturation properties: CoolProp's, and the VDI Heat Atlas's (through `chemicals`) where it has none.

Both packages are slow to load, so neither is imported until a property is asked for.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.properties.coolprop import coolprop

KELVIN = 273.15
GAS_CONSTANT_J_MOLK = 8.314462618
ISOPROPANOL = "isopropanol"
ISOPROPANOL_CAS = "67-63-0"
ISOPROPANOL_NAMES = (ISOPROPANOL, "2propanol", "propan2ol", "isopropylalcohol", "ipa")
ATLAS_VISCOSITY = ("n-Pentane", "Isopentane", "Cyclopentane")
"""CoolProp's liquid viscosities of these are 10 to 24 % below the Atlas's and Perry's, which agree to 2 %."""
NO_FLUID = ("", "none", "dry", "empty")


@dataclass(frozen=True)
class Saturation:
    """A property that no source has is NaN."""

    temperature_k: float
    pressure_pa: float
    liquid_kg_m3: float
    vapour_kg_m3: float
    latent_j_kg: float
    liquid_pa_s: float
    vapour_pa_s: float
    tension_n_m: float
    molar_kg_mol: float


def is_dry(fluid: str | None) -> bool:
    return fluid is None or _folded(fluid) in NO_FLUID


@lru_cache(maxsize=1024)
def saturation(fluid: str, temperature_c: float) -> Saturation:
    """Raises InputError for an unknown fluid, or a temperature at which it has no liquid."""
    name = fluid_name(fluid)
    lowest_c, highest_c = liquid_range_c(name)
    if not lowest_c <= temperature_c < highest_c:
        raise InputError(
            f"{name} has no saturation properties at {temperature_c:g} °C. "
            f"Give a temperature between {lowest_c:.2f} and {highest_c:.2f} °C."
        )
    temperature_k = temperature_c + KELVIN
    return (
        _from_atlas(ISOPROPANOL_CAS, temperature_k)
        if name == ISOPROPANOL
        else _from_coolprop(name, temperature_k)
    )


def fluid_name(fluid: str) -> str:
    """The fluid's name as its source spells it. Case, spaces and hyphens do not matter."""
    if _folded(fluid) in ISOPROPANOL_NAMES:
        return ISOPROPANOL
    names = _coolprop_names()
    if _folded(fluid) in names:
        return names[_folded(fluid)]
    nearest = get_close_matches(_folded(fluid)[:40], [*names, ISOPROPANOL], 1, cutoff=0.75)
    hint = f"Did you mean {nearest[0]}?" if nearest else "Only isopropanol and CoolProp's fluids have any."
    raise InputError(f"there are no property data for the fluid {fluid!r:.40}. {hint}")


def lack_of_properties(fluid: str | None) -> str:
    """A warning in words, or nothing for a fluid that has property data."""
    # Loading the list of fluids takes seconds.
    if fluid is None or is_dry(fluid) or _folded(fluid) == "water":
        return ""
    try:
        fluid_name(fluid)
    except InputError as unknown:
        return f"T{str(unknown)[1:]} The results that need them are left out; the rest stand."
    return ""


@cache
def liquid_range_c(name: str) -> tuple[float, float]:
    if name == ISOPROPANOL:
        from chemicals.vapor_pressure import Psat_data_VDI_PPDS_3

        row = Psat_data_VDI_PPDS_3.loc[ISOPROPANOL_CAS]
        return row.Tm - KELVIN, row.Tc - KELVIN
    state = coolprop().AbstractState("HEOS", name)
    return state.Ttriple() - KELVIN, state.T_critical() - KELVIN


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


@cache
def _coolprop_names() -> dict[str, str]:
    names, aliases = coolprop().FluidsList(), coolprop().get_aliases
    return {_folded(alias): name for name in names for alias in [*aliases(name), name] if alias}


def _from_coolprop(name: str, temperature_k: float) -> Saturation:
    liquid, vapour = (coolprop().AbstractState("HEOS", name) for _ in range(2))
    try:
        liquid.update(coolprop().QT_INPUTS, 0, temperature_k)
        vapour.update(coolprop().QT_INPUTS, 1, temperature_k)
    except ValueError:
        raise InputError(
            f"CoolProp finds no saturated {name} at {temperature_k - KELVIN:g} °C. "
            "Give a temperature further from its triple and critical points."
        ) from None

    def modelled(method: Any, field: str) -> float:
        if not (field == "liquid_pa_s" and name in ATLAS_VISCOSITY):
            with suppress(ValueError):
                return float(method())
        return _atlas_property(liquid.fluid_param_string("CAS"), temperature_k, field)

    return Saturation(
        temperature_k,
        pressure_pa=vapour.p(),
        liquid_kg_m3=liquid.rhomass(),
        vapour_kg_m3=vapour.rhomass(),
        latent_j_kg=vapour.hmass() - liquid.hmass(),
        liquid_pa_s=modelled(liquid.viscosity, "liquid_pa_s"),
        vapour_pa_s=modelled(vapour.viscosity, "vapour_pa_s"),
        tension_n_m=modelled(liquid.surface_tension, "tension_n_m"),
        molar_kg_mol=liquid.molar_mass(),
    )


def _atlas_property(cas: str, temperature_k: float, field: str) -> float:
    try:
        value = getattr(_from_atlas(cas, temperature_k), field)
    except (KeyError, ValueError, TypeError, ZeroDivisionError):
        return math.nan
    return value if isinstance(value, float) else math.nan


@cache
def _atlas_coefficients(cas: str) -> list[list[float]]:
    from chemicals import interface, phase_change, vapor_pressure, viscosity, volume

    tables = [
        (vapor_pressure.Psat_data_VDI_PPDS_3, "Tc Pc A B C D"),
        (volume.rho_data_VDI_PPDS_2, "Tc rhoc A B C D MW"),
        (phase_change.phase_change_data_VDI_PPDS_4, "Tc A B C D E"),
        (viscosity.mu_data_VDI_PPDS_7, "A B C D E"),
        (viscosity.mu_data_VDI_PPDS_8, "A B C D E"),
        (interface.sigma_data_VDI_PPDS_11, "Tc A B C D E"),
    ]
    return [[float(table.at[cas, column]) for column in columns.split()] for table, columns in tables]


def _from_atlas(cas: str, temperature_k: float) -> Saturation:
    from chemicals import EQ100, EQ106, PPDS9, PPDS12, Wagner, volume_VDI_PPDS
    from chemicals.vapor_pressure import dWagner_dT

    pressure, density, latent, liquid, vapour, tension = _atlas_coefficients(cas)
    molar_kg_mol = density[-1] / 1000
    liquid_kg_m3 = volume_VDI_PPDS(temperature_k, *density[:-1])
    latent_j_kg = PPDS12(temperature_k, *latent) / molar_kg_mol
    # Clapeyron's equation, since the Atlas fits no vapour density.
    expansion_m3_kg = latent_j_kg / (temperature_k * dWagner_dT(temperature_k, *pressure))
    return Saturation(
        temperature_k,
        pressure_pa=Wagner(temperature_k, *pressure),
        liquid_kg_m3=liquid_kg_m3,
        vapour_kg_m3=1 / (1 / liquid_kg_m3 + expansion_m3_kg),
        latent_j_kg=latent_j_kg,
        liquid_pa_s=PPDS9(temperature_k, *liquid),
        vapour_pa_s=EQ100(temperature_k, *vapour),
        tension_n_m=EQ106(temperature_k, *tension),
        molar_kg_mol=molar_kg_mol,
    )
