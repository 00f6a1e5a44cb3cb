"""A pipe's dimensions in SI units, with their errors."""

import math

from wickwatch.host.reduction.quantity import Quantity, nominal, uncertain
from wickwatch.host.rig.pipe import Pipe, Uncertainty

MM = 1e-3
CIRCLE = (math.pi, math.pi / 4, 1.0)
SECTIONS = {
    "circular": CIRCLE,
    "tapered": CIRCLE,
    "square": (4.0, 1.0, 1.0),
    "triangular": (3.0, math.sqrt(3) / 4, math.sqrt(3)),
}
"""Perimeter over width, area over width squared, and width over the inscribed circle's diameter."""


def effective_length_m(evaporator_m: Quantity, adiabatic_m: Quantity, condenser_m: Quantity) -> Quantity:
    return evaporator_m / 2 + adiabatic_m + condenser_m / 2


def measured_length_m(length_mm: float, stated: Uncertainty) -> Quantity:
    return uncertain(length_mm * MM, stated.length_mm * MM, "lengths")


def measured_diameter_m(diameter_mm: float, stated: Uncertainty) -> Quantity:
    u95_mm = stated.length_mm if stated.diameter_mm is None else stated.diameter_mm
    return uncertain(diameter_mm * MM, u95_mm * MM, "diameter")


class Geometry:
    def __init__(self, pipe: Pipe, stated: Uncertainty) -> None:
        perimeter, area, width = SECTIONS[pipe.shape]
        is_round = SECTIONS[pipe.shape] is CIRCLE
        width_mm = pipe.side_mm if pipe.side_mm and not is_round else width * pipe.inner_diameter_mm
        width_m = measured_diameter_m(width_mm, stated)
        evaporator_m = measured_length_m(pipe.evaporator_mm, stated)
        adiabatic_m = measured_length_m(pipe.adiabatic_mm, stated)
        condenser_m = measured_length_m(pipe.condenser_mm, stated)

        self.length_m = evaporator_m + adiabatic_m + condenser_m
        self.effective_length_m = effective_length_m(evaporator_m, adiabatic_m, condenser_m)
        self.bore_area_m2 = area * width_m**2
        self.wall_m = uncertain(pipe.wall_mm * MM, stated.wall_mm * MM, "wall")
        outer_width_m = width_m + 2 * width * self.wall_m
        self.outer_perimeter_m = perimeter * outer_width_m
        self.wall_area_m2 = area * outer_width_m**2 - self.bore_area_m2

        wetted_m = _rescaled(perimeter * width_m, pipe.evaporator_area_mm2, pipe.evaporator_mm)
        self.evaporator_area_m2 = wetted_m * evaporator_m
        self.condenser_area_m2 = _rescaled(wetted_m, pipe.condenser_area_mm2, pipe.condenser_mm) * condenser_m


def _rescaled(perimeter_m: Quantity, area_mm2: float | None, length_mm: float) -> Quantity:
    """The perimeter that a stated area implies. It keeps its relative uncertainty."""
    if area_mm2 is None:
        return perimeter_m
    return perimeter_m * (area_mm2 / length_mm * MM / nominal(perimeter_m))
