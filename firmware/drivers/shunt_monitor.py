"""What the INA226 and the INA228 have in common."""

import time

from machine import I2C

from wickwatch.shared.apparatus.parts import ChipError, PowerMonitor
from wickwatch.shared.wording import Wording

TYPE_CHECKING = False  # Methods that every subclass must supply take no heap.

_CONVERSIONS = 256  # in a result: 128 each of the shunt and the bus, in turn
_CLOCK_RANGE_PCT = 15  # the INA226's datasheet allows a conversion 10 % over its time
_CLOCK_RESOLUTION_PCT = 1  # of timing one result over I2C
_LEAST_STEP_V = 0.2  # a change of current, times the heater's ohms, whose sag outweighs the bus's 1.25 mV
_RISE_SHARE = 0.1  # of the heater's ohms: volts that rise with the current by less than this are noise


class ShuntMonitor(PowerMonitor):
    """The current comes from the shunt's voltage, so a reset calibration register cannot falsify it.

    A reading is averaged over about 0.3 s.
    """

    conversion_us = 0
    """How long one shunt conversion takes. The heater's PWM period matches it, so that none aliases."""
    range_v = 0.0
    """Across the shunt."""

    def __init__(self, i2c: I2C, address: int, shunt_ohm: float, heater_ohm: float) -> None:
        self._i2c = i2c
        self._address = address
        self._shunt_ohm = shunt_ohm
        self._heater_ohm = heater_ohm
        self.range_a = self.range_v / shunt_ohm
        self._was_ready = 1
        self._last = (0.0, 0.0)
        self._supply_ohm = self._weight = 0.0

    def time_conversions(self) -> None:
        """Takes 0.3 s. A clock 10 % off would put the conversions in step with the PWM, and read 7 % off."""
        one_pct_us = _CONVERSIONS * self.conversion_us // 100
        try:
            self._set_up()
            began_us, off_pct = time.ticks_us(), 0.0
            time.sleep_us((100 - _CLOCK_RANGE_PCT) * one_pct_us)
            while off_pct < _CLOCK_RANGE_PCT and not self._ready():
                off_pct = time.ticks_diff(time.ticks_us(), began_us) / one_pct_us - 100
        except OSError:
            return  # The self-test will name the fault.
        if _CLOCK_RESOLUTION_PCT < abs(off_pct) < _CLOCK_RANGE_PCT:
            self.conversion_us = round(self.conversion_us * (1 + off_pct / 100))

    if TYPE_CHECKING:

        def _set_up(self) -> None:
            raise NotImplementedError

        def _ready(self) -> int:
            """Whether there is a new result. Asking clears it."""
            raise NotImplementedError

    def _in_pulses(self, volts: float, amps: float) -> tuple[float, float]:
        """The chip averages the bus over the gaps too, but the heater has only the volts that sag under it.

        The supply's resistance is fitted to how the mean volts fall whenever the mean current steps. When
        someone turns the supply's knob, the volts move by at least the heater's ohms for each amp instead.
        """
        heater_ohm, fall_v, step_a = self._heater_ohm, self._last[0] - volts, amps - self._last[1]
        is_first, self._last = not self._last[0], (volts, amps)
        is_step = not is_first and abs(step_a) * heater_ohm > _LEAST_STEP_V
        if is_step and -_RISE_SHARE < fall_v / step_a / heater_ohm < 1:
            self._weight += step_a * step_a
            self._supply_ohm += step_a * (fall_v - self._supply_ohm * step_a) / self._weight
        supply_ohm = max(0, self._supply_ohm)
        return (volts + supply_ohm * amps) * heater_ohm / (heater_ohm + supply_ohm), amps

    def _register(self, register: int, count: int) -> bytes:
        return self._i2c.readfrom_mem(self._address, register, count)

    def _check_converting(self) -> None:
        # The tick after a late one can come before the next result, but two in a row cannot.
        was_ready, self._was_ready = self._was_ready, self._ready()
        if not (self._was_ready or was_ready):
            raise ChipError(Wording("the power monitor has stopped converting"))
