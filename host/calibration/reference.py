"""Calibrates instruments against a reference, by a straight line of the reference on the reading."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.logs.units import AMPS, LITRES_PER_MINUTE, TEMPERATURES, VOLTS, WATTS, known_unit
from wickwatch.host.measurements.conversion import convert
from wickwatch.host.measurements.pressure_units import pressure_unit
from wickwatch.host.measurements.recording import Row
from wickwatch.host.reduction.readings.averaging import student_t95
from wickwatch.host.reduction.readings.instruments import METER_UNITS, THERMOMETER
from wickwatch.host.rig.calibration import Calibration, Line

MIN_POINTS = 3
"""Two points fix a line, but say nothing of its uncertainty."""
MAX_INSTRUMENTS = 256

CONVERSIONS = {"°C": TEMPERATURES, "V": VOLTS, "A": AMPS, "W": WATTS, "L/min": LITRES_PER_MINUTE}
"""For each unit that a line is kept in, those that a table may use."""


def fit_reference(rows: Sequence[Row], gauges: Mapping[str, str] | None = None) -> Calibration:
    """Each row has instrument, reference and reading, and may have unit and reference_u95.

    `gauges` gives the units of a rig's gauges. An instrument in a unit of pressure is a gauge without that.
    """
    gauges = dict(gauges or {})
    points: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for row in rows:
        if row.get("reference") is None or row.get("reading") is None:
            continue
        name = str(row.get("instrument") or "").strip()
        if not name:
            raise InputError(f"the reading {row['reading']:g} has no instrument. Name one in every row.")
        name = name.lower() if name.lower() in (*METER_UNITS, THERMOMETER) else name
        unit = row.get("unit") and str(row["unit"])
        if name not in (*METER_UNITS, THERMOMETER) and unit and pressure_unit(unit):
            gauges.setdefault(name, unit[:16])
        scale, offset = (
            (_gauge_scale(name, unit, gauges[name]), 0) if name in gauges else _conversion(name, unit)
        )
        reading, reference = (scale * row[column] + offset for column in ("reading", "reference"))
        points[name].append((reading, reference, scale * abs(row.get("reference_u95") or 0)))
    if not 0 < len(points) <= MAX_INSTRUMENTS:
        raise InputError(f"give a reference and a reading for 1 to {MAX_INSTRUMENTS} instruments.")
    return Calibration(lines={name: _fit_line(name, rows, gauges.get(name)) for name, rows in points.items()})


def unit_of(instrument: str) -> str:
    """Whatever is neither a meter nor a gauge is a temperature sensor."""
    return METER_UNITS.get(instrument, "°C")


def _gauge_scale(name: str, unit: str | None, own_unit: str) -> float:
    given, own = pressure_unit(unit), pressure_unit(own_unit)
    if given and own and given.over_atmosphere == own.over_atmosphere:
        return given.pascals / own.pascals
    if unit and unit != own_unit:
        raise InputError(f"{name!r:.40} cannot be in {unit!r:.20}. Use {own_unit}.")
    return 1.0


def _conversion(instrument: str, unit: str | None) -> tuple[float, float]:
    choices = CONVERSIONS[unit_of(instrument)]
    spelt = known_unit(str(unit)) if unit else unit_of(instrument)
    if not spelt or spelt not in choices:
        raise InputError(
            f"{instrument!r:.40} cannot be in {unit!r:.20}. Use {' or '.join(choices)}; "
            f"a meter must be named one of: {', '.join(METER_UNITS)}."
        )
    zero, one = (convert(value, spelt, unit_of(instrument)) for value in (0.0, 1.0))
    return round(one - zero, 12), zero


def _fit_line(name: str, points: list[tuple[float, float, float]], unit: str | None) -> Line:
    readings, references, reference_u95s = np.array(points).T
    count = len(points)
    if count < MIN_POINTS or not np.ptp(readings):
        raise InputError(f"{name!r:.40} needs at least {MIN_POINTS} points, at different readings. Add some.")
    spread = readings - readings.mean()
    gain = spread @ references / (spread @ spread)
    if not 0 < gain < np.inf:
        raise InputError(f"the readings of {name!r:.40} do not rise with the reference. Check its rows.")
    offset = references.mean() - gain * readings.mean()
    residuals = references - (gain * readings + offset)
    scatter = student_t95(count - 2) * np.sqrt(residuals @ residuals / (count - 2))
    return Line(
        method="reference",
        gain=gain,
        offset=offset,
        centre=readings.mean(),
        centre_u95=scatter / np.sqrt(count),
        reference_u95=reference_u95s.mean(),
        gain_u95=scatter / np.sqrt(spread @ spread),
        lowest=readings.min(),
        highest=readings.max(),
        points=count,
        unit=unit,
    )
