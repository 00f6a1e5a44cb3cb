"""The stretch over which a point is recorded. It also checks that the pipe really was steady in it."""

import math

RECORD_SHARE = 0.25
"""Of the time that a step took to settle: about one time constant, which halves what was still to come."""
LONGEST_RECORD_S = 600
SOAK_SHARE = 0.4
"""The same for a power that may be reported as the limit, because just past it a pipe is slow to fail."""
LEAST_SOAK_S = 300
"""On a light rig it is the wick that is slow, and not the block."""
SWING_SHARE = 0.15
"""Of an oscillation's amplitude: how much uneven cycles can shift the mean of half a dwell."""


class Dwell:
    def __init__(self, plan: dict, step_s: float, steady: dict, soak: bool) -> None:
        period_s, tolerance_k = steady.get("period_s"), plan["tolerance_k"]
        length_s = min(RECORD_SHARE * step_s, LONGEST_RECORD_S)
        if soak:
            # A step that was called late has done some of its soaking already.
            owed = 1 if period_s else min(1, 2 * abs(steady.get("remaining_k", tolerance_k)) / tolerance_k)
            length_s = max(length_s, owed * SOAK_SHARE * step_s, LEAST_SOAK_S)
        self.length_s = max(length_s, plan["record_s"])
        if period_s:
            self.length_s = 2 * period_s * math.ceil(self.length_s / (2 * period_s))  # Whole cycles a half.
        self.allowed_k = tolerance_k + SWING_SHARE * steady["amplitude_k"] if period_s else tolerance_k / 2
        """Between the halves. A pipe that was within the tolerance moves by a third of it."""
        self.gaps_k = [0.0, 0.0]
        """The mean over each half."""
        self._counts = [0, 0]
        self.elapsed_s = 0.0

    def update(self, dt_s: float, gap_k: float | None) -> bool:
        """True once it is over."""
        if gap_k is not None:
            half = int(self.elapsed_s >= self.length_s / 2)
            self._counts[half] += 1
            self.gaps_k[half] += (gap_k - self.gaps_k[half]) / self._counts[half]
        self.elapsed_s += dt_s
        return self.elapsed_s >= self.length_s
