"""Brings a column's numbers to the units of a Recording."""

from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import Kind, kind_of
from wickwatch.host.logs.numbers import to_numpy
from wickwatch.host.logs.table import Column, Values
from wickwatch.host.logs.units import (
    AMPS,
    OHMS,
    TEMPERATURES,
    VOLTS,
    WATTS,
    known_unit,
    split_suffix,
)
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

_SIGNALS = {*VOLTS, *AMPS, *OHMS, "%", "Wh", "kWh", "BTU", "VA", "dBm"}
_NO_SCALE = ("°", "in", "TC", *"JTENB")
"""In the place of a temperature's unit, these say where it is measured, or with which thermocouple."""


def numbers_of(column: Column, values: Values) -> Floats:
    numbers = values[column]
    if not isinstance(numbers, np.ndarray):
        example = quote(max(numbers[:10].to_pylist(), key=len))
        raise InputError(f"Column {quote(column.name)} holds text such as {example}. It needs plain numbers.")
    return numbers


def scaled(column: Column, values: Values, factors: Mapping[str, float]) -> Floats:
    """In the first unit of `factors`. A column in none of them stays as it is."""
    numbers = numbers_of(column, values)
    return np.where(np.isin(numbers, NO_READING), np.nan, numbers * factors.get(column.unit or "", 1.0))


def foreign_unit(column: Column, units: Collection[str], subscripts: Collection[str] = ()) -> str | None:
    """The unit that a column states, if it is none of these. The h of `Q_h` is a subscript, and no unit."""
    is_suffix = column.unit == split_suffix(column.name, [])[1]
    is_subscript = is_suffix and (column.unit in subscripts or column.unit not in _SIGNALS)
    return None if column.unit in units or is_subscript else column.unit


def refusal(column: Column, wanted: str, cure: str) -> InputError:
    unit = column.unit or ""
    garbled = " If the unit is garbled, give --encoding." * (not unit.isascii() and not known_unit(unit))
    return InputError(
        f"Column {quote(column.name)} is in {quote(unit)}, which is no {wanted}. {cure}{garbled}"
    )


def units_in(cells: pa.Array) -> dict[str, str]:
    """The unit of each text in a column of units, in the file's order."""
    texts = cells.unique().to_pylist()
    return {text: known_unit(text) or text for text in texts if kind_of(text) is not Kind.EMPTY}


def first_unit(cells: pa.Array) -> str:
    return next(iter(units_in(cells).values()), "")


def in_one_unit(numbers: Floats, cells: pa.Array, name: str) -> Floats:
    """Readings in the first of the units that are stated beside them. A blank repeats the one above."""
    first = first_unit(cells)
    for text, unit in units_in(cells).items():
        if unit != first:
            if not any(unit in kind and first in kind for kind in (TEMPERATURES, WATTS, VOLTS, AMPS)):
                raise InputError(f"{quote(name)} is in {quote(first)}, then in {quote(unit)}. Split the log.")
            is_text = pc.fill_null_forward(pc.if_else(pc.equal(cells, ""), None, pc.equal(cells, text)))
            is_other = (to_numpy(is_text) == 1) & ~np.isin(numbers, NO_READING)
            numbers = np.where(is_other, convert(numbers, unit, first).round(10), numbers)
    return numbers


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
    if unit and unit in TEMPERATURES[1:]:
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
        if foreign_unit(column, (*TEMPERATURES, *_NO_SCALE), subscripts=("V", "A")):
            raise refusal(column, "temperature", "Convert it, or if it is one, give --temperature-unit.")
        if column.unit == "K" and coldest + ZERO_CELSIUS_K < CRYOGENIC_K:
            note(
                "Temperatures marked K were read as kelvin. If K is the sensor type, give --temperature-unit."
            )
        elif column.unit not in TEMPERATURES:
            unstated.append(coldest)
            if "°F" in units and "°C" not in units:
                raise InputError(f"Others are in °F, but {quote(name)} has no unit. Give --temperature-unit.")
            if units & {"K", "°F"}:
                note(f"Column {quote(column.name)} has no unit, and was read as °C. See --temperature-unit.")
    if "°C" not in units and COULD_BE_KELVIN[0] < min(unstated, default=0) < COULD_BE_KELVIN[1]:
        raise InputError(
            f"The temperatures have no unit, and the coldest is {min(unstated):g}, which could be kelvin. "
            "Give --temperature-unit K or --temperature-unit C."
        )
