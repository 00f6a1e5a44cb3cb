"""The saturated vapour of a point's fluid, at a temperature that carries its errors."""

from wickwatch.host.errors import InputError
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, known, linear, nominal
from wickwatch.host.theory.fluids import is_dry, saturation

STEP_K = 1e-3
"""For the slope of a saturation curve."""


def saturated_vapour(point: Point, temperature_c: Quantity) -> tuple[Quantity, Quantity]:
    """Its pressure and its density."""
    if point.fluid is None or is_dry(point.fluid) or not known(temperature_c):
        return UNKNOWN, UNKNOWN
    try:
        here, above = (saturation(point.fluid, nominal(temperature_c) + step) for step in (0, STEP_K))
    except InputError:
        point.flags.append(Flag.NO_PROPERTIES)
        return UNKNOWN, UNKNOWN
    return (
        linear(here.pressure_pa, [((above.pressure_pa - here.pressure_pa) / STEP_K, temperature_c)]),
        linear(here.vapour_kg_m3, [((above.vapour_kg_m3 - here.vapour_kg_m3) / STEP_K, temperature_c)]),
    )
