"""Which power to try next at one angle, and what the answers say about the limit.

CLIMB    up the plan's ladder, or through its list, until a dry-out or a ceiling
NARROW   close the bracket
CONFIRM  a point is taken a little short of its whole load. So before it stands as the lower end under a
         runaway, a little more is held, with no point. That also shows that the wick has rewetted
RETREAT  that failed. If a little less holds, the lower end was the limit itself. If not, the wick is dry
FILL     add points under the limit, until there are enough for a curve
DESCEND  the plan's step_down

A cut that is in doubt is tried once more before it stands as the upper end. A point too near the limit to
judge is neither end of the bracket, which is then closed around it.
"""

import math

from wickwatch.shared.limits import RUNAWAY
from wickwatch.shared.limits.criteria import AIM_DOUBTS
from wickwatch.shared.programs.sweep.bracket import (
    NEARLY,
    SAME_W,
    aimed_w,
    closing_w,
    next_trial_w,
    resolution_w,
    straddling_w,
)
from wickwatch.shared.programs.sweep.ladder import LEAST_POINTS, above_w, below_w, between_w, first_w

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.programs.sweep.plan import SweepPlan

CLIMB, NARROW, CONFIRM, RETREAT, DESCEND, OVER, FILL = range(7)

PROOF_SHARE = 0.01  # On top of the lower end, so that its whole load comes in a finite time.
WARY_SHARE = (
    0.15  # Of the power: the longest step once the limit seems near, unless the resolution is coarser.
)
TREND_SPAN = 1.5
"""A climb to less than this many times its first power has shown no trend, and is begun again."""
CLIMBED, SEARCHED = 0.7, 0.9
"""The shares of an angle's time that have usually passed by the end of the climb, and of the narrowing."""

