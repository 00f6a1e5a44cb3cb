"""The part of a rig file that is flashed to the board, as `config.json`."""

import hashlib
import json
from typing import Any

from wickwatch.host.rig.chips import CONVERTERS
from wickwatch.host.rig.hardware import Sensor
from wickwatch.host.rig.model import Rig
from wickwatch.shared.protocol import FLASH_FORMAT


def board_config(rig: Rig) -> dict[str, Any]:
    """Plain data for the firmware. Its `digest` comes back in the board's status.

    Names, geometry and plan stay out, so changing them needs no flashing.
    """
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
        "heater": rig.heater.model_dump(mode="json"),
        "tilt": rig.tilt.model_dump(mode="json"),
        "cooler": rig.cooler and rig.cooler.model_dump(mode="json"),
        "limits": rig.limits.model_dump(mode="json"),
        "spi": rig.spi.model_dump(mode="json") | _spi_use(rig) if rig.uses_spi else None,
        "i2c": rig.i2c.model_dump(mode="json") if rig.i2c_devices else None,
        "flow_meter": rig.coolant.meter and rig.coolant.meter.model_dump(mode="json"),
    }
    if rig.gauges:
        config["gauges"] = [
            gauge.model_dump(mode="json") | {"counts": gauge.channel.counts} for gauge in rig.gauges
        ]
    if meter := rig.tilt.inclinometer:
        config["tilt"]["inclinometer"] = [meter.address, *meter.errors]
    if rig.cooler:
        config["cooler"]["sensor"] = [sensor.name for sensor in rig.sensors].index(rig.cooler.sensor)
    if rig.instruments.bath:
        config["held"] = rig.held_places
    if rig.on_instruments:
        config |= {"instruments": rig.instruments.model_dump(mode="json"), "channels": rig.logger_channels}
    digest = hashlib.sha256(json.dumps(config, sort_keys=True).encode()).hexdigest()[:12]
    return config | {"digest": digest}


def is_wired_alike(one: Any, other: Any) -> bool:
    """Two configurations, which may be from different releases: only the keys that both have count."""
    if isinstance(one, dict) and isinstance(other, dict):
        keys = (one.keys() & other.keys()) - {"format", "digest"}
        return all(is_wired_alike(one[key], other[key]) for key in keys)
    return bool(one == other)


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
