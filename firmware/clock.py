"""Milliseconds since boot, carried past the wrap of the board's ticks."""

import time


class Clock:
    def __init__(self) -> None:
        self.ticks = time.ticks_ms()
        self.ms = 0

    def now_ms(self) -> int:
        """Right as long as it is called at least every six days."""
        ticks = time.ticks_ms()
        self.ms += time.ticks_diff(ticks, self.ticks)
        self.ticks = ticks
        return self.ms
