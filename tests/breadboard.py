"""One emulated chip on a bus, with a clock that the test turns, for the firmware's drivers and Adafruit's."""

import importlib
import sys
from types import SimpleNamespace
from unittest.mock import patch

from wickwatch.hil.chips.chip import Junction
from wickwatch.shared.apparatus.parts import ChipError

__all__ = ["Breadboard", "ChipError", "Recital", "drivers"]

# The drivers take the bus as an argument, and import these names only to annotate it.
with patch.dict(sys.modules, machine=SimpleNamespace(I2C=object, SPI=object, Pin=object, Timer=object)):
    drivers = SimpleNamespace(
        **{
            name: importlib.import_module(f"wickwatch.firmware.drivers.{name}")
            for name in ("ads1115", "adxl345", "ina226", "ina228", "max31855", "max31856", "mcp9600", "ssr")
        }
    )


class Breadboard:
    def __init__(self, hot_c=25.0, cold_c=25.0):
        self.now_s = 0.0
        self.hot_c = hot_c
        self.junction = Junction(lambda: self.hot_c, cold_c)
        self.chip = None
        self._mode = 0

    def now(self):
        return self.now_s

    def wait(self, seconds):
        self.now_s += seconds

    # As the firmware's drivers use a bus.

    def exchange(self, line, data, reply=None):
        self.chip.select()
        answer = self.chip.transfer(bytes(data))
        self.chip.deselect()
        if reply is not None:
            reply[:] = answer

    def writeto_mem(self, address, register, data):
        self.chip.write(bytes([register]) + data)

    def readfrom_mem(self, address, register, count):
        self.chip.write(bytes([register]))
        return self.chip.read(count)

    # As CircuitPython's drivers use a bus, and a chip select.

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def configure(self, baudrate, polarity, phase):
        self._mode = polarity << 1 | phase

    def switch_to_output(self, value):
        pass

    def _drive_select(self, high):
        self.chip.deselect() if high else self.chip.select()

    value = property(fset=_drive_select)

    def write(self, buffer, start=0, end=None):
        assert self._mode in self.chip.modes
        self.chip.transfer(bytes(buffer[start:end]))

    def readinto(self, buffer, start=0, end=None):
        assert self._mode in self.chip.modes
        buffer[start:end] = self.chip.transfer(bytes(len(buffer[start:end])))

    def writeto(self, address, buffer, start=0, end=None):
        if buffer[start:end]:
            self.chip.write(bytes(buffer[start:end]))

    def readfrom_into(self, address, buffer, start=0, end=None):
        buffer[start:end] = self.chip.read(len(buffer[start:end]))

    def writeto_then_readfrom(self, address, out, into, out_start=0, out_end=None, in_start=0, in_end=None):
        self.writeto(address, out, out_start, out_end)
        self.readfrom_into(address, into, in_start, in_end)


class Recital:
    """Stands in for an emulator, and says only the bytes that a datasheet gives."""

    def __init__(self, said):
        self.said = said

    def exchange(self, line, data, reply=None):
        if reply is not None:
            reply[:] = self.said

    def readfrom_mem(self, address, register, count):
        return bytes.fromhex(self.said[register])

    def writeto_mem(self, address, register, data):
        pass
