"""What the INA226 and INA228 have in common: registers behind a pointer, and an averaging converter."""

from collections.abc import Callable

import numpy as np

from wickwatch.hil.chips.chip import I2cChip, Now

Meter = Callable[[float, float], tuple[float, float]]
"""Mean bus volts and shunt volts, with noise, between two times."""

AVERAGES = (1, 4, 16, 64, 128, 256, 512, 1024)
CONFIG, RESET = 0x00, 0x8000


class PowerMonitor(I2cChip):
    """Only continuous conversion of both voltages is emulated. Any other mode converts nothing."""

    power_on: dict[int, int]
    writable: tuple[int, ...]
    long_registers: tuple[int, ...] = ()
    """Those of three bytes. The rest have two."""
    mode_register: int
    flags_register: int
    ready_flag: int
    clock_error = 0.0
    """The share by which each conversion is longer than its datasheet's time."""

    def __init__(self, now: Now, meter: Meter) -> None:
        self._now = now
        self._meter = meter
        self.reset()

    def reset(self) -> None:
        self.registers = dict(self.power_on)
        self._pointer = CONFIG
        self._converted_s = self._now()
        self._ready = False

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        if len(data) < 3 or self._pointer not in self.writable:
            return
        self.registers[self._pointer] = value = int.from_bytes(data[1:3])
        if self._pointer == CONFIG and value & RESET:
            self.reset()
        elif self._pointer == self.mode_register:
            self._converted_s, self._ready = self._now(), False

    def read(self, count: int) -> bytes:
        self._convert()
        value, width = self.registers.get(self._pointer, 0), 3 if self._pointer in self.long_registers else 2
        if self._pointer == self.flags_register:
            value, self._ready = value & ~self.ready_flag | self.ready_flag * self._ready, False
        return (value % 256**width).to_bytes(width).ljust(count, b"\xff")[:count]

    def pwm_gains(self, from_s: float, to_s: float, duty: float, hertz: float) -> tuple[float, float]:
        """How much of a PWM's pulses the shunt's conversions catch, and the bus's, over their fair share.

        They take turns, so each sees half of the time. With a true clock each spans one period of the PWM.
        """
        if not (self.clock_error and hertz and 0 < duty < 1):
            return 1.0, 1.0
        cycles = np.linspace(from_s, to_s, 2 * self.averages() + 1) * hertz
        gains = np.diff(cycles // 1 * duty + np.minimum(cycles % 1, duty)) / np.diff(cycles) / duty
        return float(gains[::2].mean()), float(gains[1::2].mean())

    def averages(self) -> int:
        raise NotImplementedError

    def period_s(self) -> float | None:
        """From one result to the next, as it is set and by a true clock. None if it is not converting."""
        raise NotImplementedError

    def store(self, bus_v: float, shunt_v: float) -> None:
        raise NotImplementedError

    def _convert(self) -> None:
        period_s = (self.period_s() or 0) * (1 + self.clock_error)
        if period_s and not self.frozen and (periods := (self._now() - self._converted_s) // period_s):
            self._converted_s += periods * period_s
            self.store(*self._meter(self._converted_s - period_s, self._converted_s))
            self._ready = True