SAVED_AS = {"difference_k": "gap_k"}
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
    "cells",
    "criterion",
    "retrying",
    "hysteresis_w",
    "held_w",
    "in_doubt",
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
        self.power_w = first_w(plan, hint_w)
        self.low_w = 0.0  # The highest healthy power.
        self.high_w = 0.0  # The lowest that dried out.
        self.difference_k = 0.0  # From evaporator to condenser, at `low_w`.
        self.reason = "plan_end"
        self.flags: list[str] = []
        self.dryouts = 0
        self.rewets = False  # Whether anything has held since the first dry-out.
        self.wide_low_w = self.wide_high_w = 0.0  # The bracket that is right even if the wick never rewets.
        self.index = 0  # In the plan's list of powers.
        self.cells = 0  # The resolutions by which the climb may rise next, if the limit seems near.
        self.criterion = RUNAWAY  # By which `high_w` is past the limit.
        self.retrying = False  # Whether `power_w` has had a cut that is in doubt.
        self.untried = False  # Whether the step at `low_w` was left before it had its whole load.
        self.guess_w = 0.0  # Where the last dry-out suggests that the limit is.
        self.in_doubt = False  # Whether the cut at `high_w` was.
        self.held_w: list[float] = []  # The highest few healthy powers.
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

    def held(self, difference_k: float, settled: bool, cells: int = 0) -> None:
        """The pipe has carried `power_w`."""
        self.retrying, self.rewets = False, self.dryouts > 0
        if self.phase == CONFIRM:
            self.phase, self.untried = NARROW if self.high_w else CLIMB, False
        else:
            self.cells = min(
                cells, 1 + (2 * resolution_w(self.plan, self.power_w) < WARY_SHARE * self.power_w)
            )
            self.held_w = sorted(set(self.held_w + [self.power_w]))[-2 * LEAST_POINTS :]
            self._withdraw_a_cut()
            if self.power_w > self.low_w:
                if self.phase <= NARROW:
                    self.wide_low_w = self.low_w
                self.low_w, self.difference_k, self.untried = (
                    self.power_w,
                    difference_k,
                    self.phase != RETREAT,
                )
                self.flags = [] if settled else ["timeout"]
            if self.phase == RETREAT:
                self.phase = NARROW
        self._choose(cooled=False)

    @property
    def can_straddle(self) -> bool:
        """Whether the search is free to close its bracket around a point that is too near to judge."""
        return self.phase <= NARROW and not self.plan["powers_w"] and self.power_w < self.plan["max_power_w"]

    def too_near(self) -> None:
        """The limit is at `power_w`, as nearly as the sensors can tell."""
        self._withdraw_a_cut()
        near_w = [each for each in self.near_w if self.low_w < each < (self.high_w or math.inf)]
        near_w.append(self.power_w)
        self.phase, self.near_w = NARROW, [min(near_w), max(near_w)]
        self.retrying, self.rewets = False, self.dryouts > 0
        self._choose(cooled=False)

    def dried_out(self, criterion: str = RUNAWAY, carried_w: float = 0.0, is_in_doubt: bool = False) -> None:
        """`carried_w` is about the most that passed through the pipe before it dried, if that was seen."""
        plan = self.plan
        self.guess_w = carried_w if criterion == RUNAWAY else 0.0
        # Unless a lower power is still to be tried, which may well dry out too, a doubt is settled at once.
        can_wait = self.phase <= NARROW and self.criterion == RUNAWAY and not plan["powers_w"]
        self.retrying = is_in_doubt and not (can_wait and self.dryouts + 1 < plan["max_dryouts"])
        if self.retrying:
            return
        self.dryouts += self.power_w != self.high_w  # A second try is not counted again.
        if self.power_w <= self.low_w and self.phase not in (CONFIRM, RETREAT):
            self._dried_below_the_top()
            return
        if criterion != "delta_t" and self.low_w and self.starts_lower(TREND_SPAN):
            return
        if self.phase not in (CONFIRM, RETREAT):
            self.criterion, self.in_doubt = criterion, is_in_doubt
        self.reason = "dryout"
        self.wide_high_w = self.wide_high_w or self.power_w
        if self.phase == CONFIRM and self.dryouts < plan["max_dryouts"]:
            self.phase, self.high_w, self.low_w, self.untried = RETREAT, self.power_w, self.wide_low_w, False
            self.power_w = closing_w(plan, self.high_w)
            if self.power_w <= self.low_w and (self.rewets or self.dryouts == 1):
                self._finish(cooled=True)
        elif self.phase == CONFIRM and (self.rewets or self.dryouts == 1):
            self.high_w, self.low_w = self.power_w, self.wide_low_w
            self._finish(cooled=True)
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
        self.in_doubt = False
        if self.phase == CLIMB and not self.high_w:
            self.reason = "temperature_ceiling"
        if self.phase >= DESCEND:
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
        if self.phase > NARROW or (span and self.high_w) or self.low_rung_w or plan["powers_w"]:
            return False
        if (
            self.dryouts >= plan["max_dryouts"]
            or 0 < span * min([plan["start_w"]] + self.held_w) <= self.low_w
        ):
            return False
        self.hint_w = self.hint_w or self.power_w * (self.low_w > 0)  # Or that step would be too long again.
        self.power_w = self.low_rung_w = round(plan["start_w"] / LEAST_POINTS, 3)
        self.phase, self.near_w, self.crossing_w = CLIMB, [], []
        self.low_w = self.high_w = self.wide_low_w = self.wide_high_w = self.difference_k = 0.0
        self.held_w = []
        return True

    def _withdraw_a_cut(self) -> None:
        """If `high_w` has held after all."""
        if not 0 < self.high_w <= self.power_w:
            return
        self.dryouts, self.in_doubt = self.dryouts - 1, False
        if self.wide_high_w > self.high_w:
            self.high_w, self.in_doubt = self.wide_high_w, True  # The first cut may have misled as well.
        else:
            self.phase, self.reason, self.high_w, self.wide_high_w = CLIMB, "plan_end", 0.0, 0.0

    def _dried_below_the_top(self) -> None:
        """A power that held on the way up has failed on the way down. The bracket is that of the way up."""
        self.hysteresis_w = self.power_w
        self.flags = self.flags + ["hysteresis"]
        self.phase = OVER
        if self.high_w and not self.rewets:
            self.stayed_dry()

    def _choose(self, cooled: bool) -> None:
        plan = self.plan
        if self.phase == DESCEND:
            self._descend()
        elif self.phase == FILL or (self.in_doubt and self.phase == NARROW and self._is_closed()):
            self._finish(cooled)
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
        plan, low_w = self.plan, self.low_w
        self.phase, rung_w = CLIMB, above_w(plan, low_w, self.hint_w, self.low_rung_w)
        if self.crossing_w and rung_w > self.crossing_w[0]:
            rung_w = aimed_w(plan, low_w, *self.crossing_w)
        if self.cells:
            cell_w = NEARLY * resolution_w(plan, low_w)
            rung_w = round(min(max(rung_w, low_w + cell_w), low_w + self.cells * cell_w), 3)
        self.power_w = min(rung_w, plan["max_power_w"])
        if self.untried and self.cells == 1:  # It costs far more once the wick has dried.
            self._confirm()

    def _confirm(self) -> None:
        more_w = min(PROOF_SHARE * self.low_w, ((self.high_w or math.inf) - self.low_w) / 2)
        self.phase, self.power_w = CONFIRM, min(round(self.low_w + more_w, 3), self.plan["max_power_w"])

    def _straddle(self, cooled: bool) -> None:
        under_w, over_w = straddling_w(self.plan, self.low_w, *self.near_w)
        if self._is_closed():
            self._finish(cooled)
        elif self.dryouts < self.plan["max_dryouts"] and over_w + SAME_W < (self.high_w or math.inf):
            self.power_w = over_w
        elif under_w > self.low_w + SAME_W:
            self.power_w = under_w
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
        plan, closed = self.plan, self._is_closed()
        left = plan["max_dryouts"] - self.dryouts
        # A single dry-out stands whether or not the wick has rewetted since.
        is_proven = (self.rewets or (closed and self.dryouts == 1)) and not (
            self.untried and self.criterion == RUNAWAY
        )
        # If the proof fails, the point below may be far off, so a dry-out is kept for a trial between them.
        two_cells_w = 2 * resolution_w(plan, self.low_w)
        is_last_chance = left <= 1 + (self.dryouts > 1 and self.wide_low_w < self.low_w - 2 * two_cells_w)
        is_last_chance = is_last_chance or (not cooled and self.high_w < self.low_w + two_cells_w)
        if self.low_w and not is_proven and (closed or is_last_chance):
            self._confirm()
        elif closed:
            self._finish(cooled)
        else:
            self.power_w = next_trial_w(plan, self.low_w, self.high_w, left, self.guess_w)
            if self.crossing_w and self.criterion != RUNAWAY and left > 1:
                trial_w = aimed_w(plan, self.low_w, *self.crossing_w)
                if trial_w < self.high_w - resolution_w(plan, trial_w) / 2:
                    self.power_w = trial_w

    def _finish(self, cooled: bool) -> None:
        """`cooled` says that the heater has been cut, so a descent must first go back to the top."""
        if self.in_doubt and self.phase == NARROW:
            self.power_w, self.retrying = self.high_w, True
            return
        at_top = self.power_w >= self.low_w and not cooled
        self.phase, self.power_w = (
            FILL,
            between_w(self.plan, [each for each in self.held_w if each <= self.low_w]),
        )
        if not self.power_w:
            self.phase, self.power_w = DESCEND if self.plan["step_down"] and self.low_w else OVER, self.low_w
            if self.phase == DESCEND and at_top:
                self._descend()

    def _descend(self) -> None:
        self.power_w = below_w(self.plan, self.power_w)
        if not self.power_w:
            self.phase = OVER
