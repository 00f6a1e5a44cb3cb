"""Judges one pipe's steady points, at one angle, by every criterion."""

from shared.limits.delta_t import past_delta_t
from shared.limits.point import SteadyPoint
from shared.limits.resistance import past_resistance

RUNAWAY = "runaway"
"""The criterion that has no steady point to judge: the detectors decide it, sample by sample."""

CRITERIA = (("delta_t", past_delta_t), ("resistance", past_resistance))
"""The first that is passed names the limit."""

MAX_POINTS = 16  # A board's memory is small, and a plan may have hundreds of steps.


class Criteria:
    def __init__(self, plan: dict) -> None:
        self._plan = plan
        self.healthy: list[SteadyPoint] = []
        """In order of power."""

    def passed(self, point: SteadyPoint) -> str:
        """The criterion by which this point is past the limit, or "" if it is healthy."""
        for name, is_past in CRITERIA:
            if is_past(self._plan, point, self.healthy):
                return name
        return ""

    def accept(self, point: SteadyPoint) -> None:
        """Takes a healthy point into the trend."""
        healthy = self.healthy
        healthy.insert(sum(earlier.power_w <= point.power_w for earlier in healthy), point)
        if len(healthy) > MAX_POINTS:
            # The lowest two show the offset. Of the rest, the highest R says least about the trend.
            healthy.remove(max(healthy[2:-1], key=lambda each: each.delta_t_k / each.power_w))
