"""INA226 power monitor, on I2C.

The current comes from the shunt voltage, which needs no calibration register.
"""

import struct

from machine import I2C
from micropython import const

from firmware.drivers.chip import ChipError, PowerMonitor

_CONFIG = const(0x00)
_SHUNT = const(0x01)
_BUS = const(0x02)
_SETTINGS = b"\x49\x27"  # 128 averages of 1.1 ms each for shunt and bus, continuous
_SHUNT_LSB_V = 2.5e-6
_BUS_LSB_V = 1.25e-3


class Ina226(PowerMonitor):
    conversion_us = 1100

    def __init__(self, i2c: I2C, address: int, shunt_ohm: float) -> None:
        self._i2c = i2c
        self._address = address
        self._amps_per_count = _SHUNT_LSB_V / shunt_ohm

    def read(self) -> tuple[float, float]:
        if self._i2c.readfrom_mem(self._address, _CONFIG, 2) != _SETTINGS:
            self._i2c.writeto_mem(self._address, _CONFIG, _SETTINGS)
            raise ChipError("the power monitor has reset")
        return self._signed(_BUS) * _BUS_LSB_V, self._signed(_SHUNT) * self._amps_per_count

    def _signed(self, register: int) -> int:
        return struct.unpack(">h", self._i2c.readfrom_mem(self._address, register, 2))[0]
