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
    record --> settle                      a point is recorded; or it needs more time, or another boost
    settle, record --> cooldown            a cut, a point past the limit, or the angle's last point
    cooldown --> settle                    cool, with powers still to try
    cooldown --> (ready), done             cool, and the angle is over

The heater has a set power only in settle and record. `LimitSearch` chooses it.
"""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.detect.detectors import TO_COME
from wickwatch.shared.limits import RUNAWAY, Criteria, SteadyPoint
from wickwatch.shared.programs.program import Demand, Program
from wickwatch.shared.programs.sweep.boost import Boost
from wickwatch.shared.programs.sweep.cooling import Cooling
from wickwatch.shared.programs.sweep.dwell import Dwell
from wickwatch.shared.programs.sweep.foresight import Foresight
from wickwatch.shared.programs.sweep.ladder import first_w
from wickwatch.shared.programs.sweep.limit import (
    CONFIRM,
    DESCEND,
    OVER,
    RETREAT,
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

NEARLY_SETTLED = 0.02
"""Of the temperature difference. A step that times out with less still to come belongs to the trend."""
NARROW_K = 5.0
"""Of ΔT. With less, the usual leeway would leave more of the load untried than the bracket is wide."""
NEXT_SHARE, TILT_SHARE = 0.85, 0.3
"""The pipe cools until it carries this share of its next power, or before a tilt, of its limit. The heat in
the block could dry it out at the next angle."""


class Sweep(Program):
    def __init__(self, plan: "SweepPlan", saved: dict | None = None) -> None:
        self._plan = plan
        self._visits = len(plan["angles_deg"]) * plan["repeats"]
        self.demand = Demand()
        self.progress: float = 0.0
        visit = 0
        self._search, self._criteria, self._foresight = LimitSearch(plan), Criteria(plan), Foresight()
        self._detectors = Detectors(plan["tolerance_k"], self._criteria)
        self._must_cool = False  # After a restart: the wick may have dried with nothing watching it.
        self._boost: Boost | None = None
        self._cooling: Cooling | None = None
        self._events: list[Event] = []
        self._step_s = 0.0
        self._past: SteadyPoint | None = None  # The lowest that a steady criterion has failed.
        if saved:
            if saved["format"] > CHECKPOINT_FORMAT:
                raise ValueError(str(Wording("the checkpoint is from later firmware")))
            visit, self._must_cool, self._detectors.pipe.cold_c, self.progress = saved["sweep"]
            for name in SAVED:
                key = SAVED_AS.get(name, name)
                if key in saved["search"]:  # Earlier firmware kept less.
                    setattr(self._search, name, saved["search"][key])
            for point in saved.get("healthy", ()):
                self._criteria.accept(SteadyPoint(*point))
        self._visit(visit)

    def begin(self) -> "list[Event]":
        self._past = None
        self._detectors.begin_angle(self._criteria)
        self._foresight.begin_angle()
        self._emit({"event": "angle"})
        if self._must_cool:
            self._cool()
            return self._take_events()
        if not self.progress:
            for event in self._detectors.check_at_rest():
                self._emit(event)
        self._heat()
        return self._take_events()

    def restart_step(self) -> None:
        if self.demand.power_w:
            self._heat()

    def checkpoint(self) -> dict:
        """All that a new `Sweep` needs to go on from this step. Save it after every event."""
        search = {SAVED_AS.get(name, name): getattr(self._search, name) for name in SAVED}
        healthy = [[each.power_w, each.delta_t_k, each.u95_k, each.loss_k] for each in self._criteria.healthy]
        sweep = [self.demand.visit, self._must_cool, self._detectors.pipe.cold_c, self.progress]
        return {"format": CHECKPOINT_FORMAT, "sweep": sweep, "search": search, "healthy": healthy}

    def watch(self, scan: Scan) -> "list[Event]":
        return self._detectors.read(scan, is_waiting=True)

    def update(self, scan: Scan) -> "list[Event]":
        detectors = self._detectors
        self._step_s += scan.dt_s
        verdicts = {event["event"]: event for event in detectors.read(scan)}
        self.remaining_k = detectors.remaining_k if self.demand.power_w else None
        for name in ("sensor_left_out", "steady", "onset", "sink_lost"):
            if name in verdicts and not (name == "steady" and self._search.phase == CONFIRM):
                self._emit(verdicts[name])
        if "sink_lost" in verdicts:
            self._cool()  # The rig is at fault, so this says nothing about the pipe.
        elif self.state == "cooldown":
            self._cooldown(scan.dt_s)
        elif "sensor_left_out" in verdicts:
            self._heat()  # What has been recorded of this step has that sensor in it.
        elif self._is_cut(verdicts.get("dryout")):
            self._conclude()
            self._cool()
        elif self._boosts(scan.dt_s) or self.state == "settle":
            self._settle()
        elif self._dwell.update(scan.dt_s):
            self._record()
        return self._take_events()

    def _visit(self, number: int) -> None:
        """Asks for the next angle. `number` counts them, through all the repeats."""
        angles_deg = self._plan["angles_deg"]
        self.demand.visit, self.demand.angle_deg = number, angles_deg[number % len(angles_deg)]

    def _enter(self, state: str) -> None:
        self.state, self.demand.is_recording, self.demand.boost_w = state, state == "record", 0.0

    def _is_cut(self, cut: "Event | None") -> bool:
        """Whether a dry-out, the temperature ceiling or too high a first power ends this step."""
        search, detectors, hot = self._search, self._detectors, self._detectors.pipe.evaporator
        too_hot = bool(hot.answered and not hot.warming and max(hot.temps_c) >= self._plan["max_temp_c"])
        if too_hot and search.retrying and not cut:  # That bears the first cut out.
            cut = {
                "event": "dryout",
                "test": "ceiling",
                "criterion": RUNAWAY,
                "tentative": False,
                "sensor": None,
                "measured_c": max(hot.temps_c),
                "power_w": detectors.power_w,
            }
        if cut:
            cut["tentative"] = cut["tentative"] and not search.retrying
            self._emit(cut)
            if cut["criterion"] == RUNAWAY:
                self._foresight.has_run_away = self._foresight.has_run_away or not cut["tentative"]
                search.dried_out(RUNAWAY, detectors.dryout.runaway.from_w, cut["tentative"])
            else:
                self._pass_the_limit(
                    cut["criterion"] or "", SteadyPoint(self.demand.power_w, detectors.pipe.delta_t_k, 0.0)
                )
        elif too_hot:
            search.too_hot()
        elif detectors.first_rise.has_risen and not search.low_w and self._plan.get("resistance_rise_pct"):
            begins_again = search.starts_lower()
            if begins_again:
                self._emit(detectors.past_first_rise())
            return begins_again
        return bool(cut) or too_hot

    @property
    def _left_k(self) -> float:
        """How near its end this step must come. One that no later step will confirm gets the least leeway."""
        plan, search, balance = self._plan, self._search, self._detectors.balance
        if search.phase == CONFIRM and balance.healthy_w:
            return balance.healthy_at_k(search.power_w) - balance.healthy_at_k(search.low_w)
        if search.phase == CONFIRM:
            return min(plan["tolerance_k"], self._detectors.risen_k * (search.power_w / search.low_w - 1))
        # Rods and cells are run from a list, and need each temperature itself. That has further to go than ΔT
        # by the gain, and is slower by as much.
        if plan["powers_w"]:
            return plan["tolerance_k"] / self._detectors.steady.gain**2
        is_final = self.demand.power_w >= plan["max_power_w"] or plan["max_dryouts"] == 1
        is_narrow = search.high_w and search.difference_k < NARROW_K
        return plan["tolerance_k"] * (1 if is_final or is_narrow else TO_COME)

    def _boosts(self, dt_s: float) -> bool:
        extra_w = self._boost.update(dt_s, self._left_k) if self._boost else 0.0
        if extra_w:
            self._enter("settle")
        self.demand.boost_w = extra_w
        return extra_w > 0

    def _settle(self) -> None:
        detectors, is_proof = self._detectors, self._search.phase == CONFIRM
        is_ready = detectors.steady.is_known if is_proof else detectors.is_settled and detectors.is_steady
        if self._plan["powers_w"]:  # A long record of a pipe that is still warming needs more correction.
            is_ready = is_ready and detectors.steady.is_within(self._left_k, 2 * self._plan["tolerance_k"])
        if is_ready or self._step_s >= self._plan["step_timeout_s"]:
            self._enter("record")
            self._dwell = Dwell(detectors, self._plan["record_s"], self._left_k, is_proof)
            self._dwell.longest_s = min(self._dwell.longest_s, self._plan["step_timeout_s"] - self._step_s)

    def _record(self) -> None:
        search, detectors = self._search, self._detectors
        is_steady, criterion = detectors.is_settled and detectors.is_steady, ""
        if search.phase == CONFIRM:  # That power has its point already.
            detectors.learning.keep_the_block()  # After a restart, no other step has shown it.
            self._note_rewetting()
            search.held(0.0, True)
        elif is_steady or self._step_s >= self._plan["step_timeout_s"]:
            criterion = self._take_point(is_steady)
        else:
            self._enter("settle")  # The point is taken again.
            return
        self._conclude()
        # A dry patch must close before a lower power is tried.
        goes_back = (
            search.phase != DESCEND and search.power_w < self.demand.power_w and not self._plan["powers_w"]
        )
        if criterion or goes_back or search.phase == OVER:
            self._cool()
        else:
            self._heat()

    def _take_point(self, is_steady: bool) -> str:
        """Returns the criterion by which it is past the limit, if any."""
        search, criteria, detectors = self._search, self._criteria, self._detectors
        point, event = self._dwell.point(self.demand.power_w, is_steady)
        near = search.can_straddle and criteria.is_near(point)
        criterion = "" if near else criteria.passed(point)
        descending = (search.phase == DESCEND or self._plan["powers_w"]) and search.power_w < search.low_w
        marks = ("dryout", criterion), ("near_limit", near), ("descending", descending)
        event["flags"] = [flag for flag, applies in marks if applies] + event["flags"]
        event["step_s"] = self._step_s
        self._emit(event)
        if criterion:
            self._emit(detectors.past_limit(criterion, point))
            self._pass_the_limit(criterion, point)
            return criterion
        self._note_rewetting()
        if near:
            search.too_near()
        else:
            self._hold(point, is_steady)
        return ""

    def _note_rewetting(self) -> None:
        if self._search.dryouts and not self._search.rewets:
            self._search.rewets = True
            self._emit({"event": "rewetted"})

    def _pass_the_limit(self, criterion: str, point: SteadyPoint) -> None:
        self._past = point
        self._foresight.is_gradual = self._foresight.is_gradual or criterion == "resistance"
        self._aim()
        self._search.dried_out(criterion)

    def _hold(self, point: SteadyPoint, is_steady: bool) -> None:
        """Takes a healthy point into the trend and the search."""
        search, criteria, foresight = self._search, self._criteria, self._foresight
        foresight.is_gradual = foresight.is_gradual or search.retrying or criteria.is_rising(point)
        if is_steady or 0 < abs(self.remaining_k or 0) < NEARLY_SETTLED * point.delta_t_k:
            criteria.accept(point)
            self._detectors.accept(point)
        else:
            self._detectors.time_out()
        self._aim()
        has_no_trend = self._plan.get("resistance_rise_pct") and criteria.rises_from_the_start
        if not (has_no_trend and search.starts_lower()):
            cells = foresight.note_point(self._detectors.balance, not search.low_w, self._step_s)
            search.held(point.delta_t_k, is_steady, cells)

    def _aim(self) -> None:
        """Tells the search where the two points that are nearest to the limit put it."""
        points = (self._criteria.healthy + ([self._past] if self._past else []))[-2:]
        apart = len(points) == 2 and points[1].power_w > points[0].power_w
        self._search.crossing_w = self._criteria.crossing_w(*points) if apart else []

    def _cooldown(self, dt_s: float) -> None:
        plan, search = self._plan, self._search
        assert self._cooling
        cooled = self._cooling.update(dt_s, self._step_s)
        if self._step_s < plan["min_cooldown_s"] or not (cooled or self._step_s >= plan["step_timeout_s"]):
            return
        if search.phase != OVER:
            if self._cooling.has_seen_liquid:
                self._note_rewetting()
            # With no heat, an evaporator that stays hotter than it ever was in health has no liquid.
            is_dry = self._detectors.balance.delta_t_k > search.difference_k + plan["cooled_k"]
            if not (search.dryouts and search.low_w and is_dry):
                self._heat()
                return
            search.stayed_dry()
            self._conclude()
        if self.demand.visit + 1 == self._visits:
            self.state, self.progress = "done", 1.0
            self._emit({"event": "finished"})
        else:
            self.state, self._must_cool = "", False
            self._visit(self.demand.visit + 1)
            self._search, self._criteria = LimitSearch(plan, search.high_w), Criteria(plan)

    def _heat(self) -> None:
        plan, self._cooling = self._plan, None
        self._enter("settle")
        self._begin_step(min(self._search.power_w, plan["max_power_w"]))
        boosts = plan.get("boost") and not plan["powers_w"]
        self._boost = Boost(self._detectors, self.demand.power_w, plan["max_power_w"]) if boosts else None

    def _cool(self) -> None:
        plan, search = self._plan, self._search
        until_w: float | None = NEXT_SHARE * search.power_w * (search.phase != RETREAT or search.rewets)
        if search.phase == OVER and self.demand.visit + 1 == self._visits:
            until_w = None
        elif search.phase == OVER:
            until_w = min(TILT_SHARE * search.low_w, first_w(plan, search.high_w) / NEXT_SHARE)
        elif self._detectors.balance.healthy_w and not search.low_w:
            self._detectors.forget_the_block()  # It was learnt on a wick already too dry.
            self._foresight.has_run_away = False
        self._enter("cooldown")
        self._boost = None
        self._cooling = Cooling(self._detectors, until_w, plan["cooled_k"], 2 * self._step_s)
        self._begin_step(0.0)

    def _begin_step(self, set_w: float) -> None:
        search, detectors = self._search, self._detectors
        heated_w, self.demand.power_w = self.demand.power_w, set_w
        if set_w or heated_w:
            self._emit({"event": "step"})
        self._step_s, self.remaining_k, self._must_cool = 0.0, None, True
        detectors.begin_step(set_w)
        detectors.readiness = self._foresight.readiness(
            search.retrying, search.high_w > 0, detectors.unrest.most_swing_k
        )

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

    def _take_events(self) -> "list[Event]":
        events, self._events = self._events, []
        return events
