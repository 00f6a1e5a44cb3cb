"""Keeps virtual time from running faster than a set multiple of real time."""

import time

_MOST_TO_MAKE_UP_S = 0.25  # after a pause, the clock does not rush to catch up


class Pace:
    def __init__(self, speed: float | None) -> None:
        self.speed = speed
        """None for as fast as possible."""
        self._due_s = time.monotonic()

    def wait(self, virtual_s: float) -> None:
        if self.speed:
            now_s = time.monotonic()
            self._due_s = max(self._due_s, now_s - _MOST_TO_MAKE_UP_S) + virtual_s / self.speed
            if self._due_s - now_s > 0.001:
                time.sleep(self._due_s - now_s)
