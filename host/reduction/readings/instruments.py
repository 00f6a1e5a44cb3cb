"""Turns raw readings into true values, with the errors of the sensors and meters that took them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.pressure_units import pressure_unit
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.quantity import (
    UNKNOWN,
    Quantity,
    known,
    linear,
    nominal,
    uncertain,
    uncertain_pct,
)

if TYPE_CHECKING:
    from wickwatch.host.rig.calibration import Calibration, Line
    from wickwatch.host.rig.pipe import Uncertainty

METER_UNITS = {"voltmeter": "V", "ammeter": "A", "wattmeter": "W", "flowmeter": "L/min"}
THERMOMETER = "thermometer"
"""The readout that all sensors share."""
COLD_JUNCTION_C = 22.0
"""A thermocouple's gain error acts on its rise above this."""
EXTRAPOLATION = 0.25
"""How far past its ends a calibration is used without a flag, as a share of its span."""

Errors = list[tuple[float, Quantity]]


@dataclass(frozen=True)
class UnknownLogger:
    """The errors assumed without a rig file: ordinary thermocouples on one logger, and bench meters."""

    sensor_k: float = 0.5
    sensor_pct: float = 0.75
    cold_junction_k: float = 0.7
    shared_cold_junctions: str = "all"
    stability_k: float = 0.05
    volts_pct: float = 1.0
    amps_pct: float = 2.5
    offset_v: float = 0.0
    offset_a: float = 0.0
    estimated_power_pct: float = 10.0
    flow_pct: float = 10.0
    gauge_pct: float = 1.0


