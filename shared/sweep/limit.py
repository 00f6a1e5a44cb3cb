"""Which power to try next at one angle, and what the answers say about the limit.

CLIMB    up the plan's ladder, or through its list, until a dry-out or a ceiling
NARROW   close the bracket
CONFIRM  nothing has held since the first dry-out, so show that the wick rewets: hold the lower end again
RETREAT  that failed. If a little less holds, the lower end was the limit itself. If not, the wick is dry
DESCEND  the plan's step_down
"""

import math

from shared.sweep.bracket import next_trial_w, resolution_w

CLIMB, NARROW, CONFIRM, RETREAT, DESCEND, OVER = 0, 1, 2, 3, 4, 5

STEP_SHARE = 0.4
"""No step is larger than this share of the last angle's limit, or of the power reached if that is more."""
UPTURN = 1.2
"""When a watt adds this much more to the gap than it has before, the liquid is receding."""
MAX_HALVINGS = 2
SAME_W = 0.002
"""Powers are rounded to 1 mW, and a board's floats hold seven digits."""

SAVED = (
    "hint_w",
    "phase",
    "power_w",
    "low_w",
    "high_w",
    "gap_k",
    "reason",
    "flags",
    "dryouts",
    "rewets",
    "wide_low_w",
    "wide_high_w",
    "index",
    "halvings",
    "least_k_per_w",
)
"""The attributes that are a search's whole state, and their keys in a checkpoint."""


