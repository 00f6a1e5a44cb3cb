"""The sweep: one state machine that takes a plan from its first angle to its last cool-down.

    (ready) --> settle <--> record
      ^  :      |  ^         |
      |  :      v  |         |
      |  :..> cooldown <-----+
      +---------+  |
                   v
                  done

    (ready)                                the engine has brought the pipe to its angle, and calls `begin`
    (ready) ..> cooldown                   the run has resumed after heating at this angle
    settle --> record                      steady, or timed out
    record --> settle                      a point is recorded; or the pipe drifted, so it is taken again
    settle, record --> cooldown            a cut, a point past the limit, or the angle's last point
    cooldown --> settle                    cool, with powers still to try
    cooldown --> (ready), done             cool, and the angle is over

The heater has a set power only in settle and record. `LimitSearch` chooses it.
"""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.detect.past_limit import past_limit
from wickwatch.shared.limits import RUNAWAY, Criteria, SteadyPoint
from wickwatch.shared.programs.program import Demand, Program
from wickwatch.shared.programs.sweep.cooling import REWET_S, Cooling
from wickwatch.shared.programs.sweep.dwell import Dwell
from wickwatch.shared.programs.sweep.experience import Experience
from wickwatch.shared.programs.sweep.limit import (
    CLIMB,
    CONFIRM,
    DESCEND,
    NARROW,
    OVER,
    SAVED,
    SAVED_AS,
    LimitSearch,
)
from wickwatch.shared.scan import Scan
from wickwatch.shared.wording import Wording

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event
    from wickwatch.shared.programs.sweep.plan import SweepPlan

CHECKPOINT_FORMAT = 1

SLOW_TAUS = 5.0
"""A healthy step has settled by then. A dry patch that is still growing can take five times as long."""
NEARLY_SETTLED = 0.02
"""Of the temperature difference. A step that times out with less still to come belongs to the trend."""
PATIENCE_TAUS = 6.0
"""A dry pipe cools several times more slowly than a wet one."""


