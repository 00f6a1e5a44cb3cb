"""The steady-state equations. Each takes floats, or numbers that carry their errors."""

import math

import numpy as np
from uncertainties import umath

from wickwatch.host.reduction.quantity import Quantity

COPPER_W_MK = 391.0

# Liquid water at 1 atm, from IAPWS-95. A table spares every reduction the import of CoolProp.
WATER_C = (0, 10, 20, 30, 40, 60, 80, 100)
WATER_J_LK = (4218.8, 4193.9, 4176.6, 4161.6, 4146.9, 4114.6, 4078.4, 4040.1)


def resistance_k_per_w(difference_k: Quantity, heat_w: Quantity) -> Quantity:
    return difference_k / heat_w


def effective_conductivity_w_mk(
    heat_w: Quantity, length_m: Quantity, area_m2: Quantity, difference_k: Quantity
) -> Quantity:
    return heat_w * length_m / (area_m2 * difference_k)


def transfer_coefficient_w_m2k(heat_w: Quantity, area_m2: Quantity, difference_k: Quantity) -> Quantity:
    return heat_w / (area_m2 * difference_k)


def conduction_flux_w_m2(conductivity_w_mk: Quantity, difference_k: Quantity, gap_m: Quantity) -> Quantity:
    return conductivity_w_mk * difference_k / gap_m


def axial_conduction_w(
    conductivity_w_mk: Quantity, area_m2: Quantity, difference_k: Quantity, gap_m: Quantity
) -> Quantity:
    return area_m2 * conduction_flux_w_m2(conductivity_w_mk, difference_k, gap_m)


def radial_conduction_w(
    conductivity_w_mk: Quantity,
    length_m: Quantity,
    difference_k: Quantity,
    inner_radius_m: Quantity,
    outer_radius_m: Quantity,
) -> Quantity:
    shape_m = 2 * math.pi * length_m / umath.log(outer_radius_m / inner_radius_m)
    return conductivity_w_mk * shape_m * difference_k


def water_capacity_rate_w_k(flow_l_min: Quantity, temperature_c: float) -> Quantity:
    """ρ V̇ c_p"""
    return flow_l_min / 60 * float(np.interp(temperature_c, WATER_C, WATER_J_LK))


def balance_error_pct(supplied_w: Quantity, found_w: Quantity) -> Quantity:
    """The share of the supplied heat that is not accounted for."""
    return 100 * (supplied_w - found_w) / supplied_w
