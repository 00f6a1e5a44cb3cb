"""A sweep whose angles and repeats are run at each of the plan's vapour temperatures.

At each new temperature it goes back to the `coolant` state. There it waits, with the heater off, for the
operator to set the bath unless the rig has a cooler, and then for the pipe to stop moving.
"""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.sweep import Sweep

LOOK_S = 120
"""Long enough for a bath that has just been set to have begun to move."""
STILL_K = 0.2
"""Between two looks. A faster drift would pass for the pipe's own answer to its first step."""
HELD_K = 0.25
"""While a cooler is still drawing the vapour in, that can cancel the evaporator's rise and look steady."""


class VapourSeries(Sweep):
    def __init__(self, plan: dict, saved: dict | None) -> None:
        self._temps_c, self._repeats = plan["vapour_c"], plan["repeats"]
        super().__init__(dict(plan, repeats=self._repeats * len(self._temps_c)), saved)
        self._bath_c = saved.get("bath_c") if saved else None  # As the operator last confirmed it.
        self._waited_s = self._look_s = 0.0
        self._looked_c: float | None = None
        self._miss_k = self._misses = 0.0  # Their sum and their count, in this recording.

    @property
    def set_vapour_c(self) -> float:  # type: ignore[override]
        return self._temps_c[self._visit * len(self._temps_c) // self._visits]

    @property
    def needs_operator(self) -> bool:  # type: ignore[override]
        by_hand = self.plan.get("bath_by_hand", False)
        return by_hand and self.state == "coolant" and self._bath_c != self.set_vapour_c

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
        if self.state == "coolant":
            ready = not asked and self._is_still(dt_s, evaporator[0]) and ready
        events = super().update(dt_s, power_w, evaporator, adiabatic, condenser, ready)
        for event in events:
            event["set_vapour_c"], event["repeat"] = set_c, (event["repeat"] - 1) % self._repeats + 1
        if self.set_vapour_c != set_c:
            self.state, self._waited_s, self._look_s, self._looked_c = "coolant", 0.0, 0.0, None
        if self.needs_operator and not asked:
            events.append({"event": "operator", "set_vapour_c": self.set_vapour_c})
        return events

    def _record(self, detectors: Detectors) -> None:
        if abs(self._miss_k) > HELD_K * self._misses and self.step_s < self.plan["step_timeout_s"]:
            self.state = "settle"  # The point is taken again.
        else:
            super()._record(detectors)

    def _is_still(self, dt_s: float, temp_c: float | None) -> bool:
        self._waited_s += dt_s
        if temp_c is not None and self._waited_s >= self._look_s:
            if self._looked_c is not None and abs(temp_c - self._looked_c) < STILL_K:
                return True
            self._looked_c, self._look_s = temp_c, self._waited_s + LOOK_S
        return self._waited_s >= self.plan["step_timeout_s"]
