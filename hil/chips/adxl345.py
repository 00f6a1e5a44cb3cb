"""ADXL345 on I2C, from its datasheet."""

import math
import struct
from collections.abc import Callable
from random import Random

from wickwatch.hil.chips.chip import I2cChip

DEVICE_ID, RATE, POWER, FORMAT, DATA = 0x00, 0x2C, 0x2D, 0x31, 0x32
MEASURE, FULL_RESOLUTION = 0x08, 0x08
COUNTS_PER_G = 256
NOISE_AT_100_HZ = (0.75, 0.75, 1.1)
RATE_100_HZ = 0x0A

Axes = tuple[float, float, float]


class Adxl345(I2cChip):
    def __init__(self, angle_deg: Callable[[], float], random: Random, offset_g: Axes = (0, 0, 0)) -> None:
        self._angle_deg = angle_deg
        self._random = random
        self._offset_g = offset_g
        self.reset()

    def reset(self) -> None:
        self._registers = bytearray(0x40)
        self._registers[DEVICE_ID], self._registers[RATE] = 0xE5, RATE_100_HZ
        self._pointer = 0

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        for address, value in enumerate(data[1:], self._pointer):
            if DEVICE_ID < address < DATA:
                self._registers[address] = value

    def read(self, count: int) -> bytes:
        if self._pointer >= DATA and self._registers[POWER] & MEASURE and not self.frozen:
            self._measure()
        return bytes(self._registers[self._pointer : self._pointer + count]).ljust(count, b"\x00")

    def _measure(self) -> None:
        angle, data_format = math.radians(self._angle_deg()), self._registers[FORMAT]
        scale = 1 if data_format & FULL_RESOLUTION else 1 / (1 << (data_format & 3))
        bandwidth = math.sqrt(2 ** ((self._registers[RATE] & 0x0F) - RATE_100_HZ))
        gravity_g = (math.sin(angle), 0, math.cos(angle))
        counts = (
            round(self._random.gauss((gravity + offset) * COUNTS_PER_G, noise * bandwidth) * scale)
            for gravity, offset, noise in zip(gravity_g, self._offset_g, NOISE_AT_100_HZ, strict=True)
        )
        struct.pack_into("<hhh", self._registers, DATA, *counts)
