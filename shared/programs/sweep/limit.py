"""Which power to try next at one angle, and what the answers say about the limit.

CLIMB    up the plan's ladder, or through its list, until a dry-out or a ceiling
NARROW   close the bracket
CONFIRM  hold the lower end again, if it was only predicted, or if nothing has yet shown that the wick rewets
RETREAT  that failed. If a little less holds, the lower end was the limit itself. If not, the wick is dry
DESCEND  the plan's step_down

In any phase, a cut that is in doubt leaves the power as it is, to be tried once more. A point too near the
limit to judge is neither end of the bracket, which is then closed around it.
"""

import math

from wickwatch.shared.limits import RUNAWAY
from wickwatch.shared.limits.criteria import AIM_DOUBTS
from wickwatch.shared.programs.sweep.bracket import NEARLY, aimed_w, next_trial_w, resolution_w

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.programs.sweep.plan import SweepPlan

CLIMB, NARROW, CONFIRM, RETREAT, DESCEND, OVER = 0, 1, 2, 3, 4, 5

STEP_SHARE = 0.4
"""No step is larger than this share of the last angle's limit, or of the power reached if that is more."""
UPTURN = 1.2
"""When a watt adds this much more to the difference than it has before, the liquid is receding."""
LEAST_UPTURN_K = 0.05  # Over a small step, less is noise.
MAX_HALVINGS = 2
FAR_RESOLUTIONS = 3.0  # This far under a dry-out, a higher power will most likely hold too.
TREND_SPAN, LOW_RUNGS = 1.5, 4
"""A climb to less than this many times its first power is begun again, with this many rungs up to it."""
CLIMBED, SEARCHED = 0.55, 0.9
"""The shares of an angle's time that have usually passed by the end of the climb, and of the narrowing."""
STRADDLE_SHARE = 0.48  # Of the resolution, so that both sides together are just within it.
LEAST_OUT = 0.7  # Of that distance.
SAME_W = 0.002
"""Powers are rounded to 1 mW, and a board's floats hold seven digits."""

SAVED_AS = {"difference_k": "gap_k", "cut_early": "hasty"}
"""Where a checkpoint's key is not the attribute's name."""
SAVED = (
    "hint_w",
    "phase",
    "power_w",
    "low_w",
    "high_w",
    "difference_k",
    "reason",
    "flags",
    "dryouts",
    "rewets",
    "wide_low_w",
    "wide_high_w",
    "index",
    "halvings",
    "least_k_per_w",
    "criterion",
    "retrying",
    "wary",
    "hysteresis_w",
    "cut_early",
    "guess_w",
    "untried",
    "near_w",
    "low_rung_w",
    "crossing_w",
)
"""The attributes that are a search's whole state, and their keys in a checkpoint."""


