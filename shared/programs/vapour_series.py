"""A sweep whose angles and repeats are run at each of the plan's vapour temperatures."""

from wickwatch.shared.programs.sweep import Sweep
from wickwatch.shared.scan import Scan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event
    from wickwatch.shared.programs.sweep.plan import SweepPlan

    class VapourPlan(SweepPlan):
        vapour_c: list[float]


HELD_K = 0.25
"""While a cooler is still drawing the vapour in, that can cancel the evaporator's rise and look steady."""


class VapourSeries(Sweep):
    def __init__(self, plan: "VapourPlan", saved: dict | None) -> None:
        self._temps_c, self._repeats = plan["vapour_c"], plan["repeats"]
        self._miss_k = self._misses = 0.0  # Their sum and their count, in this recording.
        whole = plan.copy()
        whole["repeats"] *= len(self._temps_c)
        super().__init__(whole, saved)

    def update(self, scan: Scan) -> "list[Event]":
        recording = self.demand.is_recording
        self._miss_k = recording * (self._miss_k + scan.cooler_miss_k)
        self._misses = recording * (self._misses + 1)
        return super().update(scan)

    def _visit(self, number: int) -> None:
        super()._visit(number)
        vapour_c = self._temps_c[number * len(self._temps_c) // self._visits]
        if vapour_c != self.demand.vapour_c:
            self._detectors.forget_the_bath()
        self.demand.vapour_c = vapour_c

    def _emit(self, event: "Event") -> None:
        super()._emit(event)
        event["repeat"] = (event["repeat"] - 1) % self._repeats + 1
        event["set_vapour_c"] = self.demand.vapour_c

    def _record(self) -> None:
        if abs(self._miss_k) > HELD_K * self._misses and self._step_s < self._plan["step_timeout_s"]:
            self._enter("settle")  # The point is taken again.
        else:
            super()._record()
