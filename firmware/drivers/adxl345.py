"""ADXL345 accelerometer on I2C, as an inclinometer."""

import math
import struct

from machine import I2C

from wickwatch.shared.apparatus.parts import ChipError, Gauge
from wickwatch.shared.wording import Wording

_RATE = 0x2C
_FORMAT = 0x31
_DATA = 0x32
_RATE_AND_POWER = b"\x07\x08"  # 12.5 Hz, measuring
_FULL_RESOLUTION = b"\x08"
_COUNTS_PER_G = 256
_GRAVITY_TOLERANCE_G = 0.4  # scale and offset errors reach about 0.35 g together


class Adxl345(Gauge):
    def __init__(self, i2c: I2C, address: int, *errors: float) -> None:
        """`errors` are the degrees by which the chip is mounted askew, and its X and Z offsets in g."""
        self._i2c = i2c
        self._address = address
        self._errors = errors

    def read(self, dt_s: float) -> float:
        """Degrees, positive when X, which points at the condenser, points uphill."""
        if self._i2c.readfrom_mem(self._address, _RATE, 2) != _RATE_AND_POWER:
            self._i2c.writeto_mem(self._address, _FORMAT, _FULL_RESOLUTION)
            self._i2c.writeto_mem(self._address, _RATE, _RATE_AND_POWER)
            raise ChipError(Wording("the inclinometer has reset"))
        x, y, z = struct.unpack("<hhh", self._i2c.readfrom_mem(self._address, _DATA, 6))
        if abs(math.sqrt(x * x + y * y + z * z) / _COUNTS_PER_G - 1) > _GRAVITY_TOLERANCE_G:
            raise ChipError(Wording("the inclinometer does not read 1 g"))
        turn_deg, x_offset_g, z_offset_g = self._errors
        raw = math.atan2(x, z)
        # Only the part of the offset that lies across the reading turns it.
        across_g = x_offset_g * math.cos(raw) - z_offset_g * math.sin(raw)
        return math.degrees(raw - math.asin(across_g)) - turn_deg
