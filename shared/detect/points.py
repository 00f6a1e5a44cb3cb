"""The detectors for a log or a hold, where no program records and judges the points for them."""

from wickwatch.shared.detect.detectors import Detectors
from wickwatch.shared.limits import Criteria, SteadyPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

SWINGING = 2.0  # Tolerances, for the mean of a pipe that oscillates.
MOVED_SHARE = 0.03  # Of ΔT. If the evaporator has moved less, a thermostat has trimmed the power.


class PointDetectors(Detectors):
    counts_digits = False  # A log cannot be held for longer, so it is steady to within one digit.

    def begin_angle(self, criteria: Criteria) -> None:
        super().begin_angle(criteria)
        self._point: SteadyPoint | None = None
        """This step's, if it is healthy so far."""

    @property
    def _is_within(self) -> bool:
        """With no record to follow, it is the evaporator itself that must have arrived."""
        allowed_k = max(self.steady.floor_k, self.tolerance_k)
        allowed_k *= SWINGING if self.step.cycles.oscillating else 1 / self.steady.gain
        return self.steady.is_within(allowed_k, allowed_k)

    def _next_step(self) -> None:
        if self._point:
            self.criteria.accept(self._point)
            self.accept(self._point)
        self._point = None
        super()._next_step()

    def _limits(self, has_just_settled: bool) -> "list[Event]":
        point = SteadyPoint(self.power.mean_w, self.steady.final_k, self.steady.doubt_k)
        least_k = MOVED_SHARE * abs(point.delta_t_k)
        if not (self._set_w or abs(self.step.whole.rises_k[-1]) > least_k):
            return []
        if not (self.is_settled or point.u95_k < least_k):
            return super()._limits(has_just_settled)
        criterion = self.criteria.passed(point) if self.pipe.sink.sensors else ""
        self._point = None if criterion else point
        if self._point and has_just_settled:
            self.accept(point)
        return [self.past_limit(criterion, point)] if criterion else []
