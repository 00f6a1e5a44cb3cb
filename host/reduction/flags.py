"""Why a point deserves a second look. The board and the plateau finder add flags of their own."""

from enum import StrEnum

from host.reduction.quantity import UNKNOWN, Quantity, known, nominal, u95

ROUNDING = 1e-9
"""Means of equal readings can differ by this much in floating point."""


class Flag(StrEnum):
    SENSOR_MISSING = "sensor_missing"
    POWER_MISSING = "power_missing"
    UNPOWERED = "unpowered"
    REPEATED_COLUMN = "repeated_column"
    SAMPLES_LOST = "samples_lost"
    ENERGY_BALANCE = "energy_balance"
    OUTSIDE_CALIBRATION = "outside_calibration"
    OTHER_PIPE = "other_pipe"
    NO_PROPERTIES = "no_properties"
    FIN_FIT_FAILED = "fin_fit_failed"
    SURFACE_H_ASSUMED = "surface_h_assumed"


def positive(difference: Quantity, name: str, flags: list[str]) -> Quantity:
    """A difference that is fit to divide by, or unknown. Adds NAME_undefined or NAME_unresolved."""
    if not known(difference):
        return UNKNOWN
    if nominal(difference) <= ROUNDING:
        flags.append(f"{name}_undefined")
        return UNKNOWN
    if nominal(difference) <= u95(difference):
        flags.append(f"{name}_unresolved")
    return difference
