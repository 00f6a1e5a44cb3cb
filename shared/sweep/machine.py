"""The sweep: one state machine that takes a plan from self-test to its last cool-down.

    selftest --> coolant --> tilt --> settle <--> record
                             ^  :      |  ^         |
                             |  :      v  |         |
                             |  :..> cooldown <-----+
                             +---------+  |
                                          v
                                         done

    selftest, coolant, tilt --> the next   the firmware, which carries them out, says `ready`
    tilt ..> cooldown                      the run has resumed after heating at this angle
    settle --> record                      steady, or timed out
    record --> settle                      a point is recorded; or the pipe drifted, so it is taken again
    settle, record --> cooldown            a cut, a point past the limit, or the angle's last point
    cooldown --> settle                    cool, with powers still to try
    cooldown --> tilt, done                cool, and the angle is over

The heater has a set power only in settle and record. `LimitSearch` chooses it.
"""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.detect.knee import past_limit
from wickwatch.shared.limits import RUNAWAY, Criteria, SteadyPoint
from wickwatch.shared.program import Program
from wickwatch.shared.sweep.cooling import Cooling
from wickwatch.shared.sweep.dwell import Dwell
from wickwatch.shared.sweep.limit import CLIMB, CONFIRM, DESCEND, OVER, RETREAT, SAVED, LimitSearch

CHECKPOINT_FORMAT = 1

REWET_SHARE = 0.5
"""Of the gap at the highest healthy point: a dry patch closes only at a lower superheat than opened it."""
REWET_S = 60
"""At that gap. A light rig is cool before its wick has filled."""
COOLED_S = 10
"""So that one bad reading cannot end a cool-down."""


