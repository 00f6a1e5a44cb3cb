"""A mains heater on a solid-state relay: on for a share of each tick.

It is timed in software, since the slowest PWM on rp2 is 8 Hz.
"""

from machine import Pin

from wickwatch.firmware.clock import Clock
from wickwatch.shared.apparatus.parts import Switch
from wickwatch.shared.timing import TICK_MS


class Ssr(Switch):
    def __init__(self, pin: int, mains_hz: int, clock: Clock) -> None:
        self._pin = Pin(pin, Pin.OUT, value=0)
        self._clock = clock
        self._cycle_ms = 1000 / mains_hz
        self._duty = 0.0
        self._owed_ms = 0.0
        self._on = False
        self._off_at_ms = 0
        self._on_ms = 0
        self._counted_ms = self._tick_ms = clock.now_ms()

    def drive(self, duty: float) -> None:
        """May come again within a tick, so the time already given counts."""
        now_ms = self._count()
        self._duty = duty
        # The relay passes whole cycles. What rounding or a late edge leaves over is made up next tick.
        cycles = round((duty * TICK_MS + self._owed_ms - self._on_ms) / self._cycle_ms) if duty else 0
        self._off_at_ms = now_ms + round(cycles * self._cycle_ms)
        self._switch(cycles > 0)

    def delivered(self) -> float:
        now_ms = self._count()
        period_ms, on_ms = max(1, now_ms - self._tick_ms), self._on_ms
        self._tick_ms, self._on_ms = now_ms, 0
        owed_ms = self._owed_ms + self._duty * period_ms - on_ms if self._duty else 0
        self._owed_ms = max(-TICK_MS, min(self._cycle_ms, owed_ms))
        return on_ms / period_ms

    def service(self, wait_ms: int) -> int:
        left_ms = self._off_at_ms - self._count()
        if self._on and left_ms <= 0:
            self._switch(False)
        return min(wait_ms, left_ms) if self._on else wait_ms

    def _count(self) -> int:
        now_ms = self._clock.now_ms()
        if self._on:
            self._on_ms += now_ms - self._counted_ms
        self._counted_ms = now_ms
        return now_ms

    def _switch(self, on: bool) -> None:
        self._on = on
        self._pin.value(on)
