"""The cross-sections that a diameter alone does not describe. Each takes floats, or uncertain numbers."""

import math
from typing import Any, NamedTuple

Length = Any


class CrossSection(NamedTuple):
    area: Length
    perimeter: Length


def flattened(width: Length, height: Length) -> CrossSection:
    """Two flats, joined by half circles."""
    flat = width - height
    return CrossSection(flat * height + math.pi / 4 * height**2, 2 * flat + math.pi * height)


def flattened_width(diameter: Length, height: Length) -> Length:
    """Flattening a tube keeps its perimeter."""
    return height + math.pi / 2 * (diameter - height)


def unflattened_diameter(width: Length, height: Length) -> Length:
    return flattened(width, height).perimeter / math.pi


def channels(turns: int, diameter: Length) -> CrossSection:
    """Of a pulsating pipe. Each turn in the evaporator has two legs."""
    return CrossSection(2 * turns * math.pi / 4 * diameter**2, 2 * turns * math.pi * diameter)


def radius_of(area: Length) -> Length:
    return (area / math.pi) ** 0.5
