"""Takes a steady point from each step of a log, for the limit's criteria to judge.

A sweep records its own points, and waits until each is steady. A log's steps end when its operator chose,
so here it is enough that the temperature difference has settled, which it does even under a cycling chiller.
"""

from wickwatch.shared.detect.past_limit import past_limit
from wickwatch.shared.detect.step import Step
from wickwatch.shared.limits import Criteria, SteadyPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

LEVEL_K, LEVEL_SHARE = 0.1, 0.02  # Between the last two quarters of the step; the larger counts.
MOVED_SHARE = 0.03
"""Of the difference. If the evaporator has moved less, a thermostat has trimmed the power: it is no step."""
SETTLED_TAUS = 4.0  # By then an overshoot has crested.
LEVEL_S = 300.0  # Before that, a level difference is believed once the step is this old.


class Knee:
    def __init__(self, criteria: Criteria) -> None:
        self._criteria = criteria
        self._point: SteadyPoint | None = None

    def end_step(self) -> None:
        if self._point:
            self._criteria.accept(self._point)
        self._point = None

    def review(self, step: Step, power_w: float, tau_s: float, digit_k: float, steady: bool) -> "list[Event]":
        """Judges the step so far. Returns a `dryout` if it is past the limit.

        `digit_k` is the step of the evaporator's mean, which rounding can put into the difference.
        """
        crested = steady or 0 < SETTLED_TAUS * tau_s < step.time_s
        if not crested and step.time_s < LEVEL_S:
            return []
        earlier_k, later_k = step.mean_delta_t_k(0.5, 0.75), step.mean_delta_t_k(0.75, 1.0)
        change_k = later_k - earlier_k
        if abs(step.history.means_k[-1]) < max(LEVEL_K, MOVED_SHARE * later_k):
            return []
        level = abs(change_k) <= max(LEVEL_K, LEVEL_SHARE * abs(later_k))
        # A difference that is past the limit and still growing will be past it when it has settled.
        if not (level or (crested and change_k > 0)):
            self._point = None
            return []
        point = SteadyPoint(power_w, later_k, digit_k + (abs(change_k) if level or step.cycles.peaks else 0))
        criterion = self._criteria.passed(point)
        self._point = point if (level or steady) and not criterion else None
        return [past_limit(self._criteria, criterion, point, step.evaporator.mean_c)] if criterion else []