class Instruments:
    """Each systematic error is one variable, however many readings it enters."""

    def __init__(
        self,
        stated: Uncertainty | UnknownLogger,
        roles: dict[str, list[str]],
        calibration: Calibration | None,
        estimated: bool,
    ) -> None:
        """`estimated` says that the power comes from the heater's duty, and not from a meter."""
        self.stated, self.estimated = stated, estimated
        self.lines = calibration.lines if calibration else {}
        self._roles = {name: role for role, names in roles.items() for name in names}
        self._errors: dict[tuple[str, str], Quantity] = {}
        self._zeroed = [name for name, line in self.lines.items() if line.method == "zero"]
        # Zeroing moves every sensor to the mean of all, so each inherits that mean's offset.
        share = 1 / max(1, len(self._zeroed))
        self._zero = linear(0, [(share, error) for name in self._zeroed for _, error in self._offsets(name)])

    def temperature_c(self, name: str, reading_c: Quantity, flags: list[str]) -> Quantity:
        if not known(reading_c):
            return UNKNOWN
        line = self.lines.get(name)
        if line is None:
            errors = self._offsets(name)
        else:
            errors = [(1, self._error(name, "stability", self.stated.stability_k, self._source(name)))]
            reading_c = self._calibrated(name, line, reading_c, flags)
        if name in self._zeroed:
            errors.append((1, self._zero))
        if THERMOMETER in self.lines and (line is None or name in self._zeroed):
            reading_c = self._calibrated(THERMOMETER, self.lines[THERMOMETER], reading_c, flags)
        if line is None or line.gain_u95 is None:
            rise_k = nominal(reading_c) - (line.centre if line else COLD_JUNCTION_C)
            errors.append(
                (rise_k, self._error(name, "gain", self.stated.sensor_pct / 100, self._source(name)))
            )
        return linear(nominal(reading_c), [(1, reading_c), *errors])

    def power_w(self, meters: dict[str, Quantity], flags: list[str]) -> Quantity:
        """P = V I. The mean power is scaled, as the product of the mean V and I is not the mean of V I."""
        power_w = meters["power_w"]
        if self.estimated:
            flags.append(Flag.POWER_ESTIMATED)
        if "wattmeter" in self.lines:
            metered_pct = math.hypot(self.stated.volts_pct, self.stated.amps_pct)
            return power_w * self._factor("wattmeter", power_w, metered_pct, flags)
        if self.estimated:
            return power_w * uncertain_pct(1, self.stated.estimated_power_pct, "power estimate")
        for meter, reading, pct, offset in (
            ("voltmeter", meters.get("volts", UNKNOWN), self.stated.volts_pct, self.stated.offset_v),
            ("ammeter", meters.get("amps", UNKNOWN), self.stated.amps_pct, self.stated.offset_a),
        ):
            if offset and meter not in self.lines and nominal(reading) > 0:
                pct += 100 * offset / nominal(reading)
            power_w = power_w * self._factor(meter, reading, pct, flags)
        return power_w

    def flow_l_min(self, reading: Quantity, flags: list[str]) -> Quantity:
        if not known(reading):
            return UNKNOWN
        return reading * self._factor("flowmeter", reading, self.stated.flow_pct, flags)

    def gauge(
        self, name: str, reading: Quantity, unit: str, span: float | None, flags: list[str]
    ) -> Quantity:
        """In the gauge's own unit. Its stated error is a share of its span, or else of the reading."""
        line = self.lines.get(name)
        if not known(reading):
            return UNKNOWN
        if line is None:
            error = self._error(name, "span", self.stated.gauge_pct / 100, "gauges")
            return reading + (span or nominal(reading)) * error
        scale, read_in, fitted_in = 1.0, pressure_unit(unit), pressure_unit(line.unit)
        if read_in and fitted_in and read_in.over_atmosphere == fitted_in.over_atmosphere:
            scale = read_in.pascals / fitted_in.pascals
        elif line.unit != unit:
            raise InputError(
                f"{name} is in {unit!r}, but its calibration is in {line.unit or '°C'!r}. "
                "Calibrate it again, with that unit in the table."
            )
        return self._calibrated(name, line, reading * scale, flags) / scale

    def nominal_flow_l_min(self, stated_l_min: float) -> Quantity:
        return uncertain_pct(stated_l_min, self.stated.flow_pct, "flowmeter")

    def _factor(self, meter: str, reading: Quantity, stated_pct: float, flags: list[str]) -> Quantity:
        line, value = self.lines.get(meter), nominal(reading)
        if line is None:
            return uncertain_pct(1, stated_pct, meter)
        if not value > 0:
            flags.append(Flag.OUTSIDE_CALIBRATION)
            return uncertain_pct(1, stated_pct, meter)
        factor = self._calibrated(meter, line, value, flags) / value
        return factor * uncertain_pct(1, stated_pct, meter) if line.gain_u95 is None else factor

    def _calibrated(self, name: str, line: Line, reading: Quantity, flags: list[str]) -> Quantity:
        value, margin = nominal(reading), EXTRAPOLATION * (line.highest - line.lowest)
        errors = [(line.gain, reading), (1, self._error(name, "centre", line.centre_u95, "calibration"))]
        if line.reference_u95:
            # One reference errs alike for a whole section, but not alike at two sections' temperatures.
            owner = f"{self._roles.get(name, name)} {line.reference_u95}"
            errors.append((1, self._error(owner, "reference", line.reference_u95, "calibration")))
        if line.gain_u95 is not None:
            errors.append((value - line.centre, self._error(name, "slope", line.gain_u95, "calibration")))
            if not line.lowest - margin <= value <= line.highest + margin:
                flags.append(Flag.OUTSIDE_CALIBRATION)
        return linear(line.gain * value + line.offset, errors)

    def _offsets(self, name: str) -> Errors:
        groups = self.stated.shared_cold_junctions
        owner = "" if groups == "all" else next((group[0] for group in groups if name in group), name)
        return [
            (1, self._error(name, "offset", self.stated.sensor_k, self._source(name))),
            (1, self._error(owner, "cold junction", self.stated.cold_junction_k, "cold junctions")),
        ]

    def _source(self, name: str) -> str:
        return f"{self._roles.get(name, 'other').replace('_', ' ')} sensors"

    def _error(self, name: str, kind: str, u95: float, source: str) -> Quantity:
        if (name, kind) not in self._errors:
            self._errors[name, kind] = uncertain(0, u95, source)
        return self._errors[name, kind]
