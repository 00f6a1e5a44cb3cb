"""The host's two clocks: the calendar, which may be stepped, and a steady one that counts through suspend."""

import sys
import time
import uuid
from pathlib import Path
from typing import NamedTuple


class Instant(NamedTuple):
    clock: str
    """Steady times can be compared only if this is the same."""
    steady_s: float
    unix: float

    def shifted(self, seconds: float) -> "Instant":
        return Instant(self.clock, self.steady_s + seconds, self.unix + seconds)

    def since(self, earlier: "Instant") -> float:
        return self.steady_s - earlier.steady_s if self.clock == earlier.clock else self.unix - earlier.unix


def steady_s() -> float:
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)  # There, time.monotonic() stops during sleep.
    else:
        return time.monotonic()


def now() -> Instant:
    return Instant(_CLOCK, steady_s(), time.time())


def _name_of_clock() -> str:
    """Linux names each of its boots, so there the steady clock also spans a restart of `serve`."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return str(uuid.uuid4())


_CLOCK = _name_of_clock()
