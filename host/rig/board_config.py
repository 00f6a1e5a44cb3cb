"""The part of a rig file that is flashed to the board, as `config.json`."""

import hashlib
import json
from typing import Any

from host.rig.hardware import Sensor
from host.rig.model import Rig
from shared.protocol import FLASH_FORMAT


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
            [sensor.role, sensor.guards, rig.chip_of(sensor), rig.type_of(sensor), *_wiring(sensor)]
            for sensor in rig.sensors
        ],
        **rig.model_dump(mode="json", include={"spi", "i2c", "heater", "tilt", "cooler", "limits"}),
        "flow_meter": rig.coolant.meter and rig.coolant.meter.model_dump(),
    }
    if rig.cooler:
        config["cooler"]["sensor"] = [sensor.name for sensor in rig.sensors].index(rig.cooler.sensor)
    config["digest"] = hashlib.sha256(json.dumps(config, sort_keys=True).encode()).hexdigest()[:12]
    return config


def _wiring(sensor: Sensor) -> tuple[str, int]:
    keys = sensor.model_dump(include={"cs_pin", "select", "address"}, exclude_none=True)
    return next(iter(keys.items()))