class Sweep(Program):
    def __init__(self, plan: dict, saved: dict | None = None) -> None:
        self._plan = plan
        self._visits = len(plan["angles_deg"]) * plan["repeats"]
        self.state = "selftest"
        self.set_w = 0.0
        self._progress = 0.0
        self._visit = 0  # Counts angles, through all the repeats.
        self._search, self._criteria = LimitSearch(plan), Criteria(plan)
        self._must_cool = False  # After a restart: the wick may have dried with nothing watching it.
        self._cold_c: float | None = None  # Stands in for the condenser on a rig that has no sensor there.
        self._detectors: Detectors | None = None
        self._events: list[dict] = []
        self._step_s = 0.0
        self._onset = False
        self._steady: dict = {}  # The detector's event, once this step has one.
        if saved:
            if saved["format"] > CHECKPOINT_FORMAT:
                raise ValueError("the checkpoint is from later firmware")
            self._visit, self._must_cool, self._cold_c, self._progress = saved["sweep"]
            for name in SAVED:
                if name in saved["search"]:  # Earlier firmware kept less.
                    setattr(self._search, name, saved["search"][name])
            for point in saved.get("healthy", ()):
                self._criteria.accept(SteadyPoint(*point))

    @property
    def angle_deg(self) -> float:
        angles_deg = self._plan["angles_deg"]
        return angles_deg[self._visit % len(angles_deg)]

    @property
    def progress(self) -> float:
        return self._progress

    @property
    def remaining_k(self) -> float | None:
        return self._detectors.remaining_k if self._detectors and self.set_w else None

    def checkpoint(self) -> dict:
        """All that a new `Sweep` needs to go on from this step. Save it after every event."""
        return {
            "format": CHECKPOINT_FORMAT,
            "sweep": [self._visit, self._must_cool, self._cold_c, self._progress],
            "search": {name: getattr(self._search, name) for name in SAVED},
            "healthy": [[point.power_w, point.delta_t_k, point.u95_k] for point in self._criteria.healthy],
        }

    def update(
        self,
        dt_s: float,
        power_w: float | None,
        evaporator: list,
        adiabatic: list,
        condenser: list,
        ready: bool,
    ) -> list[dict]:
        """One tick. Returns what happened in it."""
        self._events = []
        if self._detectors is None:
            if ready:
                self._prepare()
            return self._events

        self._step_s += dt_s
        detectors = self._detectors
        found = detectors.update(dt_s, power_w, evaporator, adiabatic, condenser)
        verdicts = {event["event"]: event for event in found}
        hot, cold = detectors.evaporator, detectors.condenser
        gap_k, too_hot = None, False
        if hot.answered and not hot.warming:
            if cold.sensors or self._cold_c is None:
                self._cold_c = cold.mean_c if cold.sensors else hot.mean_c
            gap_k, too_hot = hot.mean_c - self._cold_c, max(hot.temps_c) >= self._plan["max_temp_c"]
        if "sink_lost" in verdicts:
            # The rig is at fault, so this says nothing about the pipe: the same power is tried again.
            self._events.append(verdicts["sink_lost"])
            self._cool()
        elif self.state == "cooldown":
            self._cooldown(dt_s, gap_k)
        elif self._is_cut(verdicts, too_hot):
            self._conclude()
            self._cool()
        elif self.state == "settle":
            self._settle(verdicts.get("steady"))
        elif self._dwell.update(dt_s, gap_k):
            self._record(detectors)
        return self._events

    def _prepare(self) -> None:
        if self.state == "selftest":
            self.state = "coolant"
        elif self.state == "coolant":
            self.state = "tilt"
        elif self.state == "tilt":
            self._detectors = Detectors(self._plan["tolerance_k"], self._criteria, takes_points=False)
            self._first_s = 0.0
            self._emit("angle")
            if self._must_cool:
                self._cool()
            else:
                self._heat()

    def _is_cut(self, verdicts: dict, too_hot: bool) -> bool:
        """Whether a dry-out or the temperature ceiling ends this step."""
        search, cut = self._search, verdicts.get("dryout")
        if "onset" in verdicts:
            self._onset = True
            self._emit("onset", **verdicts["onset"])
        if too_hot and search.retrying and not cut:
            cut = {"criterion": RUNAWAY, "tentative": False, "sensor": None}  # That bears the first cut out.
        if cut:
            cut["tentative"] = cut["tentative"] and not search.retrying
            self._emit("dryout", **cut)
            if cut["tentative"]:
                search.retrying = True
            else:
                search.dried_out(cut["criterion"])
        elif too_hot:
            search.too_hot()
        return bool(cut) or too_hot

    def _settle(self, steady: dict | None) -> None:
        if steady:
            self._steady = steady
            self._emit("steady", **steady)
        if self._step_s >= self._plan["step_timeout_s"] and not steady:
            self._steady = {}
        elif not self._steady:
            return
        soak = bool(self._steady) and (self._onset or CLIMB < self._search.phase < DESCEND)
        self.state = "record"
        # A small step can look steady too soon. The angle's first, from cold, shows how slow the rig is.
        self._first_s = self._first_s or self._step_s
        self._dwell = Dwell(self._plan, max(self._step_s, self._first_s), self._steady, soak)

    def _record(self, detectors: Detectors) -> None:
        search, steady, dwell = self._search, self._steady, self._dwell
        drift_k = max(abs(dwell.gaps_k[1] - dwell.gaps_k[0]), abs(self.remaining_k or 0) / 2)
        if steady and drift_k > dwell.allowed_k:
            self.state = "settle"
            return
        point, criteria = SteadyPoint(self.set_w, dwell.gaps_k[1], drift_k), self._criteria
        judged = bool(detectors.condenser.sensors)
        near = judged and search.can_straddle and criteria.is_near(point)
        criterion = criteria.passed(point) if judged and not near else ""
        marks = (
            ("dryout", criterion),
            ("near_limit", near),
            ("interference", detectors.interfered),
            ("timeout", not steady),
            ("oscillating", steady.get("period_s")),
            ("descending", search.power_w < search.low_w),
            ("onset", self._onset),
        )
        if search.phase != CONFIRM:  # That power has its point already.
            self._emit(
                "point",
                step_s=self._step_s,
                window_s=dwell.elapsed_s,
                delta_t_k=point.delta_t_k,
                remaining_k=self.remaining_k,
                amplitude_k=steady.get("amplitude_k"),
                flags=[flag for flag, applies in marks if applies],
            )
        if search.dryouts and not (search.rewets or criterion):
            self._emit("rewetted")
        if criterion:
            self._emit("dryout", **past_limit(criteria, criterion, point, detectors.evaporator.mean_c))
            search.dried_out(criterion)
        elif near:
            search.too_near()
        else:
            search.wary = search.wary or (judged and criteria.is_rising(point))
            if steady:
                criteria.accept(point)
            if not (
                judged
                and self._plan.get("resistance_rise_pct")
                and criteria.rises_from_the_start
                and search.starts_lower()
            ):
                search.held(point.delta_t_k, self._onset, bool(steady))
        self._conclude()
        # A dry patch must close before a lower power is tried.
        if (
            criterion
            or search.phase == OVER
            or (search.phase < DESCEND and search.power_w < self.set_w and not self._plan["powers_w"])
        ):
            self._cool()
        else:
            self._heat()

    def _cooldown(self, dt_s: float, gap_k: float | None) -> None:
        plan, search, cooling = self._plan, self._search, self._cooling
        cooled = gap_k is not None and cooling.update(dt_s, self._step_s, gap_k)
        if self._step_s < plan["min_cooldown_s"] or not (cooled or self._step_s >= plan["step_timeout_s"]):
            return
        if search.phase != OVER:
            # With no heat, an evaporator that stays hotter than it ever was in health has no liquid.
            if not (search.dryouts and search.low_w and cooling.gap_k > search.gap_k + plan["cooled_k"]):
                self._heat()
                return
            search.stayed_dry()
            self._conclude()
        self._detectors = None
        if self._visit + 1 == self._visits:
            self.state, self._progress = "done", 1.0
            self._emit("finished")
        else:
            self.state, self._must_cool = "tilt", False
            self._visit += 1
            self._search, self._criteria = LimitSearch(plan, search.high_w), Criteria(plan)

    def _heat(self) -> None:
        self.state, self._must_cool = "settle", True
        self._begin_step(min(self._search.power_w, self._plan["max_power_w"]))

    def _cool(self) -> None:
        search = self._search
        # It cools fully before a tilt, since the heat in the block could dry the pipe out at the next angle,
        # and once the wick has failed to rewet.
        if search.phase == OVER:
            share, hold_s = float(self._visit + 1 == self._visits), COOLED_S
        else:
            share, hold_s = 0.0 if search.phase == RETREAT else REWET_SHARE, REWET_S
        self.state, self._must_cool = "cooldown", True
        self._cooling = Cooling(max(self._plan["cooled_k"], share * search.gap_k), hold_s, self._step_s)
        self._begin_step(0.0)

    def _begin_step(self, set_w: float) -> None:
        heated_w, self.set_w = self.set_w, set_w
        if set_w or heated_w:
            self._emit("step")
        self._step_s, self._onset, self._steady = 0.0, False, {}
        if self._detectors:
            self._detectors.begin_step(wary=self._search.retrying or self._search.wary)

    def _conclude(self) -> None:
        """Takes note of a step's outcome, and reports the limit if that was the angle's last."""
        search = self._search
        self._progress = max(self._progress, (self._visit + search.progress) / self._visits)
        if search.phase == OVER:
            self._emit(
                "limit",
                q_max_w=search.low_w or None,
                q_dryout_w=search.high_w or None,
                reason=search.reason,
                criterion=search.criterion if search.high_w else None,
                q_hysteresis_w=search.hysteresis_w or None,
                flags=search.flags,
                dryouts=search.dryouts,
            )

    def _emit(self, name: str, **fields: object) -> None:
        repeat = self._visit // len(self._plan["angles_deg"]) + 1
        self._events.append(
            dict(fields, event=name, angle_deg=self.angle_deg, set_w=self.set_w, repeat=repeat)
        )
