"""Milliseconds since boot, carried past the wrap of the board's ticks."""

import time


class Clock:
    def __init__(self) -> None:
        self._ticks = time.ticks_ms()
        self._ms = 0

    def now_ms(self) -> int:
        """Right as long as it is called at least every six days."""
        ticks = time.ticks_ms()
        self._ms += time.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._ms
