"""The pipe has stopped carrying heat: it loses most of its warmth, and the evaporator speeds up.

It shows a runaway some kelvin sooner than the other signs do, which spares a long cool-down. But a geyser
stalls in the same way before it erupts. So by itself it counts only on a calm pipe that has run away before.
"""

from wickwatch.shared.detect.step import Step

LOST_SHARE, LOST_K = 0.5, 1.5  # Of the pipe's warmth, and at least this much.
CLIMB_K = 2.0  # With the evaporator this much hotter than when the loss began, it is dry-out.
NEAR_PEAK = 0.05  # Of the warmth. A loss begins here, since a level reading peaks at no particular time.


class Stall:
    def __init__(self, step: Step, cold_c: float) -> None:
        """`cold_c` is the coolest that the middle of the pipe has been."""
        self._step = step
        self._cold_c = self._peak_c = cold_c
        self._then_s = self._lead_then_k = self._pace_then_k_s = 0.0

    def climb_k(self) -> float:
        """How far the evaporator has climbed since the pipe stalled, or 0 if it has not."""
        step = self._step
        self._peak_c = max(self._peak_c, step.middle.mean_c)
        warmth_k, lost_k = self._peak_c - self._cold_c, self._peak_c - step.middle.mean_c
        if lost_k <= NEAR_PEAK * warmth_k:
            self._then_s, self._lead_then_k, self._pace_then_k_s = (
                step.time_s,
                step.lead_k,
                step.climb.pace_k_s,
            )
        climb_k = step.lead_k - self._lead_then_k
        # Colder coolant also cools the pipe, but it slows the evaporator.
        faster = climb_k > self._pace_then_k_s * (step.time_s - self._then_s)
        return climb_k if faster and lost_k > max(LOST_K, LOST_SHARE * warmth_k) else 0.0
