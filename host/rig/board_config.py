"""The part of a rig file that is flashed to the board, as `config.json`."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from wickwatch.host.rig.chips import CONVERTERS
from wickwatch.host.rig.hardware import Sensor
from wickwatch.host.rig.model import Rig
from wickwatch.shared.protocol import FLASH_FORMAT

Dump = Callable[[str, BaseModel], dict[str, Any]]

_ALWAYS_IN_DIGEST = {
    "heater": "drive pin relay_pin supply_v resistance_ohm monitor",
    "heater.monitor": "chip address shunt_ohm",
    "tilt": "drive step_pin dir_pin steps_per_deg servo_pin servo_us tolerance_deg inclinometer",
    "cooler": "pin sensor setpoint_c band_k integral_s",
    "limits": "max_temp_c max_power_w max_run_h min_rise_k",
    "spi": "id sck_pin mosi_pin miso_pin decoder",
    "spi.decoder": "address_pins enable_pin",
    "i2c": "id sda_pin scl_pin",
    "flow_meter": "pin pulses_per_litre min_flow_l_min",
}
"""The keys of release 0.1.0. Never add to them: boards that were flashed then hold a digest of these."""
_DIGEST_FORMAT = 1
"""Stands for the flash's format in the digest, which a new format must not change."""


def board_config(rig: Rig) -> dict[str, Any]:
    """Plain data for the firmware. Its `digest` comes back in the board's status.

    Names, geometry and plan stay out, so changing them needs no flashing. A key that a later release added
    counts in the digest only once it differs from its default, so an upgrade alone needs none either.
    """
    digested = json.dumps(_lay_out(rig, _without_later_defaults) | {"format": _DIGEST_FORMAT}, sort_keys=True)
    config = _lay_out(rig, lambda _, section: section.model_dump(mode="json"))
    return config | {"digest": hashlib.sha256(digested.encode()).hexdigest()[:12]}


def _lay_out(rig: Rig, dump: Dump) -> dict[str, Any]:
    """A new entry may appear here only for a rig that uses it, or every flashed board would be refused."""
    config: dict[str, Any] = {
        "format": FLASH_FORMAT,
        "rig": rig.id,
        "spool_kib": rig.board.spool_kib,
        "mains_hz": rig.thermocouples.mains_hz,
        "sensors": [
            # Rows take a fifth of the heap that dictionaries would.
            [sensor.role, sensor.guards, rig.chip_of(sensor), rig.type_of(sensor), _place(sensor)]
            for sensor in rig.sensors
        ],
        "heater": dump("heater", rig.heater),
        "tilt": dump("tilt", rig.tilt),
        "cooler": rig.cooler and dump("cooler", rig.cooler),
        "limits": dump("limits", rig.limits),
        "spi": dump("spi", rig.spi) | _spi_use(rig) if rig.uses_spi else None,
        "i2c": dump("i2c", rig.i2c) if rig.i2c_devices else None,
        "flow_meter": rig.coolant.meter and dump("flow_meter", rig.coolant.meter),
    }
    if rig.gauges:
        config["gauges"] = [dump("gauges", gauge) | {"counts": gauge.channel.counts} for gauge in rig.gauges]
    if meter := rig.tilt.inclinometer:
        config["tilt"]["inclinometer"] = [meter.address, *meter.errors]
    if rig.cooler:
        config["cooler"]["sensor"] = [sensor.name for sensor in rig.sensors].index(rig.cooler.sensor)
    return config


def _without_later_defaults(name: str, section: BaseModel) -> dict[str, Any]:
    plain, kept = section.model_dump(mode="json"), {}
    for key, field in type(section).model_fields.items():
        value, always = getattr(section, key), key in _ALWAYS_IN_DIGEST.get(name, "").split()
        if always or value != field.get_default(call_default_factory=True):
            nested = isinstance(value, BaseModel)
            kept[key] = _without_later_defaults(f"{name}.{key}", value) if nested else plain[key]
    return kept


def _spi_use(rig: Rig) -> dict[str, Any]:
    return {
        "phase": int(any(CONVERTERS[rig.chip_of(sensor)].spi_phase for sensor in rig.sensors)),
        "cs_pins": [sensor.cs_pin for sensor in rig.sensors if sensor.cs_pin is not None],
    }


def _place(sensor: Sensor) -> int | None:
    """An I2C address, or a line as firmware/drivers/spi_bus.py numbers them."""
    if sensor.cs_pin is not None:
        return ~sensor.cs_pin
    return sensor.address if sensor.select is None else sensor.select
