"""A lost sink: the whole pipe heats up, because no heat leaves it.

The drop also closes when pulsation starts, or when an air-cooled condenser warms. But then more heat leaves
the evaporator, and its rise slows. When the cooling fails less heat leaves, and the rise does not slow.
"""

from wickwatch.shared.detect.climb import RUNAWAY_SHARE
from wickwatch.shared.detect.step import Step

DROP_LOST, DROP_NOISE_K = 0.2, 0.5  # The drop must close by this share, and this much more...
CLIMB_K = 8.0  # ...while the evaporator climbs this far...
KEPT_PACE = 0.9  # ...at this share of the pace that it had. Heat loss to the room slows it a little.


class LostSink:
    def __init__(self, step: Step) -> None:
        self._step = step
        self.peak_drop_k = 0.0
        self._least_lead_k = self._lead_then_k = self._pace_then_k_s = 0.0

    def excess_k(self) -> float:
        """How far the evaporator has climbed without cooling, or 0 while the sink holds."""
        step = self._step
        climb = step.climb
        if step.lead_k < self._least_lead_k:  # Still cooling from the step before.
            self._least_lead_k, self.peak_drop_k = step.lead_k, 0.0
        if step.drop_k >= self.peak_drop_k:
            self.peak_drop_k, self._lead_then_k, self._pace_then_k_s = step.drop_k, climb.peak_k, 0.0
        self._pace_then_k_s = self._pace_then_k_s or climb.pace_k_s
        climbed_k = step.lead_k - self._lead_then_k
        lost = (
            self.peak_drop_k > 0  # In a hot bath, the room can hold the evaporator below the condenser.
            and step.drop_k < (1 - DROP_LOST) * self.peak_drop_k - DROP_NOISE_K
            and climbed_k > CLIMB_K
            and climb.pace_k_s >= max(KEPT_PACE * self._pace_then_k_s, RUNAWAY_SHARE * climb.fastest_k_s)
        )
        return climbed_k if lost else 0.0
