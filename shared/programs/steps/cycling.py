"""Takes a list of steps through its cycles. Each step is a `PowerStep`, or a whole sweep.

The rig comes to rest, with the heater off, wherever what the detectors have learnt would no longer hold: at
the start, after a power cut or a dry-out, at a new angle or vapour temperature, and either side of a sweep.

The run ends early, with a `reason`, at a dry-out, at the plan's temperature ceiling, at a rise of R, or when
a temperature is not reached in time.
"""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.limits import Criteria
from wickwatch.shared.programs.program import Demand, Program
from wickwatch.shared.programs.steps.power_step import HOUR_S, PowerStep
from wickwatch.shared.programs.steps.rise import Rise
from wickwatch.shared.scan import Scan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from wickwatch.shared.events import Event
    from wickwatch.shared.programs.steps.plan import PlannedStep, StepsPlan

WARM_TAUS = 5
"""Cycles that never settle are alike only once the rig has warmed up. That is given an hour at least, since a
short step understates the time constant."""


class Steps(Program):
    cycle: int
    step: int

    def __init__(self, plan: "StepsPlan", saved: dict | None, sweep_of: "Callable[..., Program]") -> None:
        """`sweep_of` makes a sweep from its plan and its checkpoint."""
        self._sweep_of = sweep_of
        self._plan, self.demand = plan, Demand()
        for step in plan["steps"]:  # A board that lacks a sweep's program must say so now.
            self._make_sweep(step, None)
        saved = saved or {"at": [1, 1, 0, False], "first_k": [0.0] * len(plan["steps"])}
        self.cycle, self.step, done_s, self._is_retrying = saved["at"]
        self._rise = Rise(plan["stop_rise_pct"], saved["first_k"])
        self._cycle_s = sum([step["about_s"] for step in plan["steps"]])
        self._events: list[Event] = []
        self._power: PowerStep | None = None
        self._sweep: Program | None = None
        self._run_s, self._has_warned = 0.0, False
        self._enter(True, done_s, saved.get("sweep"))

    def checkpoint(self) -> dict:
        done_s = self._power.done_s if self._power else 0
        return {
            "at": [self.cycle, self.step, done_s, self._is_retrying],
            "first_k": self._rise.first_k[:],
            "sweep": self._sweep and self._sweep.checkpoint(),
        }

    def begin(self) -> "list[Event]":
        self._events = []
        if self._sweep:
            self._follow(self._sweep, self._sweep.begin())
            return self._events
        assert self._power
        if self.demand.angle_deg is not None and self._is_told:
            self._emit({"event": "angle"})
        if not self._run_s:
            for event in self._power.detectors.check_at_rest():
                self._emit(event)
        self._heat(self._power)
        return self._events

    def watch(self, scan: Scan) -> "list[Event]":
        if self._sweep:
            return self._sweep.watch(scan)
        if not self._power:
            return []
        if not (self._is_resting or self._power.power_w):
            self._power.elapsed_s += scan.dt_s  # The heater is off, as this step wants.
        return self._power.detectors.read(scan, is_waiting=True)

    def restart_step(self) -> None:
        if self._sweep:
            self._sweep.restart_step()
            self._follow(self._sweep, [])
        elif self._power:
            self._power.restart()

    def update(self, scan: Scan) -> "list[Event]":
        self._events = []
        if self._sweep:
            self._follow(self._sweep, self._sweep.update(scan))
        elif self._power:
            self._hold(self._power, scan)
        return self._events

    @property
    def _planned(self) -> "PlannedStep":
        return self._plan["steps"][self.step - 1]

    @property
    def _is_told(self) -> bool:
        """Whether this cycle gives its points and steps. A million cycles' would swamp the host."""
        return not (self.cycle - 1) % self._plan["point_every_cycles"] or self.cycle == self._plan["cycles"]

    def _make_sweep(self, step: "PlannedStep", saved: dict | None) -> Program | None:
        if "sweep" not in step:
            return None
        plan = dict(self._plan)
        plan.update(step["sweep"])
        return self._sweep_of(plan, saved)

    def _enter(self, rests: bool, done_s: int = 0, saved_sweep: dict | None = None) -> None:
        step, demand = self._planned, self.demand
        conditions = step.get("angle_deg"), step.get("vapour_c")
        self._is_resting = rests or "sweep" in step or conditions != (demand.angle_deg, demand.vapour_c)
        before = None if self._is_resting else self._power
        self._power = self._sweep = None  # The heap has room for only one set of detectors.
        self.is_unsaved = True
        self._before_s = sum([each["about_s"] for each in self._plan["steps"][: self.step - 1]])
        if self._is_resting:
            self._set_power(0.0)
            demand.rests += 1
            demand.angle_deg, demand.vapour_c = conditions
        self._sweep = self._make_sweep(step, saved_sweep)
        if self._sweep:
            self._follow(self._sweep, [])
            return
        if not before:
            # R is expected to rise as the pipe ages, so that is no dry-out here.
            criteria = Criteria({"resistance_rise_pct": 0, "max_delta_t_k": self._plan["max_delta_t_k"]})
            detectors = Detectors(self._plan["tolerance_k"], criteria)
        else:
            detectors = before.detectors
        self._power = PowerStep(self._plan, step, detectors, done_s)
        self._show(done_s / step["about_s"])
        if not self._is_resting:
            self._heat(self._power)

    def _heat(self, power: PowerStep) -> None:
        self._is_resting, self.state = False, power.state
        self._set_power(power.power_w)
        power.detectors.begin_step(power.power_w)

    def _set_power(self, power_w: float) -> None:
        demand = self.demand
        was_w, demand.power_w, demand.boost_w, demand.is_recording = demand.power_w, power_w, 0.0, False
        if (was_w or power_w) and self._is_told:
            self._emit({"event": "step"})

    def _follow(self, sweep: Program, events: "list[Event]") -> None:
        demand, wanted = self.demand, sweep.demand
        demand.power_w, demand.boost_w, demand.visit = wanted.power_w, wanted.boost_w, wanted.visit
        demand.angle_deg, demand.vapour_c = wanted.angle_deg, wanted.vapour_c
        demand.is_recording, self.state, self.remaining_k = (
            wanted.is_recording,
            sweep.state,
            sweep.remaining_k,
        )
        self._show(sweep.progress or 0.0)
        for event in events:
            if event["event"] == "finished":
                self._next_step(True)
            else:
                self._emit(event)

    def _hold(self, power: PowerStep, scan: Scan) -> None:
        detectors, hot = power.detectors, power.detectors.pipe.evaporator
        self._run_s += scan.dt_s
        power.accept_if_steady()
        for event in detectors.read(scan):
            if event["event"] == "dryout":
                self._dry_out(power, event)
                return
            if event["event"] == "sensor_left_out":
                power.restart()
            # Each event costs a write, and a point's flags tell of these two as well.
            is_news = {"steady": power.awaits_steadiness and self._is_told, "onset": not self._has_warned}
            if is_news.get(event["event"], True):
                self._emit(event)
        self._has_warned = self._has_warned or detectors.dryout.warned
        if (
            power.power_w
            and hot.answered
            and not hot.warming
            and max(hot.temps_c) >= self._plan["max_temp_c"]
        ):
            self._finish("temperature_ceiling")
            return
        is_over = power.update(scan)
        self.remaining_k = detectors.remaining_k if power.power_w else None
        self._show((power.done_s + power.elapsed_s) / self._planned["about_s"])
        reason = self._end_stretch(power) if is_over else ""
        if reason:
            self._finish(reason)
        elif is_over and power.is_last_stretch:
            self._next_step(False)
        else:
            if is_over:
                power.next_stretch()
            self.state, self.demand.is_recording = power.state, bool(power.dwell)

    def _end_stretch(self, power: PowerStep) -> str:
        """Returns why the run must end, if it must."""
        detectors, reason = power.detectors, ""
        self.is_unsaved, self._is_retrying = True, False
        if power.has_timed_out and not power.awaits_steadiness:
            reason = "timeout"
        if not power.dwell:
            return reason
        point, event = power.dwell.point(power.power_w, power.is_steady)
        if not (power.awaits_steadiness and power.has_timed_out):
            event["flags"] = ["unsettled" if flag == "timeout" else flag for flag in event["flags"]]
        event["step_s"], event["after_s"] = power.elapsed_s, power.done_s
        criterion = detectors.criteria.passed(point) if power.is_steady else ""
        if criterion:
            event["flags"].append("dryout")
            reason = "dryout"
        elif self._is_comparable(power) and self._rise.is_too_high(self.step - 1, point):
            reason = "resistance_rise"
        if reason or (power.gives_point and self._is_told):
            self._emit(event)
        if criterion:
            self._emit(detectors.past_limit(criterion, point))
        # Ageing is slow, so a runaway is measured from where the pipe has lately been.
        if detectors.step.whole.time_s > HOUR_S / 2 and (power.is_steady or not detectors.dryout.warned):
            detectors.begin_step(power.power_w)
        return reason

    def _is_comparable(self, power: PowerStep) -> bool:
        """Whether this point's ΔT is what the step always gives, and does not tell of how it was reached."""
        detectors = power.detectors
        warm_s = max(HOUR_S, WARM_TAUS * detectors.learning.tau_s * detectors.steady.gain)
        return power.is_steady or (self._run_s if power.is_last_stretch else power.done_s) > warm_s

    def _dry_out(self, power: PowerStep, cut: "Event") -> None:
        """A cut that is in doubt is tried once more, so that a false one does not end weeks of testing."""
        cut["tentative"] = self._is_retrying = cut["tentative"] and not self._is_retrying
        self._emit(cut)
        if self._is_retrying:
            self._enter(True, power.done_s)
        else:
            self._finish("dryout")

    def _next_step(self, rests: bool) -> None:
        if self.step < len(self._plan["steps"]):
            self.step += 1
        elif self.cycle < self._plan["cycles"]:
            self.cycle, self.step = self.cycle + 1, 1
        else:
            self._finish("plan_end")
            return
        self._enter(rests)

    def _finish(self, reason: str) -> None:
        self._set_power(0.0)
        self._power = self._sweep = None
        self.state = "cooldown"
        self._emit({"event": "finished", "reason": reason})

    def _show(self, step_share: float) -> None:
        share = (self._before_s + min(1.0, step_share) * self._planned["about_s"]) / self._cycle_s
        self.progress = (self.cycle - 1 + share) / self._plan["cycles"]

    def _emit(self, event: "Event") -> None:
        event["cycle"], event["step"] = self.cycle, self.step
        event.setdefault("set_w", self.demand.power_w)
        if self.demand.vapour_c is not None:
            event.setdefault("set_vapour_c", self.demand.vapour_c)
        self._events.append(event)
