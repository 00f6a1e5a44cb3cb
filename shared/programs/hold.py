"""A run that holds the power that the user sets. It has the same detectors as a sweep.

hold (0 W) --power--> selftest --> coolant --> hold --dry-out--> hold (0 W)
"""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.limits import Criteria
from wickwatch.shared.program import Program


class Hold(Program):
    def __init__(self, power_w: float) -> None:
        # The user chooses the power, so only a runaway overrules it.
        self.detectors = Detectors(criteria=Criteria({"resistance_rise_pct": 0}), judged=False)
        self._checked = False
        self._wanted_w = self.set_w = 0.0
        self.state = "hold"
        self.change_power(power_w)

    def change_power(self, power_w: float) -> bool:
        self._wanted_w = power_w
        if power_w and not self._checked:
            self._checked = True
            self.state = "selftest"
        self.only_logs = self.state == "hold" and not self.set_w
        return True

    def restart_step(self) -> None:
        self.detectors.begin_step()

    def checkpoint(self) -> dict:
        return {"power_w": self._wanted_w}

    def update(
        self,
        dt_s: float,
        power_w: float | None,
        evaporator: list,
        adiabatic: list,
        condenser: list,
        ready: bool,
    ) -> list[dict]:
        if self.state != "hold":
            if ready:
                self.state = "coolant" if self.state == "selftest" else "hold"
                self.only_logs = self.state == "hold"
            return []
        events = list(self.detectors.update(dt_s, power_w, evaporator, adiabatic, condenser))
        for event in events:
            event["set_w"] = self.set_w
            if event["event"] == "dryout":
                self._wanted_w, event["tentative"] = 0.0, False  # A hold tries nothing again by itself.
        if self._wanted_w != self.set_w:
            self.set_w = self._wanted_w
            self.detectors.begin_step()
            events.append({"event": "step", "set_w": self.set_w})
        self.remaining_k, self.only_logs = self.detectors.remaining_k, not self.set_w
        return events