class Sweep(Program):
    def __init__(self, plan: "SweepPlan", saved: dict | None = None) -> None:
        self._plan = plan
        self._visits = len(plan["angles_deg"]) * plan["repeats"]
        self.demand = Demand()
        self.progress: float = 0.0
        visit = 0
        self._search, self._criteria = LimitSearch(plan), Criteria(plan)
        self._must_cool = False  # After a restart: the wick may have dried with nothing watching it.
        self._cold_c: float | None = None  # With no sensor past the evaporator, its reading before any heat.
        self._loss_k: float | None = None
        self.detectors: Detectors | None = None
        self._events: list[Event] = []
        self._experience = Experience()
        self._step_s = 0.0
        self._onset = False
        self._past: SteadyPoint | None = None  # The lowest that a steady criterion has failed.
        self._steady: Event = {}  # The detector's event, once this step has one.
        if saved:
            if saved["format"] > CHECKPOINT_FORMAT:
                raise ValueError(str(Wording("the checkpoint is from later firmware")))
            visit, self._must_cool, self._cold_c, self.progress = saved["sweep"]
            for name in SAVED:
                key = SAVED_AS.get(name, name)
                if key in saved["search"]:  # Earlier firmware kept less.
                    setattr(self._search, name, saved["search"][key])
            for point in saved.get("healthy", ()):
                self._criteria.accept(SteadyPoint(*point))
        self._visit(visit)

    def begin(self) -> "list[Event]":
        self._events = []
        self.detectors = Detectors(self._plan["tolerance_k"], self._criteria, takes_points=False)
        self.detectors.is_clean, self._first_s = self._experience.is_clean, 0.0
        self._experience.begin_angle()
        self._past = None
        self._emit({"event": "angle"})
        if self._must_cool:
            self._cool()
        else:
            self._heat()
        return self._events

    def restart_step(self) -> None:
        if self.demand.power_w:
            self._heat()

    def checkpoint(self) -> dict:
        """All that a new `Sweep` needs to go on from this step. Save it after every event."""
        search = {SAVED_AS.get(name, name): getattr(self._search, name) for name in SAVED}
        healthy = [[each.power_w, each.delta_t_k, each.u95_k, each.loss_k] for each in self._criteria.healthy]
        sweep = [self.demand.visit, self._must_cool, self._cold_c, self.progress]
        return {"format": CHECKPOINT_FORMAT, "sweep": sweep, "search": search, "healthy": healthy}

    def update(self, scan: Scan) -> "list[Event]":
        self._events, dt_s, detectors = [], scan.dt_s, self.detectors
        assert detectors
        self._step_s += dt_s
        verdicts = {event["event"]: event for event in detectors.update(dt_s, scan.power_w, *scan.sections())}
        self.remaining_k = detectors.remaining_k if self.demand.power_w else None
        hot, cold = detectors.evaporator, detectors.sink
        if self._loss_k is None and hot.answered:
            self._loss_k = max(0.0, cold.mean_c - hot.mean_c) if cold.sensors else 0.0
        difference_k, too_hot = None, False
        if hot.answered and not hot.warming:
            if cold.sensors or self._cold_c is None:
                self._cold_c = cold.mean_c if cold.sensors else hot.mean_c
            difference_k, too_hot = hot.mean_c - self._cold_c, max(hot.temps_c) >= self._plan["max_temp_c"]
        if difference_k is not None and detectors.middle_c is not None:
            self._follow_the_middle(dt_s, difference_k, detectors.middle_c)
        if "sink_lost" in verdicts:
            # The rig is at fault, so this says nothing about the pipe: the same power is tried again.
            self._emit(verdicts["sink_lost"])
            self._cool()
        elif self.state == "cooldown":
            self._cooldown(dt_s, difference_k)
        elif self._is_cut(verdicts, too_hot, detectors):
            self._conclude()
            self._cool(ran_away=self._search.retrying or self._search.criterion == RUNAWAY)
        elif self.state == "settle":
            self._settle(verdicts.get("steady"), detectors)
        elif self._dwell.update(dt_s, difference_k, self._cold_c or 0.0):
            self._record(detectors)
        return self._events

    def _follow_the_middle(self, dt_s: float, difference_k: float, middle_c: float) -> None:
        search, experience = self._search, self._experience
        if self.demand.power_w:
            experience.follow(dt_s, search, difference_k, middle_c)
            # A trial that carries more than the bracket's lower end for a while has confirmed that end.
            if (
                search.phase == NARROW
                and experience.passed_s >= REWET_S
                and not (search.rewets or search.untried)
            ):
                search.rewets = True
                self._emit({"event": "rewetted"})
        elif experience.held_c is not None:
            self._cooling.watch_for_liquid(dt_s, middle_c, experience.held_c, experience.unrest_k)

    def _visit(self, number: int) -> None:
        """Asks for the next angle. `number` counts them, through all the repeats."""
        angles_deg = self._plan["angles_deg"]
        self.demand.visit, self.demand.angle_deg = number, angles_deg[number % len(angles_deg)]

    def _enter(self, state: str) -> None:
        self.state, self.demand.is_recording = state, state == "record"

    def _is_cut(self, verdicts: "dict[str, Event]", too_hot: bool, detectors: Detectors) -> bool:
        """Whether a dry-out or the temperature ceiling ends this step."""
        search, cut = self._search, verdicts.get("dryout") or self._foregone_verdict(detectors)
        if "onset" in verdicts:
            self._onset = True
            self._emit(verdicts["onset"])
        if too_hot and search.retrying and not cut:
            # That bears the first cut out.
            cut = {"event": "dryout", "criterion": RUNAWAY, "tentative": False, "sensor": None}
        if cut:
            cut["tentative"] = cut["tentative"] and not search.retrying
            self._emit(cut)
            if cut["tentative"]:
                search.retrying = True
            else:
                self._experience.ran_away = cut["criterion"] == RUNAWAY and not search.wary
                search.dried_out(cut["criterion"] or RUNAWAY, self._experience.carried_w)
        elif too_hot:
            search.too_hot()
        return bool(cut) or too_hot

    def _foregone_verdict(self, detectors: Detectors) -> "Event | None":
        """A trial that is clearly past a criterion, and still rising, need not settle."""
        least_k, detectors.least_delta_t_k = detectors.least_delta_t_k, None
        search, criteria = self._search, self._criteria
        is_trial = search.phase == NARROW and search.criterion != RUNAWAY
        is_slow = search.can_straddle and 0 < SLOW_TAUS * detectors.course_s < self._step_s
        if least_k is None or self.state != "settle" or not (is_trial or is_slow):
            return None
        point = SteadyPoint(self.demand.power_w, least_k, self._plan["tolerance_k"])
        criterion = "" if criteria.is_near(point) else criteria.passed(point)
        if not criterion:
            return None
        self._past = SteadyPoint(
            self.demand.power_w, detectors.evaporator.mean_c - (self._cold_c or 0.0), 0.0
        )
        self._aim()
        return past_limit(criteria, criterion, point, detectors.evaporator.mean_c)

    def _settle(self, steady: "Event | None", detectors: Detectors) -> None:
        if steady:
            self._steady = steady.copy()
            self._emit(steady)
        if self._step_s >= self._plan["step_timeout_s"] and not steady:
            self._steady = {}
        elif not self._steady:
            return
        in_full = self._steady and not self._steady["predicted"]
        # Only a runaway is slow to show. The other criteria are judged on the point itself.
        brink = self._search.criterion == RUNAWAY and (self._onset or CLIMB < self._search.phase < DESCEND)
        soak = bool(in_full and brink)
        self._enter("record")
        # A small step can look steady too soon. The angle's first, from cold, shows how slow the rig is.
        self._first_s = self._first_s or self._step_s
        self._dwell = Dwell(
            self._plan,
            max(self._step_s, self._first_s),
            self._steady,
            soak,
            bool(in_full and (self._search.wary or self._search.halvings or self._experience.has_a_chiller)),
            detectors.course_s,
            detectors.difference_share,
        )
        self._dwell.longest_s = min(self._dwell.longest_s, self._plan["step_timeout_s"] - self._step_s)
        if self._search.phase == CONFIRM:  # It gives no point, and has only to hold.
            self._dwell.averages = False

    def _record(self, detectors: Detectors) -> None:
        search, steady, dwell, criteria = self._search, self._steady, self._dwell, self._criteria
        point = dwell.point(self.demand.power_w, self.remaining_k)
        if not point or (self._onset and steady.get("predicted")):
            self._enter("settle")
            steady["predicted"] = False
            return
        point.loss_k = self._loss_k or 0.0
        self._experience.note_point(steady, dwell.cycles_with_its_sink)
        near = search.can_straddle and criteria.is_near(point)
        criterion = "" if near else criteria.passed(point)
        amplitude_k = steady.get("amplitude_k") or detectors.amplitude_k
        marks = (
            ("dryout", criterion),
            ("near_limit", near),
            ("interference", detectors.interfered),
            ("timeout", not steady),
            ("oscillating", amplitude_k),
            ("descending", search.power_w < search.low_w),
            ("onset", self._onset),
        )
        if search.phase != CONFIRM:  # That power has its point already.
            self._emit(
                {
                    "event": "point",
                    "step_s": self._step_s,
                    "window_s": dwell.elapsed_s,
                    "delta_t_k": point.delta_t_k,
                    "predicted": bool(steady.get("predicted")),
                    "to_come_k": point.delta_t_k - dwell.mean_k,
                    "remaining_k": self.remaining_k,
                    "amplitude_k": amplitude_k,
                    "flags": [flag for flag, applies in marks if applies],
                }
            )
        if search.dryouts and not (search.rewets or criterion):
            self._emit({"event": "rewetted"})
        if criterion:
            self._past = point
            self._aim()
            self._emit(past_limit(criteria, criterion, point, detectors.evaporator.mean_c))
            search.dried_out(criterion)
        elif near:
            search.too_near()
        else:
            self._hold(point, detectors.middle_c)
        self._conclude()
        # A dry patch must close before a lower power is tried.
        goes_back = (
            search.phase < DESCEND and search.power_w < self.demand.power_w and not self._plan["powers_w"]
        )
        if criterion or goes_back or search.phase == OVER:
            self._cool(ran_away=False)
        else:
            self._heat()

    def _hold(self, point: SteadyPoint, middle_c: float | None) -> None:
        """Takes a healthy point into the trend and the search."""
        search, criteria, steady = self._search, self._criteria, self._steady
        search.wary = search.wary or criteria.is_rising(point)
        if steady or 0 < abs(self.remaining_k or 0) < NEARLY_SETTLED * point.delta_t_k:
            criteria.accept(point)
        self._aim()
        if self.demand.power_w >= search.low_w:
            self._experience.held_c = middle_c
        has_no_trend = self._plan.get("resistance_rise_pct") and criteria.rises_from_the_start
        if not (has_no_trend and search.starts_lower()):
            search.held(point.delta_t_k, self._onset, bool(steady), bool(steady.get("predicted")))

    def _aim(self) -> None:
        """Tells the search where the two points that are nearest to the limit put it."""
        points = (self._criteria.healthy + ([self._past] if self._past else []))[-2:]
        apart = len(points) == 2 and points[1].power_w > points[0].power_w
        self._search.crossing_w = self._criteria.crossing_w(*points) if apart else []

    def _cooldown(self, dt_s: float, difference_k: float | None) -> None:
        plan, search, cooling = self._plan, self._search, self._cooling
        cooled = difference_k is not None and cooling.update(dt_s, self._step_s, difference_k)
        if self._step_s < plan["min_cooldown_s"] or not (cooled or self._step_s >= plan["step_timeout_s"]):
            return
        if search.phase != OVER:
            # With no heat, an evaporator that stays hotter than it ever was in health has no liquid.
            if not (
                search.dryouts
                and search.low_w
                and cooling.difference_k > search.difference_k + plan["cooled_k"]
            ):
                self._heat()
                return
            search.stayed_dry()
            self._conclude()
        self.detectors = None
        if self.demand.visit + 1 == self._visits:
            self.state, self.progress = "done", 1.0
            self._emit({"event": "finished"})
        else:
            self.state, self._must_cool = "", False
            self._visit(self.demand.visit + 1)
            self._search, self._criteria = LimitSearch(plan, search.high_w), Criteria(plan)

    def _heat(self) -> None:
        self._enter("settle")
        self._begin_step(min(self._search.power_w, self._plan["max_power_w"]))

    def _cool(self, ran_away: bool = True) -> None:
        healthy, tau_s = self._criteria.healthy, self.detectors.course_s if self.detectors else 0.0
        first_k, is_last = healthy[0].delta_t_k if healthy else 0.0, self.demand.visit + 1 == self._visits
        patience_s = max(2 * self._step_s, PATIENCE_TAUS * tau_s)
        self._enter("cooldown")
        self._cooling = Cooling(self._search, ran_away, first_k, is_last, patience_s)
        self._begin_step(0.0)

    def _begin_step(self, set_w: float) -> None:
        heated_w, self.demand.power_w, search = self.demand.power_w, set_w, self._search
        if set_w or heated_w:
            self._emit({"event": "step"})
        self._step_s, self._onset, self._steady, self.remaining_k = 0.0, False, {}, None
        self._must_cool = True
        self._experience.begin_step()
        if self.detectors:
            self.detectors.runs_away = self._experience.runs_away_calmly
            self.detectors.begin_step(search.retrying or search.wary, search.is_far_below)

    def _conclude(self) -> None:
        """Takes note of a step's outcome, and reports the limit if that was the angle's last."""
        search = self._search
        self.progress = max(self.progress, (self.demand.visit + search.progress) / self._visits)
        if search.phase == OVER:
            self._emit(
                {
                    "event": "limit",
                    "q_max_w": search.low_w or None,
                    "q_dryout_w": search.high_w or None,
                    "reason": search.reason,
                    "criterion": search.criterion if search.high_w else None,
                    "q_hysteresis_w": search.hysteresis_w or None,
                    "flags": search.flags,
                    "dryouts": search.dryouts,
                }
            )

    def _emit(self, event: "Event") -> None:
        demand = self.demand
        event["angle_deg"], event["set_w"] = demand.angle_deg, demand.power_w
        event["repeat"] = demand.visit // len(self._plan["angles_deg"]) + 1
        self._events.append(event)
