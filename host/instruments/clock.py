"""Time, as the drivers and the runner spend it. The emulator has a virtual one."""

import time

from wickwatch.host.store.clock import steady_s

_POLL_S = 0.004


class Clock:
    def now_s(self) -> float:
        """It counts the time for which the computer has slept."""
        return steady_s()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(0.0, seconds))

    def await_bytes(self, most_s: float) -> None:
        """Returns once more of a reply may have come."""
        self.sleep(min(most_s, _POLL_S))
