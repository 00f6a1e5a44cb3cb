"""INA226 power monitor, on I2C."""

import struct

from wickwatch.firmware.drivers.shunt_monitor import ShuntMonitor
from wickwatch.shared.apparatus.parts import ChipError
from wickwatch.shared.wording import Wording

_CONFIG = 0x00
_SHUNT = 0x01
_BUS = 0x02
_MASK = 0x06
_READY = 0x08  # cleared by reading it
_SETTINGS = b"\x49\x27"  # 128 averages of 1.1 ms each for shunt and bus, continuous
_SHUNT_LSB_V = 2.5e-6
_BUS_LSB_V = 1.25e-3


class Ina226(ShuntMonitor):
    conversion_us = 1100
    range_v = 0.08192

    def read(self) -> tuple[float, float]:
        if self._register(_CONFIG, 2) != _SETTINGS:
            self._set_up()
            raise ChipError(Wording("the power monitor has reset"))
        self._check_converting()
        bus, shunt = struct.unpack(">hh", self._register(_BUS, 2) + self._register(_SHUNT, 2))
        return self._in_pulses(bus * _BUS_LSB_V, shunt * _SHUNT_LSB_V / self._shunt_ohm)

    def _set_up(self) -> None:
        self._i2c.writeto_mem(self._address, _CONFIG, _SETTINGS)

    def _ready(self) -> int:
        return self._register(_MASK, 2)[1] & _READY