class LimitSearch:
    """0 stands for none yet."""

    def __init__(self, plan: dict, hint_w: float = 0.0) -> None:
        self.plan = plan
        self.hint_w = hint_w  # The last angle's limit.
        self.phase = CLIMB
        self.power_w: float = (plan["powers_w"] or [plan["start_w"]])[0]
        self.low_w = 0.0  # The highest healthy power.
        self.high_w = 0.0  # The lowest that dried out.
        self.gap_k = 0.0  # From evaporator to condenser, at `low_w`.
        self.reason = "plan_end"
        self.flags: list[str] = []
        self.dryouts = 0
        self.rewets = False  # Whether anything has held since the first dry-out.
        self.wide_low_w = self.wide_high_w = 0.0  # The bracket that is right even if the wick never rewets.
        self.index = 0  # In the plan's list of powers.
        self.halvings = 0
        self.least_k_per_w = 0.0

    @property
    def progress(self) -> float:
        if self.phase != CLIMB:
            return 0.9 if self.phase > NARROW else 0.9 - 0.35 / (self.dryouts + self.rewets)
        listed = self.plan["powers_w"]
        if listed:
            return 0.9 * self.index / len(listed)
        return 0.55 * min(1, self.low_w / (self.hint_w or self.plan["max_power_w"]))

    def held(self, gap_k: float, onset: bool, settled: bool) -> None:
        """The pipe has carried `power_w`."""
        if self.power_w > self.low_w:
            if self.phase == CLIMB:
                self._watch_for_the_limit(gap_k, onset)
                self.wide_low_w = self.low_w
            self.low_w, self.gap_k = self.power_w, gap_k
            self.flags = [] if settled else ["timeout"]
        self.rewets = self.dryouts > 0
        if self.phase in (CONFIRM, RETREAT):
            self.phase = NARROW
        self._choose(cooled=False)

    def dried_out(self) -> None:
        plan = self.plan
        self.dryouts += 1
        self.reason = "dryout"
        self.wide_high_w = self.wide_high_w or self.power_w
        if self.phase == CONFIRM and self.dryouts < plan["max_dryouts"]:
            self.phase, self.high_w, self.low_w = RETREAT, self.low_w, self.wide_low_w
            lower_w = min(
                self.high_w - plan["resolution_w"], self.high_w / (1 + plan["resolution_pct"] / 100)
            )
            self.power_w = round(max(lower_w, self.low_w, self.high_w / 2), 3)
        elif self.phase in (CONFIRM, RETREAT):
            self.low_w = self.wide_low_w
            self.stayed_dry()
        elif self.power_w <= self.low_w:
            self.high_w = self.high_w or self.power_w
            self.stayed_dry()
        else:
            self.high_w = self.power_w
            if not plan["powers_w"]:
                self.phase = NARROW
            self._choose(cooled=True)

    def too_hot(self) -> None:
        """The temperature ceiling was reached at `power_w`."""
        if self.phase == CLIMB and not self.dryouts:
            self.reason = "temperature_ceiling"
        if self.phase == DESCEND:
            self.phase = OVER
        else:
            self._finish(cooled=True)

    def stayed_dry(self) -> None:
        """The wick has not rewetted, so only the first dry-out was the pipe's own."""
        if not self.rewets:
            self.high_w = self.wide_high_w
        self.flags = self.flags + ["not_rewetted"]  # A checkpoint may hold the old list.
        self.phase = OVER

    def _watch_for_the_limit(self, gap_k: float, onset: bool) -> None:
        # A slope, unlike a resistance, is free of the sensors' offsets.
        slope = (gap_k - self.gap_k) / (self.power_w - self.low_w) if self.low_w else 0.0
        if onset or 0 < self.least_k_per_w * UPTURN < slope:
            self.halvings = min(self.halvings + 1, MAX_HALVINGS)
        elif self.least_k_per_w > 0:
            slope = min(slope, self.least_k_per_w)
        self.least_k_per_w = slope

    def _choose(self, cooled: bool) -> None:
        plan = self.plan
        if self.phase == DESCEND:
            self._descend()
        elif self.dryouts >= plan["max_dryouts"]:
            self._finish(cooled)
        elif self.phase == NARROW:
            self._narrow(cooled)
        elif plan["powers_w"]:
            self._follow_list(cooled)
        elif self.low_w < plan["max_power_w"]:
            self._climb()
        else:
            self.reason = "power_ceiling"
            self._finish(cooled)

    def _follow_list(self, cooled: bool) -> None:
        listed = self.plan["powers_w"]
        for index in range(self.index + 1, len(listed)):
            if not self.high_w or listed[index] < self.high_w:
                self.index, self.power_w = index, listed[index]
                return
        self._finish(cooled)

    def _climb(self) -> None:
        """Steps only ever halve, so that every rung of the plan's own ladder is visited."""
        plan = self.plan
        step_w = plan["step_w"]
        largest_w = step_w / 2**self.halvings
        if self.hint_w:
            largest_w = min(largest_w, STEP_SHARE * max(self.hint_w, self.low_w))
        while step_w > max(largest_w, resolution_w(plan, self.low_w)):
            step_w /= 2
        rung = int((self.low_w - plan["start_w"] + SAME_W) / step_w) + 1
        self.power_w = min(round(plan["start_w"] + rung * step_w, 3), plan["max_power_w"])

    def _narrow(self, cooled: bool) -> None:
        left = self.plan["max_dryouts"] - self.dryouts
        closed = self.high_w - self.low_w <= resolution_w(self.plan, self.low_w) + SAME_W
        if self.low_w and not self.rewets and (closed or left == 1):
            self.phase, self.power_w = CONFIRM, self.low_w
        elif closed:
            self._finish(cooled)
        else:
            self.power_w = next_trial_w(self.plan, self.low_w, self.high_w, left)

    def _finish(self, cooled: bool) -> None:
        """`cooled` says that the heater has been cut, so a descent must first go back to the top."""
        if not (self.plan["step_down"] and self.low_w):
            self.phase = OVER
            return
        at_top = self.power_w == self.low_w and not cooled
        self.phase, self.power_w = DESCEND, self.low_w
        if at_top:
            self._descend()

    def _descend(self) -> None:
        plan, below_w = self.plan, self.power_w - SAME_W
        if plan["powers_w"]:
            self.power_w = max([0.0] + [power_w for power_w in plan["powers_w"] if power_w < below_w])
        else:
            rung = math.floor((below_w - plan["start_w"]) / plan["step_w"])
            self.power_w = round(plan["start_w"] + rung * plan["step_w"], 3) if rung >= 0 else 0.0
        if not self.power_w:
            self.phase = OVER
