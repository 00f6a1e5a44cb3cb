"""Brings a column's numbers to the units of a Recording."""

from collections.abc import Mapping

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.logs.table import Column, Values
from wickwatch.host.logs.units import TEMPERATURES, known_unit
from wickwatch.host.measurements.conversion import convert
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

ZERO_CELSIUS_K = 273.15

HOTTEST_READING_C = 3000.0
"""No thermocouple reads this high, so 3276.7 and 9999 mark a broken one."""

UNPLUGGED_C = -127.0
"""What the DS18B20's Arduino library gives for no sensor, unless other readings are that cold too."""

NO_READING = (-9999.0, -999.0, -999.9, -7999.0, -6999.0, -32768.0, 32767.0, 9999.0, -99999.0, 99999.0)

COULD_BE_KELVIN = (240.0, 400.0)
"""If the coldest reading of a log without units lies here, it could be room temperature in kelvin."""

CRYOGENIC_K = 150.0


def numbers_of(column: Column, values: Values) -> Floats:
    numbers = values[column]
    if not isinstance(numbers, np.ndarray):
        example = quote(max(numbers[:10].to_pylist(), key=len))
        raise InputError(f"Column {quote(column.name)} holds text such as {example}. It needs plain numbers.")
    return numbers


def scaled(column: Column, values: Values, factors: Mapping[str, float]) -> Floats:
    """In the first unit of `factors`, which a column without a unit is taken to have."""
    numbers = numbers_of(column, values)
    if column.unit and column.unit not in factors and factors:
        note(
            f"Column {quote(column.name)} is in {quote(column.unit)}, and was read as {next(iter(factors))}."
        )
    return np.where(np.isin(numbers, NO_READING), np.nan, numbers * factors.get(column.unit or "", 1.0))


def as_measured(column: Column, values: Values) -> Floats:
    """In the column's own unit, without the marks for no reading."""
    return _celsius(numbers_of(column, values), None) if column.unit == "°C" else scaled(column, values, {})


def temperatures_c(sensors: dict[str, Column], values: Values, given_unit: str | None) -> dict[str, Floats]:
    unit = known_unit(given_unit) if given_unit else None
    if given_unit and unit not in TEMPERATURES:
        raise InputError("--temperature-unit must be C, K or F.")
    temps_c = {name: _celsius(numbers_of(c, values), unit or c.unit) for name, c in sensors.items()}
    if unit is None:
        _check_units(sensors, temps_c)
    return temps_c


def _celsius(numbers: Floats, unit: str | None) -> Floats:
    if unit in ("K", "°F"):
        numbers = convert(numbers, unit, "°C").round(10)
    lowest, highest = np.fmin.reduce(numbers, initial=0), np.fmax.reduce(numbers, initial=0)
    if lowest > UNPLUGGED_C and highest <= HOTTEST_READING_C:
        return numbers
    impossible = (numbers <= -ZERO_CELSIUS_K) | (numbers > HOTTEST_READING_C)
    if (unplugged := numbers == UNPLUGGED_C).any() and np.all(unplugged | ~(numbers < UNPLUGGED_C / 2)):
        impossible |= unplugged
    return np.where(impossible, np.nan, numbers)


def _check_units(sensors: dict[str, Column], temps_c: dict[str, Floats]) -> None:
    units = {column.unit for column in sensors.values()}
    unstated = []
    for name, column in sensors.items():
        coldest = np.fmin.reduce(temps_c[name], initial=np.inf)
        if column.unit == "K" and coldest + ZERO_CELSIUS_K < CRYOGENIC_K:
            note(
                "Temperatures marked K were read as kelvin. If K is the sensor type, give --temperature-unit."
            )
        elif column.unit is None and units & {"K", "°F"}:
            note(f"Column {quote(column.name)} has no unit, and was read as °C. See --temperature-unit.")
        elif column.unit not in (None, *TEMPERATURES) and column.header != column.name:
            note(f"Column {quote(column.name)} is in {quote(column.unit)}, and was read as °C.")
        if column.unit is None:
            unstated.append(coldest)
    if "°C" not in units and COULD_BE_KELVIN[0] < min(unstated, default=0) < COULD_BE_KELVIN[1]:
        raise InputError(
            f"The temperatures have no unit, and the coldest is {min(unstated):g}, which could be kelvin. "
            "Give --temperature-unit K or --temperature-unit C."
        )
