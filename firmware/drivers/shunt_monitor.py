"""What the INA226 and the INA228 have in common."""

from machine import I2C

from wickwatch.shared.apparatus.parts import ChipError, PowerMonitor


class ShuntMonitor(PowerMonitor):
    """The current comes from the shunt's voltage, so a reset calibration register cannot falsify it.

    A reading is averaged over about 0.3 s.
    """

    conversion_us = 0
    """How long one shunt conversion takes. The heater's PWM period matches it, so that none aliases."""

    def __init__(self, i2c: I2C, address: int, shunt_ohm: float) -> None:
        self._i2c = i2c
        self._address = address
        self._shunt_ohm = shunt_ohm
        self._was_ready = 1

    def _register(self, register: int, count: int) -> bytes:
        return self._i2c.readfrom_mem(self._address, register, count)

    def _check_converting(self, ready: int) -> None:
        # The tick after a late one can come before the next result, but two in a row cannot.
        was_ready, self._was_ready = self._was_ready, ready
        if not (ready or was_ready):
            raise ChipError("the power monitor has stopped converting")
