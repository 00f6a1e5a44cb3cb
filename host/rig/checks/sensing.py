"""Sensors that cannot guard the heater, or that leave the reduction short of what it needs."""

from collections.abc import Iterator

from wickwatch.host.rig.checks.finding import Finding, error, warning
from wickwatch.host.rig.hardware import Sensor
from wickwatch.host.rig.model import Rig

_HIGHEST_C = {"T": 400}
"""Every other type reaches the highest limit that a rig file may set."""
_PLACED_WITHIN_MM = 1
_LOGIC_V = 3.3


def check(rig: Rig) -> Iterator[Finding]:
    for number, sensor in enumerate(rig.sensors, 1):
        yield from _type(rig, sensor, f"sensors[{number}]")
        yield from _position(rig, sensor, f"sensors[{number}].position_mm")
    guards = [rig.chip_of(sensor) for sensor in rig.sensors if sensor.guards and sensor.role == "evaporator"]
    if guards.count("max31855") == 1:
        yield warning(
            "sensors",
            "a MAX31855 that freezes is found only by another on the evaporator. Add a second one there.",
        )
    if "mcp9600" in guards:
        yield warning(
            "sensors",
            "an MCP9600 cannot report an open thermocouple, so one that is open from the start is found "
            "only when it fails to warm. Prefer a MAX31856 or an MCP9601 on the evaporator.",
        )
    if not any(sensor.role.startswith("condenser") for sensor in rig.sensors):
        yield warning("sensors", 'none has role = "condenser", so there will be no resistance. Add one.')
    for number, gauge in enumerate(rig.gauges, 1):
        if max(gauge.volts) > _LOGIC_V:
            yield warning(
                f"gauges[{number}].volts",
                f"an ADS1115 on the board's {_LOGIC_V:g} V takes no more at its input. Fit a divider and "
                "give the volts after it, or run the chip on 5 V behind a level shifter.",
            )
    if rig.reduction == "bubble" and not (rig.rod and rig.pipe.wall_mm):
        yield error("reduction", '"bubble" needs a [rod] table and pipe.wall_mm. Add them.')


def _type(rig: Rig, sensor: Sensor, table: str) -> Iterator[Finding]:
    kind, key = rig.type_of(sensor), f"{table}.type" if sensor.type else "thermocouples.type"
    if sensor.guards and kind == "B":
        yield error(key, f"type B reads nothing below 250 °C, so {sensor.name} cannot guard. Use another.")
    highest_c = _HIGHEST_C.get(kind)
    if sensor.guards and highest_c and rig.limits.max_temp_c > highest_c:
        yield error(
            key, f"{sensor.name} is of type {kind}, which ends at {highest_c} °C. Lower limits.max_temp_c."
        )


def _position(rig: Rig, sensor: Sensor, key: str) -> Iterator[Finding]:
    pipe = rig.pipe
    condenser_from_mm = pipe.length_mm - pipe.condenser_mm
    spans_mm = {
        "evaporator": (0, pipe.evaporator_mm),
        "adiabatic": (pipe.evaporator_mm, condenser_from_mm),
        "condenser": (condenser_from_mm, pipe.length_mm),
    }
    section = sensor.role.removesuffix("_wall")
    if section in spans_mm and sensor.position_mm is not None and pipe.shape != "chamber":
        from_mm, to_mm = spans_mm[section]
        if not from_mm - _PLACED_WITHIN_MM <= sensor.position_mm <= to_mm + _PLACED_WITHIN_MM:
            yield warning(
                key,
                f"{sensor.name} is at {sensor.position_mm:g} mm, but the {section} section runs from "
                f"{from_mm:g} to {to_mm:g} mm. Correct it, or the lengths in [pipe].",
            )
