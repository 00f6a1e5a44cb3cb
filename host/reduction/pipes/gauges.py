"""A point's gauges, and from them the pipe's absolute pressure and its excess over saturation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wickwatch.host.measurements.pressure_units import (
    ATMOSPHERE_PA,
    pipe_pressures,
    pressure_unit,
    split_unit,
)
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction.pipes.vapour import saturated_vapour
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, known, uncertain, uncertain_pct
from wickwatch.host.reduction.readings.instruments import Instruments

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

ATMOSPHERE_U95_PA = 4000.0
"""The weather, in a laboratory near sea level."""


class Gauges:
    def __init__(self, recording: Recording, instruments: Instruments, rig: Specimen | None) -> None:
        self._instruments, self._rig = instruments, rig
        self._spans = rig.gauge_spans if rig else {}
        self._units = {
            name: recording.units.get(name) or split_unit(name)[1]
            for name in (*recording.channels, *recording.labels)
        }
        self._pressures = pipe_pressures(self._units)
        self._pressure = self._pressures[0] if len(self._pressures) == 1 else ""

    def add_to(self, point: Point, means: dict[str, Quantity], corrections_k: dict[str, float]) -> None:
        """Needs the point's `t_sat_c`. A table has its pressure among its other columns."""
        true = {name: self._true(name, mean, point) for name, mean in means.items()}
        if unit := pressure_unit(self._units.get(self._pressure)):
            cell = (point.labels | point.about).get(self._pressure)
            reading = means.get(self._pressure, cell if isinstance(cell, int | float) else UNKNOWN)
            pressure_pa = self._true(self._pressure, reading, point) * unit.pascals
            if unit.over_atmosphere:
                pressure_pa += uncertain(ATMOSPHERE_PA, ATMOSPHERE_U95_PA, "atmosphere")
            elif self._pressure == "pressure_pa":
                true.pop("pressure_pa", None)
            point.results["pressure_pa"] = pressure_pa
            point.results["pressure_excess_pa"] = pressure_pa - self._saturation_pa(point, corrections_k)
        for name, value in true.items():
            field = f"{name}_input" if name in point.results else name
            point.results[field] = value
            if not self._has_stated_errors(name):  # Its scatter alone would pass for its uncertainty.
                point.about[f"{field}_u95"] = None

    @property
    def notes(self) -> list[str]:
        if len(self._pressures) > 1:
            return [f"{' and '.join(self._pressures[:4])} are pressures. Name the pipe's own `pressure`."]
        if not (unit := pressure_unit(self._units.get(self._pressure))):
            unitless = any(name.lower() == "pressure" for name in self._units)
            return ["The pressure's unit is not known. Put it in the header: pressure (kPa)."] * unitless
        added = f"{ATMOSPHERE_PA / 1000:.0f} ± {ATMOSPHERE_U95_PA / 1000:.0f} kPa"
        return [
            f"{self._pressure} is a gauge pressure, so an atmosphere of {added} is added."
        ] * unit.over_atmosphere

    def _true(self, name: str, reading: Quantity, point: Point) -> Quantity:
        if not self._has_stated_errors(name):
            return reading
        return self._instruments.gauge(name, reading, self._units[name], self._spans.get(name), point.flags)

    def _has_stated_errors(self, name: str) -> bool:
        line = self._instruments.lines.get(name)
        return name in (*self._spans, self._pressure) or bool(line and line.unit)

    def _saturation_pa(self, point: Point, corrections_k: dict[str, float]) -> Quantity:
        """At the vapour's temperature while the pressure was read, and not the one that it will settle to."""
        if not known(point.results["pressure_pa"]):
            return UNKNOWN
        read = [name for name in point.roles.get("adiabatic", []) if known(point.temps_c.get(name, UNKNOWN))]
        to_come_k = sum(corrections_k.get(name, 0.0) / len(read) for name in read)
        saturation_pa, _ = saturated_vapour(point, point.results["t_sat_c"] - to_come_k)
        property_pct = self._rig.uncertainty.property_pct if self._rig else 1.0
        return saturation_pa * uncertain_pct(1, property_pct, "fluid properties")
