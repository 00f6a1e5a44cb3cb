"""Judges one pipe's steady points, at one angle, by every criterion."""

from wickwatch.shared.limits.delta_t import past_delta_t
from wickwatch.shared.limits.point import SteadyPoint
from wickwatch.shared.limits.resistance import MOST_OFFSET_K, past_resistance, understated_k

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.limits.delta_t import DeltaTPlan
    from wickwatch.shared.limits.resistance import ResistancePlan

    class CriteriaPlan(DeltaTPlan, ResistancePlan):
        """Every criterion's part of a plan."""


RUNAWAY = "runaway"
"""The criterion that has no steady point to judge: the detectors decide it, sample by sample."""

CRITERIA = (("delta_t", past_delta_t), ("resistance", past_resistance))
"""The first that is passed names the limit."""

DOUBT_K, DOUBT_SHARE = 0.3, 0.01
"""What the sensors' offsets, and the trend's few points, add to a difference's own uncertainty."""
MOST_DOUBT_SHARE = 0.05  # On a very good pipe, more would put every point near the limit.
AIM_DOUBTS = 1.25  # A trial is aimed this far clear of the limit, since the line is not exact either.
REACH, HALVINGS = 2.0, 8  # A line is followed up to twice the power, and its crossing found to 0.5 %.
RISING_PCT = 8.0  # More than a wet wick's menisci add as they recede.
MAX_POINTS = 16  # A board's memory is small, and a plan may have hundreds of steps.


class Criteria:
    def __init__(self, plan: "CriteriaPlan") -> None:
        self._plan = plan
        self.healthy: list[SteadyPoint] = []
        """In order of power."""

    def passed(self, point: SteadyPoint) -> str:
        """The criterion by which this point is past the limit, or "" if it is healthy."""
        for name, is_past in CRITERIA:
            if is_past(self._plan, point, self.healthy):
                return name
        return ""

    def is_near(self, point: SteadyPoint) -> bool:
        """Whether the point is within its uncertainty of the limit, so that either verdict may be wrong."""
        return self._passes_with_doubt(point, 1) and not self._passes_with_doubt(point, -1)

    def crossing_w(self, one: SteadyPoint, other: SteadyPoint) -> list[float]:
        """Along the line through two points: the power up to which a point would be clearly healthy, and
        that from which it would be clearly past the limit. Empty if the line comes nowhere near."""
        k_per_w = (other.delta_t_k - one.delta_t_k) / (other.power_w - one.power_w)
        bounds_w = []
        for doubts in (AIM_DOUBTS, -AIM_DOUBTS):
            power_w = min(one.power_w, other.power_w)
            top_w = span_w = REACH * max(one.power_w, other.power_w)
            span_w -= power_w
            for _ in range(HALVINGS + 1):
                trial_k = one.delta_t_k + k_per_w * (power_w + span_w - one.power_w)
                if not self._passes_with_doubt(SteadyPoint(power_w + span_w, trial_k, other.u95_k), doubts):
                    power_w += span_w
                    if power_w > top_w - span_w / 2:
                        return []
                span_w /= 2
            bounds_w.append(round(power_w + (2 * span_w if doubts < 0 else 0), 3))
        return bounds_w

    def _passes_with_doubt(self, point: SteadyPoint, doubts: float) -> bool:
        size_k = abs(point.delta_t_k)
        doubt_k = min(MOST_DOUBT_SHARE * size_k, DOUBT_K + DOUBT_SHARE * size_k + point.u95_k)
        return bool(self.passed(SteadyPoint(point.power_w, point.delta_t_k + doubts * doubt_k, point.u95_k)))

    def is_rising(self, point: SteadyPoint) -> bool:
        """Whether R has begun to rise, as it does in a wick that dries gradually."""
        return past_resistance({"resistance_rise_pct": RISING_PCT}, point, self.healthy)

    @property
    def rises_from_the_start(self) -> bool:
        """Whether R has risen from the first point by more than offsets and the heat loss explain."""
        healthy = self.healthy
        return bool(healthy) and (understated_k(healthy) or 0) > MOST_OFFSET_K + healthy[0].loss_k

    def accept(self, point: SteadyPoint) -> None:
        """Takes a healthy point into the trend."""
        healthy = self.healthy
        at = len(healthy)
        while at and healthy[at - 1].power_w > point.power_w:
            at -= 1
        healthy.insert(at, point)
        if len(healthy) > MAX_POINTS:
            # The lowest two show the offset. Of the rest, the highest R says least about the trend.
            healthy.remove(max(healthy[2:-1], key=lambda each: each.delta_t_k / each.power_w))
