"""A sweep whose angles and repeats are run at each of the plan's vapour temperatures.

At each new temperature it goes back to the `coolant` state. There it waits, with the heater off, for the
operator to set the bath unless the rig has a cooler. The procedure then waits for the pipe to stop moving.
"""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.sweep import Sweep

HELD_K = 0.25
"""While a cooler is still drawing the vapour in, that can cancel the evaporator's rise and look steady."""


class VapourSeries(Sweep):
    def __init__(self, plan: dict, saved: dict | None) -> None:
        self._temps_c, self._repeats = plan["vapour_c"], plan["repeats"]
        super().__init__(dict(plan, repeats=self._repeats * len(self._temps_c)), saved)
        self._bath_c = saved.get("bath_c") if saved else None  # As the operator last confirmed it.
        self._miss_k = self._misses = 0.0  # Their sum and their count, in this recording.

    @property
    def set_vapour_c(self) -> float:  # type: ignore[override]
        return self._temps_c[self._visit * len(self._temps_c) // self._visits]

    @property
    def bath_is_set(self) -> bool:  # type: ignore[override]
        return not self.plan.get("bath_by_hand") or self._bath_c == self.set_vapour_c

    def confirm(self) -> None:
        self._bath_c = self.set_vapour_c

    def cooler_misses_by(self, miss_k: float) -> None:
        recording = self.state == "record"
        self._miss_k, self._misses = recording * (self._miss_k + miss_k), recording * (self._misses + 1)

    def checkpoint(self) -> dict:
        return dict(super().checkpoint(), bath_c=self._bath_c)

    def update(
        self,
        dt_s: float,
        power_w: float | None,
        evaporator: list,
        adiabatic: list,
        condenser: list,
        ready: bool,
    ) -> list[dict]:
        set_c, asked = self.set_vapour_c, self.needs_operator
        repeat = self._visit // len(self.plan["angles_deg"]) % self._repeats + 1
        events = super().update(dt_s, power_w, evaporator, adiabatic, condenser, ready and not asked)
        for event in events:
            event["set_vapour_c"], event["repeat"] = set_c, repeat
        if self.set_vapour_c != set_c:
            self.state = "coolant"
        if self.needs_operator and not asked:
            events.append({"event": "operator", "set_vapour_c": self.set_vapour_c})
        return events

    def _record(self, detectors: Detectors) -> None:
        if abs(self._miss_k) > HELD_K * self._misses and self.step_s < self.plan["step_timeout_s"]:
            self.state = "settle"  # The point is taken again.
        else:
            super()._record(detectors)
