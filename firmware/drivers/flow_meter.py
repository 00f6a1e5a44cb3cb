"""A turbine flow meter with an open-collector pulse output."""

from machine import Pin

from wickwatch.shared.apparatus.parts import Gauge

_COUNT_MASK = 0xFFFFF  # keeps the count a small integer, which needs no allocation


class FlowMeter(Gauge):
    def __init__(self, pin: int, pulses_per_litre: float) -> None:
        self._pulses_per_litre = pulses_per_litre
        self._count = 0
        self._count_read = 0
        Pin(pin, Pin.IN, Pin.PULL_UP).irq(self._pulse, Pin.IRQ_FALLING)

    def read(self, dt_s: float) -> float:
        """The mean flow in L/min over the `dt_s` since the last call."""
        count = self._count
        pulses, self._count_read = (count - self._count_read) & _COUNT_MASK, count
        return pulses / self._pulses_per_litre * 60 / dt_s

    def _pulse(self, _: Pin) -> None:
        self._count = (self._count + 1) & _COUNT_MASK
