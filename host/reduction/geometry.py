"""A pipe's dimensions in SI units, with their errors."""

import math

from uncertainties import umath

from wickwatch.host.reduction.quantity import Quantity, nominal, uncertain
from wickwatch.host.rig import shapes
from wickwatch.host.rig.pipe import Pipe, Uncertainty

MM = 1e-3
CIRCLE = (math.pi, math.pi / 4, 1.0)
SECTIONS = {
    "circular": CIRCLE,
    "tapered": CIRCLE,
    "pulsating": CIRCLE,
    "square": (4.0, 1.0, 1.0),
    "triangular": (3.0, math.sqrt(3) / 4, math.sqrt(3)),
}
"""Perimeter over width, area over width squared, and width over the inscribed circle's diameter."""


def measured_length_m(length_mm: float, stated: Uncertainty) -> Quantity:
    return uncertain(length_mm * MM, stated.length_mm * MM, "lengths")


def measured_diameter_m(diameter_mm: float, stated: Uncertainty) -> Quantity:
    u95_mm = stated.length_mm if stated.diameter_mm is None else stated.diameter_mm
    return uncertain(diameter_mm * MM, u95_mm * MM, "diameter")


class Geometry:
    def __init__(self, pipe: Pipe, stated: Uncertainty) -> None:
        self.wall_m = uncertain(pipe.wall_mm * MM, stated.wall_mm * MM, "wall")
        if pipe.shape == "chamber":
            self._measure_chamber(pipe, stated)
            return
        bore, outside = _cross_sections(pipe, stated, self.wall_m)
        evaporator_m = measured_length_m(pipe.evaporator_mm, stated)
        adiabatic_m = measured_length_m(pipe.adiabatic_mm, stated)
        condenser_m = measured_length_m(pipe.condenser_mm, stated)

        self.length_m = evaporator_m + adiabatic_m + condenser_m
        self.effective_length_m = evaporator_m / 2 + adiabatic_m + condenser_m / 2
        self.bore_area_m2 = bore.area
        self.outer_perimeter_m = outside.perimeter
        self.wall_area_m2 = outside.area - bore.area

        wetted_m = _rescaled(bore.perimeter, pipe.evaporator_area_mm2, pipe.evaporator_mm)
        self.evaporator_area_m2 = wetted_m * evaporator_m
        self.condenser_area_m2 = _rescaled(wetted_m, pipe.condenser_area_mm2, pipe.condenser_mm) * condenser_m

    @property
    def outer_area_m2(self) -> Quantity:
        return self.bore_area_m2 + self.wall_area_m2

    def _measure_chamber(self, pipe: Pipe, stated: Uncertainty) -> None:
        """Heat spreads outwards from a heater at the centre of one face, and leaves evenly by the other."""
        assert pipe.inner_width_mm and pipe.inner_length_mm and pipe.inner_height_mm
        assert pipe.evaporator_area_mm2
        face_m2 = measured_length_m(pipe.inner_width_mm, stated) * measured_length_m(
            pipe.inner_length_mm, stated
        )
        heater_m2 = measured_length_m(math.sqrt(pipe.evaporator_area_mm2), stated) ** 2
        self.evaporator_area_m2 = heater_m2
        self.condenser_area_m2 = face_m2 * ((pipe.condenser_area_mm2 or 0) * MM**2 / nominal(face_m2) or 1)
        self.length_m = shapes.radius_of(face_m2)
        # With the section taken at the rim, this gives the mean over the heater less that over the face.
        share = heater_m2 / face_m2
        self.effective_length_m = self.length_m * (share - 1 - umath.log(share)) / 2
        self.outer_perimeter_m = math.tau * self.length_m
        self.bore_area_m2 = self.outer_perimeter_m * measured_diameter_m(pipe.inner_height_mm, stated)
        self.wall_area_m2 = self.outer_perimeter_m * 2 * self.wall_m


def _cross_sections(pipe: Pipe, stated: Uncertainty, wall_m: Quantity) -> list[shapes.CrossSection]:
    """Inside the wall, and outside it."""
    if pipe.inner_width_mm and pipe.inner_height_mm:
        width_m, height_m = (
            measured_diameter_m(mm, stated) for mm in (pipe.inner_width_mm, pipe.inner_height_mm)
        )
        return [shapes.flattened(width_m + more_m, height_m + more_m) for more_m in (0, 2 * wall_m)]
    perimeter, area, width = SECTIONS[pipe.shape]
    is_round = SECTIONS[pipe.shape] is CIRCLE
    width_mm = pipe.side_mm if pipe.side_mm and not is_round else width * pipe.inner_diameter_mm
    width_m = measured_diameter_m(width_mm, stated)
    widths_m = (width_m, width_m + 2 * width * wall_m)
    if (
        pipe.outer_diameter_mm
    ):  # A sealed tube is measured from outside, so the wall's error goes to the bore.
        outer_m = measured_diameter_m(pipe.outer_diameter_mm, stated)
        widths_m = (outer_m if pipe.solid else outer_m - 2 * wall_m, outer_m)
    if pipe.turns:
        return [shapes.channels(pipe.turns, each_m) for each_m in widths_m]
    return [shapes.CrossSection(area * each_m**2, perimeter * each_m) for each_m in widths_m]


def _rescaled(perimeter_m: Quantity, area_mm2: float | None, length_mm: float) -> Quantity:
    """The perimeter that a stated area implies. It keeps its relative uncertainty."""
    if area_mm2 is None:
        return perimeter_m
    return perimeter_m * (area_mm2 / length_mm * MM / nominal(perimeter_m))
