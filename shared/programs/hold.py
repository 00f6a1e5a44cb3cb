"""A run that holds the power that the user sets. It has the same detectors as a sweep, and no plan."""

from wickwatch.shared.detect.points import PointDetectors
from wickwatch.shared.limits import Criteria
from wickwatch.shared.programs.program import Demand, Program
from wickwatch.shared.scan import Scan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event


class Hold(Program):
    state = "hold"

    def __init__(self, power_w: float) -> None:
        # The user chooses the power, so only a runaway overrules it.
        self._detectors = PointDetectors(criteria=Criteria({"resistance_rise_pct": 0}))
        self.demand = Demand()
        self.demand.needs_coolant = False
        self.change_power(power_w)

    def change_power(self, power_w: float) -> bool:
        self._wanted_w = power_w
        self.demand.may_heat = bool(power_w or self.demand.power_w)
        return True

    def restart_step(self) -> None:
        self._detectors.begin_step(self.demand.power_w)

    def checkpoint(self) -> dict:
        return {"power_w": self._wanted_w}

    def watch(self, scan: Scan) -> "list[Event]":
        return self._detectors.read(scan, is_waiting=True)

    def update(self, scan: Scan) -> "list[Event]":
        demand, events = self.demand, self._detectors.read(scan)
        for event in events:
            event["set_w"] = demand.power_w
            if event["event"] == "dryout":
                self._wanted_w, event["tentative"] = 0.0, False  # A hold tries nothing again by itself.
        if self._wanted_w != demand.power_w:
            demand.power_w = self._wanted_w
            demand.may_heat = demand.needs_coolant = demand.power_w > 0
            self._detectors.begin_step(demand.power_w)
            events.append({"event": "step", "set_w": demand.power_w})
        self.remaining_k = self._detectors.remaining_k
        return events
