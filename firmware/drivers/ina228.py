"""INA228 power monitor, on I2C, in its power-on shunt range of ±163.84 mV."""

from wickwatch.firmware.drivers.shunt_monitor import ShuntMonitor
from wickwatch.shared.apparatus.parts import ChipError
from wickwatch.shared.wording import Wording

_ADC_CONFIG = 0x01
_SHUNT = 0x04
_BUS = 0x05
_FLAGS = 0x0B
_READY = 0x02
_LATCH_FLAGS = b"\x80\x00"  # so that a flag stays set until it is read
_SETTINGS = b"\xbb\x44"  # 128 averages of 1.052 ms each for shunt and bus, continuous
_SHUNT_LSB_V = 312.5e-9
_BUS_LSB_V = 195.3125e-6


class Ina228(ShuntMonitor):
    conversion_us = 1052
    range_v = 0.16384

    def read(self) -> tuple[float, float]:
        if self._register(_ADC_CONFIG, 2) != _SETTINGS:
            self._set_up()
            raise ChipError(Wording("the power monitor has reset"))
        self._check_converting()
        volts = self._counts(_BUS) * _BUS_LSB_V
        return self._in_pulses(volts, self._counts(_SHUNT) * _SHUNT_LSB_V / self._shunt_ohm)

    def _set_up(self) -> None:
        self._i2c.writeto_mem(self._address, _FLAGS, _LATCH_FLAGS)
        self._i2c.writeto_mem(self._address, _ADC_CONFIG, _SETTINGS)

    def _ready(self) -> int:
        return self._register(_FLAGS, 2)[1] & _READY

    def _counts(self, register: int) -> int:
        """The top 20 of 24 bits. XOR and subtraction extend their sign."""
        return ((int.from_bytes(self._register(register, 3), "big") >> 4) ^ 0x80000) - 0x80000
