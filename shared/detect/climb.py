"""How fast the evaporator is reaching temperatures that it has not had before in this step.

The pace is timed over rungs of a few kelvin. So whole-degree readings do not disturb it, and neither does
the quick recovery after an eruption.
"""

RUNG_K = 4.0
RUNAWAY_SHARE = 0.2
"""Of the step's fastest pace, at which the block kept all the extra heat. A pipe that has stopped carrying
heat comes back towards that pace, and one that only wanders does not."""


class Climb:
    def __init__(self) -> None:
        self.peak_k = 0.0
        self.pace_k_s = 0.0
        """Over the last rung, or less if the next is overdue. 0 before the first."""
        self.fastest_k_s = 0.0
        self._rung_k = self._rung_s = 0.0

    def update(self, time_s: float, rise_k: float) -> None:
        self.peak_k = max(self.peak_k, rise_k)
        climbed_k, taken_s = self.peak_k - self._rung_k, time_s - self._rung_s
        if taken_s <= 0:
            return
        if climbed_k >= RUNG_K:
            self.pace_k_s = climbed_k / taken_s
            self.fastest_k_s = max(self.fastest_k_s, self.pace_k_s)
            self._rung_k, self._rung_s = self.peak_k, time_s
        else:
            self.pace_k_s = min(self.pace_k_s, RUNG_K / taken_s)
