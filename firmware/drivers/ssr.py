"""A mains heater on a solid-state relay: one pulse in each tick, counted in mains cycles.

The slowest PWM on rp2 is 8 Hz, so a timer ends each pulse, whether the loop is busy or hung. It beats once in
each half cycle. The loop begins a pulse just after a beat, so that its end falls on one, and the timer never
turns the heater on. A flash write holds timers up, so a pulse begins only once the tick has made its writes.
"""

import time

from machine import Pin, Timer

from wickwatch.firmware.timers import PULSE_TIMER, start_timer
from wickwatch.shared.apparatus.parts import Switch
from wickwatch.shared.timing import TICK_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any as Ticks

_MOST_MADE_UP = 0.5  # of a tick's pulse: enough for a late tick, and no burst after a long pause
_LOOK_US = 200  # for the beat


class Ssr(Switch):
    def __init__(self, pin: int, mains_hz: int) -> None:
        self._pin = Pin(pin, Pin.OUT, value=0)
        self._cycle_ms = 1000 / mains_hz
        self._duty = self._owed_ms = self._rounding_ms = 0.0
        self._pulse_due = self._on = False
        self._ended_us: Ticks = None
        self._pulse_ms = 0
        self._on_us = 0
        """In this tick, as far as `_counted_us`."""
        self._counted_us = self._tick_us = self._began_us = time.ticks_us()
        self._half_cycle_us = 500_000 // mains_hz
        self._end_after_us = 0
        """From `_began_us`. While it is 0, the timer leaves the pulse alone."""
        self._has_beaten = False
        self._timer = start_timer(PULSE_TIMER, 2 * mains_hz, self._beat)

    def drive(self, duty: float) -> None:
        """May come again within a tick, so the time already given counts."""
        self._duty, self._pulse_due = duty, duty > 0
        if not duty:
            self._end()

    def delivered(self) -> float:
        """Up to one cycle is carried over from tick to tick, so that rounding does not pass for a change."""
        now_us, cycle_ms = self._count(), self._cycle_ms
        period_ms, on_ms = max(1, time.ticks_diff(now_us, self._tick_us) / 1000), self._on_us / 1000
        self._tick_us, self._on_us = now_us, 0
        if not self._duty:
            self._owed_ms = self._rounding_ms = 0.0
            return on_ms / period_ms
        owed_ms = self._owed_ms + self._duty * period_ms - on_ms
        self._owed_ms = max(-TICK_MS, min(cycle_ms + _MOST_MADE_UP * self._duty * TICK_MS, owed_ms))
        before_ms, self._rounding_ms = self._rounding_ms, max(-cycle_ms, min(cycle_ms, owed_ms))
        return max(0, min(1, (on_ms + self._rounding_ms - before_ms) / period_ms))

    def service(self, wait_ms: int) -> int:
        if self._pulse_due:
            self._begin()
        left_ms = self._pulse_ms + 1 - time.ticks_diff(self._count(), self._began_us) // 1000
        if self._on and left_ms <= 0:
            self._end()  # A callback is lost if MicroPython's queue of them is full.
        return max(0, min(wait_ms, left_ms)) if self._on else wait_ms

    def _begin(self) -> None:
        self._pulse_due = False
        self._await_beat()
        self._end_after_us = 0
        self._count()
        # Whole cycles draw no direct current. Under one a tick they are too coarse, so halves are used.
        share_ms = self._duty * TICK_MS
        step_ms = self._cycle_ms if share_ms >= self._cycle_ms else self._cycle_ms / 2
        # What rounding or a late edge leaves over is made up next tick.
        pulse_ms = round(round((share_ms + self._owed_ms - self._on_us / 1000) / step_ms) * step_ms)
        if pulse_ms <= 0:
            self._end()
            return
        self._on, self._ended_us = True, None
        self._pin.value(1)
        self._counted_us = self._began_us = time.ticks_us()
        self._pulse_ms = pulse_ms
        self._end_after_us = 1000 * pulse_ms - self._half_cycle_us // 2  # The nearest beat ends it.

    def _await_beat(self) -> None:
        self._has_beaten = False
        for _ in range(self._half_cycle_us // _LOOK_US + 1):
            time.sleep_us(_LOOK_US)
            if self._has_beaten:
                return

    def _beat(self, _: Timer) -> None:
        self._has_beaten = True
        if self._end_after_us and time.ticks_diff(time.ticks_us(), self._began_us) >= self._end_after_us:
            self._end_after_us = 0
            self._end()

    def _end(self) -> None:
        """It can come between any two lines of the other methods, so it only notes the time."""
        self._pin.value(0)
        if self._ended_us is None:
            self._ended_us = time.ticks_us()

    def _count(self) -> "Ticks":
        now_us, ended_us = time.ticks_us(), self._ended_us
        if self._on:
            self._on = ended_us is None
            self._on_us += time.ticks_diff(now_us if ended_us is None else ended_us, self._counted_us)
            self._counted_us = now_us
        return now_us
