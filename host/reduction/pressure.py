"""A point's gauges, and from them the pipe's absolute pressure and its excess over saturation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wickwatch.host.pressure_units import ATMOSPHERE_PA, pipe_pressures, pressure_unit
from wickwatch.host.recording import Recording
from wickwatch.host.reduction.instruments import Instruments
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, known, uncertain, uncertain_pct
from wickwatch.host.reduction.vapour import saturated_vapour

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

ATMOSPHERE_U95_PA = 4000.0
"""The weather, in a laboratory near sea level."""


def add_gauges(
    point: Point,
    readings: dict[str, Quantity],
    recording: Recording,
    instruments: Instruments,
    rig: Specimen | None,
) -> None:
    units, spans = recording.units, rig.gauge_spans if rig else {}
    true = {
        name: instruments.gauge(name, reading, units.get(name, ""), spans.get(name), point.flags)
        for name, reading in readings.items()
    }
    names = pipe_pressures(units)
    if len(names) == 1 and (unit := pressure_unit(units[names[0]])):
        pressure_pa = true.get(names[0], UNKNOWN) * unit.pascals
        if unit.over_atmosphere:
            pressure_pa += uncertain(ATMOSPHERE_PA, ATMOSPHERE_U95_PA, "atmosphere")
        _add_pressure(point, pressure_pa, rig)
        if not recording.events or (names[0], unit) == ("pressure_pa", (1, False)):
            true.pop(names[0], None)  # It would only repeat `pressure_pa`.
    for name, value in true.items():
        point.results[f"{name}_input" if name in point.results else name] = value


def pressure_notes(recording: Recording) -> list[str]:
    names = pipe_pressures(recording.units)
    if len(names) > 1:
        return [f"{' and '.join(names)} are both pressures. Name the pipe's own `pressure`."]
    if names and (unit := pressure_unit(recording.units[names[0]])) and unit.over_atmosphere:
        return [
            f"The pressure is in {recording.units[names[0]]}, so an atmosphere of "
            f"{ATMOSPHERE_PA / 1000:.0f} ± {ATMOSPHERE_U95_PA / 1000:.0f} kPa is added."
        ]
    return []


def _add_pressure(point: Point, pressure_pa: Quantity, rig: Specimen | None) -> None:
    saturation_pa = saturated_vapour(point, point.results["t_sat_c"])[0] if known(pressure_pa) else UNKNOWN
    saturation_pa *= uncertain_pct(1, rig.uncertainty.property_pct if rig else 1, "fluid properties")
    point.results["pressure_pa"] = pressure_pa
    point.results["pressure_excess_pa"] = pressure_pa - saturation_pa