class LimitSearch:
    """0 stands for none yet."""

    def __init__(self, plan: "SweepPlan", hint_w: float = 0.0) -> None:
        self.plan = plan
        self.hint_w = hint_w  # The last angle's limit.
        self.phase = CLIMB
        self.power_w: float = (plan["powers_w"] or [plan["start_w"]])[0]
        self.low_w = 0.0  # The highest healthy power.
        self.high_w = 0.0  # The lowest that dried out.
        self.difference_k = 0.0  # From evaporator to condenser, at `low_w`.
        self.reason = "plan_end"
        self.flags: list[str] = []
        self.dryouts = 0
        self.rewets = False  # Whether anything has held since the first dry-out.
        self.wide_low_w = self.wide_high_w = 0.0  # The bracket that is right even if the wick never rewets.
        self.index = 0  # In the plan's list of powers.
        self.halvings = 0
        self.least_k_per_w = 0.0
        self.criterion = RUNAWAY  # By which `high_w` is past the limit.
        self.retrying = False  # Whether `power_w` has had a cut that is in doubt.
        self.wary = False  # Whether this pipe has shown that the first signs of a runaway can mislead.
        self.untried = False  # Whether the step at `low_w` was left before it had its whole load.
        self.guess_w = 0.0  # Where the last dry-out suggests that the limit is.
        self.cut_early = False  # Whether `high_w` was cut on those signs.
        self.near_w: list[float] = []  # The lowest and highest power that were too near the limit to judge.
        self.crossing_w: list[float] = []  # Where the steady points' trend will be too near to judge.
        self.low_rung_w = 0.0  # The first power and the step, once the plan's own have proved too high.
        self.hysteresis_w = 0.0  # A power that dried out although a higher one had held.

    @property
    def progress(self) -> float:
        if self.phase > NARROW:
            return SEARCHED
        if self.phase == NARROW:
            return SEARCHED - (SEARCHED - CLIMBED) / max(1, self.dryouts + self.rewets)
        listed = self.plan["powers_w"]
        if listed:
            return SEARCHED * self.index / len(listed)
        return CLIMBED * min(1, self.low_w / (self.hint_w or self.plan["max_power_w"]))

    def held(self, difference_k: float, onset: bool, settled: bool, predicted: bool = False) -> None:
        """The pipe has carried `power_w`, or nearly all of it if the step's end was `predicted`."""
        if self.power_w >= self.low_w:
            self.untried = predicted
        self.wary, self.retrying = self.wary or self.retrying, False
        if self.high_w and self.power_w >= self.high_w:
            self._withdraw_the_cut()
        if self.power_w > self.low_w:
            if self.phase == CLIMB and not self.plan["powers_w"]:  # A list has no step to halve.
                self._watch_for_the_limit(difference_k, onset)
            if self.phase <= NARROW:
                self.wide_low_w = self.low_w
            self.low_w, self.difference_k = self.power_w, difference_k
            self.flags = [] if settled else ["timeout"]
        self.rewets = self.dryouts > 0
        if self.phase in (CONFIRM, RETREAT):
            self.phase = NARROW
        self._choose(cooled=False)

    @property
    def is_far_below(self) -> bool:
        """Whether nothing hints at the limit. Such a power is held again before it stands as the limit."""
        plan = self.plan
        if self.phase == DESCEND:
            return True
        if self.wary or self.retrying or plan["powers_w"] or self.dryouts + 1 >= plan["max_dryouts"]:
            return False
        if self.crossing_w and self.power_w + resolution_w(plan, self.power_w) > self.crossing_w[0]:
            return False
        if self.phase == NARROW:
            return self.high_w - self.power_w > FAR_RESOLUTIONS * resolution_w(plan, self.power_w)
        return self.phase == CLIMB and not self.halvings and self.power_w < plan["max_power_w"]

    @property
    def can_straddle(self) -> bool:
        """Whether the search is free to close its bracket around a point that is too near to judge."""
        return self.phase <= NARROW and not self.plan["powers_w"] and self.power_w < self.plan["max_power_w"]

    def too_near(self) -> None:
        """The limit is at `power_w`, as nearly as the sensors can tell."""
        if self.high_w and self.power_w >= self.high_w:
            self._withdraw_the_cut()
        near_w = self.near_w + [self.power_w]
        self.phase, self.near_w = NARROW, [min(near_w), max(near_w)]
        self.wary, self.retrying, self.rewets = True, False, self.dryouts > 0
        self._choose(cooled=False)

    def dried_out(self, criterion: str = RUNAWAY, carried_w: float = 0.0) -> None:
        """`carried_w` is about the most that passed through the pipe before it dried, if that was seen."""
        plan = self.plan
        self.guess_w = carried_w if criterion == RUNAWAY else 0.0
        cut_early = criterion == RUNAWAY and not (self.wary or self.retrying) and self.low_w > 0
        self.wary, self.retrying = self.wary or criterion != RUNAWAY, False
        self.dryouts += self.power_w != self.high_w  # A second try is not counted again.
        if self.power_w <= self.low_w and self.phase not in (CONFIRM, RETREAT):
            self._dried_below_the_top()
            return
        if criterion == "resistance" and self.starts_lower(TREND_SPAN):
            return
        if self.phase not in (CONFIRM, RETREAT):
            self.criterion, self.cut_early = criterion, cut_early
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
        else:
            self.high_w = self.power_w
            # A list is only followed, unless a specification's verdict hangs on its last step.
            if not plan["powers_w"] or self.low_w + SAME_W > plan.get("narrows_above_w", math.inf):
                self.phase = NARROW
            self._choose(cooled=True)

    def too_hot(self) -> None:
        """The temperature ceiling was reached at `power_w`."""
        if self.starts_lower(TREND_SPAN):
            return
        if self.phase == CLIMB and not self.high_w:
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

    def starts_lower(self, span: float = 0) -> bool:
        """Begins again on a lower ladder, if it still can, because the climb has shown no healthy trend.

        A wick that dries gradually may have been past its limit from the first step. With `span`, a climb
        that has held that many times its first power has shown a trend.
        """
        plan = self.plan
        if self.phase > NARROW or self.high_w or self.low_rung_w or plan["powers_w"]:
            return False
        if self.dryouts >= plan["max_dryouts"] or 0 < span * plan["start_w"] <= self.low_w:
            return False
        self.power_w = self.low_rung_w = round(plan["start_w"] / LOW_RUNGS, 3)
        self.phase, self.near_w, self.crossing_w, self.halvings = CLIMB, [], [], 0
        self.low_w = self.wide_low_w = self.difference_k = self.least_k_per_w = 0.0
        return True

    def _withdraw_the_cut(self) -> None:
        """`high_w` has held after all."""
        self.dryouts -= 1
        self.cut_early = False
        if self.wide_high_w > self.high_w:
            self.high_w = self.wide_high_w
        else:
            self.phase, self.reason, self.high_w, self.wide_high_w = CLIMB, "plan_end", 0.0, 0.0

    def _dried_below_the_top(self) -> None:
        """A power that held on the way up has failed on the way down. The bracket is that of the way up."""
        self.hysteresis_w = self.power_w
        self.flags = self.flags + ["hysteresis"]
        self.phase = OVER
        if self.high_w and not self.rewets:
            self.stayed_dry()

    def _watch_for_the_limit(self, difference_k: float, onset: bool) -> None:
        # A slope, unlike a resistance, is free of the sensors' offsets.
        slope = (difference_k - self.difference_k) / (self.power_w - self.low_w) if self.low_w else 0.0
        is_clear = (slope - self.least_k_per_w) * (self.power_w - self.low_w) > LEAST_UPTURN_K
        if onset or (is_clear and 0 < self.least_k_per_w * UPTURN < slope):
            self.halvings = min(self.halvings + 1, MAX_HALVINGS)
        elif self.least_k_per_w > 0:
            slope = min(slope, self.least_k_per_w)
        self.least_k_per_w = slope

    def _choose(self, cooled: bool) -> None:
        plan = self.plan
        if self.phase == DESCEND:
            self._descend()
        elif self.phase == NARROW and self.cut_early and self.wary:
            # The wick has since shown that it dries gradually, so that cut may have been a patch opening.
            self.power_w, self.retrying = self.high_w, True
        elif self.near_w and self.low_w < self.near_w[0] and self.near_w[1] < (self.high_w or math.inf):
            self._straddle(cooled)
        elif self.dryouts >= plan["max_dryouts"]:
            self._finish(cooled)
        elif self.phase == NARROW and self.high_w:
            self._narrow(cooled)
        elif plan["powers_w"]:
            self._follow_list(cooled)
        elif self.low_w < plan["max_power_w"]:
            self._climb()
        else:
            self.reason = "power_ceiling"
            self._finish(cooled)

    def _follow_list(self, cooled: bool) -> None:
        listed = self.plan["powers_w"] or []
        for index in range(self.index + 1, len(listed)):
            if not self.high_w or listed[index] < self.high_w:
                self.index, self.power_w = index, listed[index]
                return
        self._finish(cooled)

    def _climb(self) -> None:
        """Steps only ever halve, so that every rung of the plan's own ladder is visited."""
        plan, self.phase = self.plan, CLIMB
        start_w, step_w = self.low_rung_w or plan["start_w"], self.low_rung_w or plan["step_w"]
        largest_w = step_w / 2**self.halvings
        if self.hint_w:
            largest_w = min(largest_w, STEP_SHARE * max(self.hint_w, self.low_w))
        while step_w > max(largest_w, resolution_w(plan, self.low_w)):
            step_w /= 2
        rung = int((self.low_w - start_w + SAME_W) / step_w) + 1
        rung_w = round(start_w + rung * step_w, 3)
        if self.crossing_w and rung_w > self.crossing_w[0]:
            rung_w = aimed_w(plan, self.low_w, *self.crossing_w)
        self.power_w = min(rung_w, plan["max_power_w"])

    def _straddle(self, cooled: bool) -> None:
        """Tries half a resolution either side of the doubtful powers, and further as their range grows."""
        plan, (lowest_w, highest_w) = self.plan, self.near_w
        out_w = max(STRADDLE_SHARE * resolution_w(plan, lowest_w), highest_w - lowest_w)
        above_w, below_w = min(round(highest_w + out_w, 3), plan["max_power_w"]), round(lowest_w - out_w, 3)
        # If it will do, a trial is put one resolution from the end that is known, which then need not move.
        reach_w = NEARLY * resolution_w(plan, self.low_w)
        if highest_w + LEAST_OUT * out_w < self.low_w + reach_w:
            above_w = min(above_w, round(self.low_w + reach_w, 3))
        if self._is_closed():
            self._finish(cooled)
        elif self.dryouts < plan["max_dryouts"] and above_w + SAME_W < (self.high_w or math.inf):
            self.power_w = above_w
        elif below_w > self.low_w + SAME_W:
            self.power_w = below_w
        else:
            self._finish(cooled)

    def _is_closed(self) -> bool:
        """Whether the bracket is at the resolution, or as narrow as the sensors can make it."""
        step_w, widest_w = resolution_w(self.plan, self.low_w), 0.0
        if self.crossing_w and self.criterion != RUNAWAY:
            doubtful_w = self.crossing_w[1] - self.crossing_w[0]
            if doubtful_w > AIM_DOUBTS * step_w:
                widest_w = doubtful_w + step_w / 2
        return 0 < self.high_w <= self.low_w + max(step_w, widest_w) + SAME_W

    def _narrow(self, cooled: bool) -> None:
        left = self.plan["max_dryouts"] - self.dryouts
        closed = self._is_closed()
        # One patch that has settled leaves nothing to prove.
        proven = self.rewets or (closed and self.dryouts == 1 and self.criterion != RUNAWAY)
        if self.low_w and (self.untried or not proven) and (closed or left == 1):
            self.phase, self.power_w = CONFIRM, self.low_w
        elif closed:
            self._finish(cooled)
        else:
            self.power_w = next_trial_w(self.plan, self.low_w, self.high_w, left, self.guess_w)
            if self.crossing_w and self.criterion != RUNAWAY and left > 1:
                trial_w = aimed_w(self.plan, self.low_w, *self.crossing_w)
                if trial_w < self.high_w - resolution_w(self.plan, trial_w) / 2:
                    self.power_w = trial_w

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
            self.power_w = 0.0
            for power_w in plan["powers_w"]:
                if self.power_w < power_w < below_w:
                    self.power_w = power_w
        else:
            rung = math.floor((below_w - plan["start_w"]) / plan["step_w"])
            self.power_w = round(plan["start_w"] + rung * plan["step_w"], 3) if rung >= 0 else 0.0
        if not self.power_w:
            self.phase = OVER
