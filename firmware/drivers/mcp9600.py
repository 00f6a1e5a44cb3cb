"""MCP9600 or MCP9601 thermocouple converter, on I2C. It converts by itself, every 320 ms.

Only an MCP9601 with its VSENSE pin wired can tell that the thermocouple is open.
"""

import struct

from machine import I2C

from wickwatch.shared.apparatus.parts import ChipError, Thermocouple
from wickwatch.shared.wording import Wording

_HOT = 0x00
_COLD = 0x02
_STATUS = 0x04
_SENSOR = 0x05
_DEVICE = 0x06
_ID = 0x20

_NEW_RESULT = 0x40
_SHORTED = 0x20
_OPEN_OR_OUT_OF_RANGE = 0x10
# 18 bits, continuous. The burst length then has no effect, so it serves as a mark that a reset wipes.
_SETTINGS = b"\x04"
_TYPES = "KJTNSEBR"
_TRIES = 4
_ABSOLUTE_ZERO_C = -273


class Mcp9600(Thermocouple):
    def __init__(self, i2c: I2C, address: int, kind: str) -> None:
        self._i2c = i2c
        self._address = address
        self._sensor = bytes((_TYPES.index(kind) << 4,))

    def read_c(self) -> float:
        i2c, address = self._i2c, self._address
        marked = self._read(_DEVICE, 1) == _SETTINGS and self._read(_SENSOR, 1) == self._sensor
        if not marked:
            i2c.writeto_mem(address, _SENSOR, self._sensor)
            i2c.writeto_mem(address, _DEVICE, _SETTINGS)
        status = self._read(_STATUS, 1)[0]
        i2c.writeto_mem(address, _STATUS, b"\x00")
        if not marked:
            raise ChipError(Wording("the chip has reset"))
        if status & _SHORTED:
            raise ChipError(Wording("the thermocouple is shorted to a supply or to ground"))
        if status & _OPEN_OR_OUT_OF_RANGE:
            raise ChipError(Wording("the thermocouple is open, or the reading is out of range"))
        if not status & _NEW_RESULT:
            raise ChipError(Wording("the chip has stopped converting"))
        self.cold_junction_c = self._temperature_c(_COLD)
        return self._temperature_c(_HOT)

    def _temperature_c(self, register: int) -> float:
        """After a missed clock stretch the chip sends the byte before again, which is up to 16 K wrong."""
        for _ in range(_TRIES):
            word = self._read(register, 2)
            temp_c = struct.unpack(">h", word)[0] / 16
            # In place of the first byte comes the chip's address, which makes -769 °C or less.
            if word[0] != word[1] and temp_c > _ABSOLUTE_ZERO_C:
                return temp_c
        # One true reading in 256 has two equal bytes. The id's two differ, unless every read is repeating.
        chip, revision = self._read(_ID, 2)
        if chip == revision or temp_c <= _ABSOLUTE_ZERO_C:
            raise ChipError(
                Wording("the chip repeats bytes; shorten its I2C leads, or replace an early chip")
            )
        return temp_c

    def _read(self, register: int, count: int) -> bytes:
        return self._i2c.readfrom_mem(self._address, register, count)
