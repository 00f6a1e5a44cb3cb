"""Resets a board whose loop has hung, and turns the outputs off first.

An ESP32's watchdog restarts the processor and leaves the pins as they are, and `boot.py` does not run if the
file system will not mount. So a timer cuts the outputs shortly before the reset.
"""

import time

from machine import WDT, Timer

from wickwatch.firmware.failsafe import cut_outputs
from wickwatch.firmware.timers import WATCHDOG_TIMER, start_timer

_CUT_EARLY_MS = 500  # longer than the slowest flash erase, which holds a timer up
_LOOK_MS = 100


class Watchdog:
    def __init__(self, timeout_ms: int, output_pins: list[int]) -> None:
        self._output_pins = output_pins
        self._cut_after_ms = timeout_ms - _CUT_EARLY_MS - _LOOK_MS
        self._hardware = WDT(timeout=timeout_ms)
        self._fed_ms = time.ticks_ms()
        self._timer = start_timer(WATCHDOG_TIMER, 1000 // _LOOK_MS, self._look)

    def feed(self) -> None:
        self._hardware.feed()
        self._fed_ms = time.ticks_ms()

    def stop_timer(self) -> None:
        """For the REPL, where `wickwatch flash` feeds the hardware itself."""
        self._timer.deinit()

    def _look(self, _: Timer) -> None:
        if time.ticks_diff(time.ticks_ms(), self._fed_ms) < self._cut_after_ms:
            return
        cut_outputs(self._output_pins)
        # Never back to the loop, which could come to life and close the relay again.
        while True:
            time.sleep_ms(_CUT_EARLY_MS)
