"""The equations of the naphthalene analogy, and the air stream that they are applied to."""

import math
from dataclasses import dataclass

from fluids.flow_meter import C_Reader_Harris_Gallagher, flow_meter_discharge, orifice_expansibility_1989

from wickwatch.host.analyse.channel import Description, Orifice
from wickwatch.host.properties.coolprop import coolprop
from wickwatch.host.reduction.geometry import MM
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, linear, nominal, uncertain, uncertain_pct
from wickwatch.host.theory.fluids import GAS_CONSTANT_J_MOLK, KELVIN

NAPHTHALENE_KG_MOL = 0.12817
AIR_HEAT_CAPACITY_RATIO = 1.4


def vapour_pressure_pa(temperature_k: Quantity) -> Quantity:
    """Ambrose's Chebyshev series for solid naphthalene."""
    x = (2 * temperature_k - 574) / 114
    series = 301.6247 / 2 + 791.4937 * x - 8.2536 * (2 * x**2 - 1) + 0.4043 * (4 * x**3 - 3 * x)
    return 10 ** (series / temperature_k)


def schmidt(temperature_k: Quantity) -> Quantity:
    return 2.28 * (temperature_k / 298.16) ** -0.1526


def sherwood(h_m_m_s: Quantity, diameter_m: Quantity, diffusivity_m2_s: Quantity) -> Quantity:
    return h_m_m_s * diameter_m / diffusivity_m2_s


def smooth_sherwood(reynolds: Quantity, temperature_k: Quantity) -> Quantity:
    return 0.023 * reynolds**0.8 * schmidt(temperature_k) ** 0.4


def smooth_friction(reynolds: Quantity) -> Quantity:
    logarithm = linear(math.log(nominal(reynolds)), [(1 / nominal(reynolds), reynolds)])
    return (0.79 * logarithm - 1.64) ** -2


def air(temperature_k: float, pressure_pa: float) -> tuple[float, float]:
    """Density in kg/m³ and viscosity in Pa s."""
    density, viscosity = (
        coolprop().PropsSI(key, "T", temperature_k, "P", pressure_pa, "Air") for key in "DV"
    )
    return density, viscosity


def orifice_flow_kg_s(orifice: Orifice, temperature_k: float, pressure_pa: float) -> float:
    """By ISO 5167's discharge coefficient, which itself depends a little on the flow."""
    density, viscosity = air(temperature_k, pressure_pa)
    plate = (orifice.pipe_mm * MM, orifice.bore_mm * MM)
    pressures = (pressure_pa, pressure_pa - orifice.drop_pa)
    expansion = orifice_expansibility_1989(*plate, *pressures, AIR_HEAT_CAPACITY_RATIO)
    coefficient = 0.6
    for _ in range(10):
        flow = flow_meter_discharge(*plate, *pressures, density, coefficient, expansion)
        coefficient = C_Reader_Harris_Gallagher(*plate, density, viscosity, flow, orifice.taps)
    return float(flow)


@dataclass(frozen=True)
class Stream:
    mass_flow_kg_s: Quantity
    volume_flow_m3_s: Quantity
    duration_s: Quantity
    reynolds: Quantity
    diameter_m: Quantity
    diffusivity_m2_s: Quantity
    wall_vapour_kg_m3: Quantity
    sh0: Quantity
    friction: Quantity

    def bulk_vapour_kg_m3(self, upstream_kg: Quantity, own_kg: Quantity) -> Quantity:
        """The mean of a segment's two edges."""
        return (upstream_kg + own_kg / 2) / self.duration_s / self.volume_flow_m3_s

    def h_m_m_s(self, loss_kg_m2: Quantity, bulk_kg_m3: Quantity) -> Quantity:
        driving = self.wall_vapour_kg_m3 - bulk_kg_m3
        return loss_kg_m2 / (self.duration_s * driving) if nominal(driving) > 0 else UNKNOWN

    def sherwood(self, h_m_m_s: Quantity) -> Quantity:
        return sherwood(h_m_m_s, self.diameter_m, self.diffusivity_m2_s)


def stream_of(description: Description) -> Stream:
    channel, run, orifice, errors = (
        description.channel,
        description.run,
        description.orifice,
        description.uncertainty,
    )
    kelvin = run.temperature_c + KELVIN
    density, viscosity = air(kelvin, run.pressure_pa)
    metered = orifice_flow_kg_s(orifice, kelvin, orifice.pressure_pa or run.pressure_pa) if orifice else 0.0
    flow = uncertain_pct(run.mass_flow_kg_s or metered, errors.mass_flow_pct, "air flow")
    temperature_k = uncertain(kelvin, errors.temperature_k, "temperature")
    width, height, length = (
        uncertain(mm, errors.length_mm, "lengths") * MM if mm else UNKNOWN
        for mm in (channel.width_mm, channel.height_mm, channel.friction_length_mm)
    )
    perimeter, area = 2 * (width + height), width * height
    diameter = 4 * area / perimeter
    reynolds = 4 * flow / (uncertain_pct(viscosity, errors.viscosity_pct, "viscosity") * perimeter)
    pressure = vapour_pressure_pa(temperature_k) * uncertain_pct(
        1, errors.vapour_pressure_pct, "vapour pressure"
    )
    drop = run.pressure_drop_pa and uncertain_pct(
        run.pressure_drop_pa, errors.pressure_drop_pct, "pressure drop"
    )
    return Stream(
        mass_flow_kg_s=flow,
        volume_flow_m3_s=flow / density,
        duration_s=uncertain(run.duration_s, errors.duration_s, "duration"),
        reynolds=reynolds,
        diameter_m=diameter,
        diffusivity_m2_s=uncertain_pct(
            viscosity / density / schmidt(kelvin), errors.diffusivity_pct, "diffusivity"
        ),
        wall_vapour_kg_m3=pressure * NAPHTHALENE_KG_MOL / (GAS_CONSTANT_J_MOLK * temperature_k),
        sh0=smooth_sherwood(reynolds, temperature_k),
        friction=UNKNOWN if drop is None else 2 * density * drop / length * (area / flow) ** 2 * diameter,
    )
