"""The detectors behind one call, fed one sample at a time."""

from math import inf

from wickwatch.shared.detect.balance import OFFSET_K, Balance
from wickwatch.shared.detect.cycles import Cycles
from wickwatch.shared.detect.dryout import USUAL, Dryout
from wickwatch.shared.detect.first_rise import FirstRise
from wickwatch.shared.detect.learning import LEAST_DOUBT, SLOWEST_S, Learning
from wickwatch.shared.detect.noise import ROUNDING_K, Noise
from wickwatch.shared.detect.pipe import Pipe
from wickwatch.shared.detect.power import Power
from wickwatch.shared.detect.sink import MARGIN_K, Sink
from wickwatch.shared.detect.steady import Steady
from wickwatch.shared.detect.step import Step
from wickwatch.shared.detect.strays import Strays
from wickwatch.shared.detect.unrest import Unrest
from wickwatch.shared.limits import Criteria, SteadyPoint
from wickwatch.shared.scan import ANY_ROOM_C, Scan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from wickwatch.shared.events import Event

DEFAULT_TOLERANCE_K = 0.2
TO_COME = 1.8  # Tolerances: the most that may be still to come at a point, which is corrected for it.
MANY = 30.0  # Samples, or seconds if that is longer. After such a silence, anything may have happened.
QUICK_S = 2.5  # Between samples this close, heat cannot make a sensor leap.
MOST_GAIN = 8.0  # Kelvin at the evaporator for each kelvin of ΔT, as with a condenser in still air.


class Detectors:
    """Watches one rig. What it learns in one step, it uses in the next."""

    counts_digits = True
    """Whether a step is held until a rise that a coarse converter hides would have shown."""

    def __init__(self, tolerance_k: float = DEFAULT_TOLERANCE_K, criteria: Criteria | None = None) -> None:
        """The caller records the points, judges them, and calls `accept`."""
        self.tolerance_k = tolerance_k
        self.pipe, self.power, self.noise, self.unrest = Pipe(), Power(), Noise(), Unrest()
        self.balance = Balance(self.pipe)
        self.sink, self._strays = Sink(self.pipe, self.balance), Strays(self.pipe)
        self.readiness = USUAL
        self.first_rise = FirstRise(0.0)
        self._set_w: float | None = None
        self._skipped_s = 0.0
        self._rest_c: float | None = None
        self._is_healthy = False
        self._jobs: list[Callable[[], list[Event] | None] | None] = []
        self._has_new_bin = False
        self.is_busy = False
        """Whether the last sample had one of a bin's jobs to do."""
        self.begin_angle(criteria or Criteria({}))
        self._begin(Cycles(), 0.0)
        self._has_step = False

    @property
    def remaining_k(self) -> float | None:
        """Of the evaporator's mean, or None early in a step."""
        return self.steady.left_k * self.steady.gain if self.steady.is_known and self.learning.tau_s else None

    @property
    def is_learnt(self) -> bool:
        """Whether C is known: from an earlier step, or from a plain first one that has clearly slowed."""
        is_plain = self.learning.is_sure and not (self.step.cycles.peaks or self.first_rise.has_risen)
        return bool(self.balance.capacity_j_k or (is_plain and self.first_rise.capacity_j_k))

    @property
    def risen_k(self) -> float:
        """Of the evaporator's mean, since before the first heat."""
        return self.pipe.evaporator.mean_c - (self._rest_c or 0.0)

    @property
    def power_w(self) -> float:
        """The step's, which a boost is not part of."""
        measured_w = 0.0 if self.power.off else self.power.mean_w
        return measured_w if self._set_w is None else min(measured_w, self._set_w)

    def begin_angle(self, criteria: Criteria) -> None:
        """The block and the cooling are as they were, but the pipe may not be."""
        self.criteria, self._has_step = criteria, False
        self._strays.begin_angle()
        self.balance.begin_angle()

    def forget_the_bath(self) -> None:
        """It has been set to another temperature, so the rig's next rest is its new starting point."""
        self.sink.forget()
        self._rest_c = None

    def forget_the_block(self) -> None:
        self.balance.begin_angle()
        self.balance.capacity_j_k = self.balance.lag_s = self.balance.tau_s = 0.0

    def check_at_rest(self) -> "list[Event]":
        stray = self._strays.at_rest()
        return [stray] if stray else []

    def begin_step(self, set_w: float) -> None:
        """Says that the set power has changed. Without this, a change of 1.5 % is noticed."""
        self._set_w, self._has_step, self.steady.is_known = set_w, False, False
        self.power.restart()

    def disturb(self) -> None:
        """The power is not yet the step's own."""
        self.step.disturb(self.balance.delivered_w)
        self.balance.lag_s = self.learning.lag_s
        self.steady.is_known, self._jobs, self._has_new_bin = False, [], False
        self.power.restart()

    def accept(self, point: SteadyPoint) -> None:
        """The step is healthy, so later ones are held to it."""
        self.learning.accept(point.power_w, point.delta_t_k)
        self.sink.accept(point.power_w)
        self.dryout.spread.accept()
        self._strays.accept(point.power_w)
        self.balance.widest_k, self._is_healthy = max(self.balance.widest_k, self.step.widest_k), True

    def time_out(self) -> None:
        """The step gives no healthy point, but has shown how slow the rig is, and that it is cooled."""
        self.learning.keep_the_block()
        if self.power_w:
            self.sink.accept(self.power_w)
            self._strays.accept(self.power_w)

    def read(self, scan: Scan, is_waiting: bool = False) -> "list[Event]":
        """`update` for a live rig. `is_waiting` says that the heater is off, whatever the step's power is."""
        if is_waiting and self._set_w != 0:
            self.begin_step(0.0)
        self.pipe.room_c = ANY_ROOM_C if scan.room_c is None else scan.room_c
        self.sink.is_driven = "cooler_duty" in scan.channels
        return self.update(scan.dt_s, 0.0 if is_waiting else scan.power_w, *scan.sections())

    def update(self, dt_s: float, power_w: float | None, *readings: list[float | None]) -> "list[Event]":
        """Takes the evaporator's, adiabatic and condenser's readings, with None for one that has failed.

        Returns the events that they decide.
        """
        pipe, power, noise, self.is_busy = self.pipe, self.power, self.noise, False
        stepped, is_quick = power.update(dt_s, power_w), max(dt_s, noise.period_s) <= QUICK_S
        is_hurried = not is_quick and self.balance.tau_s < MANY * dt_s
        is_new = pipe.update(readings, is_quick and not self.step.cycles.peaks, is_hurried)
        dt_s += self._skipped_s
        self._skipped_s = 0.0 if pipe.evaporator.answered else dt_s
        if is_new or not power.is_known or (noise.period_s and dt_s > MANY * max(1.0, noise.period_s)):
            self._has_step = self.steady.is_known = False
            return []
        if stepped and self._has_step and self._set_w is not None:
            self.disturb()
        elif stepped:
            self._has_step = False
        if dt_s <= 0 or not pipe.evaporator.answered:
            return []
        if not self._has_step:
            self._next_step()

        step, step_w = self.step, self.power_w
        noise.update(dt_s, pipe.evaporator.mean_c, step.cycles.oscillating)
        self.balance.update(dt_s, power.now_w)
        closed = step.update(dt_s, power.now_w, noise.turn_k) and step_w and step.whole.times_s
        floor_c = self.sink.floor_c if self.sink.point_w and not self.sink.is_driven else None
        stray = self._strays.update(dt_s, self.balance.carried_w, floor_c, self._unrest_k)
        if stray:
            return self._without(stray)
        if self.dryout.ended or self._strays.disorder.seen:
            return []
        if self.sink.is_lost(dt_s, step_w) or (
            closed and step.held is step.whole and self.sink.was_never_cooled(step.whole)
        ):
            self.dryout.ended = True
            return [self.sink.event(step_w)]
        events = self.dryout.update(dt_s, step_w, self.readiness)
        return events or self._work_on_bins(bool(closed), is_quick)

    def _work_on_bins(self, has_closed: bool, is_quick: bool) -> "list[Event]":
        """At a quick scan each job has a sample to itself, with idle ones between for a board's flash."""
        self._has_new_bin = self._has_new_bin or has_closed
        if self._has_new_bin and not self._jobs:
            self._has_new_bin, self._jobs = False, [self._review, self._fit, self._verdicts, None, None]
        events: list[Event] = []
        while self._jobs and not events:
            job = self._jobs.pop(0)
            events, self.is_busy = (job and job()) or [], bool(job and is_quick)
            if is_quick:
                break
        return events

    def _review(self) -> None:
        self.steady.review(
            self.power.mean_w, self._gain(), self.noise, self.noise.digit_k * self.counts_digits
        )
        if self.balance.healthy_w and not self.steady.is_known:  # It is too soon, and the next bin may do.
            self._jobs = []

    def _next_step(self) -> None:
        cycles, is_settled = self.step.cycles, self.is_settled
        if is_settled and not (self.dryout.ended or self._strays.suspect):
            self.unrest.note(2 * cycles.amplitude_k, self.dryout.spread.most_cooled_k - self.noise.turn_k / 2)
        is_heated = self.power_w > 0 if self._set_w is None else self._set_w > 0
        if self._rest_c is None and is_heated:
            self._rest_c, self.balance.rest_k = self.pipe.evaporator.mean_c, self.pipe.delta_t_k
            self.pipe.cold_c = self._rest_c if self.pipe.cold_c is None else self.pipe.cold_c
            self._strays.begin_at_rest()
        # A supply that drifts makes a new step, but the rise goes on.
        has_changed = abs(self.power_w - self.first_rise.power_w) > LEAST_DOUBT * self.power_w
        if self._set_w is not None or has_changed:
            self.first_rise = FirstRise(self._set_w or self.power_w)
        self._strays.begin_step()
        if is_heated:
            self.sink.begin_heating(self._set_w or self.power_w)
        pace_k_s = 0.0 if self._is_healthy else self.step.whole.pace_k_s(self.noise.turn_k / 4)
        self._begin(cycles.carried_on() if is_settled and self._set_w != 0 else Cycles(), pace_k_s)

    def _begin(self, cycles: Cycles, pace_k_s: float) -> None:
        pipe, balance = self.pipe, self.balance
        carried_w = balance.healthy_at_w(pipe.delta_t_k) if balance.healthy_w else balance.delivered_w
        self.step = Step(pipe, balance.delivered_w, carried_w, cycles)
        self.learning = Learning(balance, self.step, self._is_healthy and not cycles.peaks, pace_k_s)
        self.steady = Steady(self.step, balance, self.learning)
        self.dryout = Dryout(pipe, balance, cycles, self.unrest, self.first_rise)
        self._jobs, self._has_new_bin = [], False
        self._has_step, self.is_settled, self._is_healthy = True, False, False

    def _fit(self) -> None:
        step, noise = self.step, self.noise
        bin_k = noise.bin_k(step.held.widths_s[-1])
        if not self.balance.capacity_j_k:
            self.first_rise.review(step.whole, 3 * bin_k + noise.resolution_k, self.dryout.has_stalled)
        self.learning.review(self.power.mean_w, bin_k, self._gain())

    def _verdicts(self) -> "list[Event]":
        if not (self.steady.is_known and self.power.is_level(self.step.held.time_s)):
            return []
        stray = self._look_for_strays()
        if stray or self._strays.suspect:
            return self._without(stray) if stray else []
        events = [] if self.is_settled or not self.is_steady else [self._steady_event()]
        self.is_settled = self.is_settled or bool(events)
        return events + self._limits(bool(events))

    def _gain(self) -> float:
        """How far the evaporator moves for each kelvin of ΔT, since the condenser warms too."""
        rise_k, widened_k = self.risen_k, self.pipe.delta_t_k - self.balance.rest_k
        whole = self.step.whole
        if widened_k < 2 * OFFSET_K and self.balance.held_w:  # The rig's first rest says too little.
            rise_k, widened_k = whole.rises_k[-1], whole.differences_k[-1]
        return max(1.0, min(MOST_GAIN, rise_k / max(widened_k, ROUNDING_K)))

    @property
    def _unrest_k(self) -> float:
        fall_k = self.step.cycles.recent_fall_k if self._set_w != 0 else 0.0
        return max(self.unrest.middle_k, fall_k) + self.noise.resolution_k

    def _without(self, stray: "Event") -> "list[Event]":
        """The step begins again, since that sensor may have misled it."""
        self._has_step = self.is_settled = False
        self.sink.lift()
        return [stray]

    def _look_for_strays(self) -> "Event | None":
        """A dry-out cools the sink too, but then the evaporator climbs, so it must be level."""
        steady, learning = self.steady, self.learning
        if self.sink.is_driven or not (learning.capacity_j_k or self.is_settled or self._is_within):
            return None
        stored_w = steady.stored_k * learning.capacity_j_k / steady.tail_s
        is_level = abs(steady.stored_k) * steady.gain < TO_COME * self.tolerance_k + steady.tail_s / SLOWEST_S
        wait_s = learning.tau_s / 2 if is_level or not learning.capacity_j_k else inf
        return self._strays.look(self.power.mean_w - stored_w, abs(stored_w), self._unrest_k, wait_s)

    @property
    def is_steady(self) -> bool:
        """Not while a sensor is suspect, or ΔT has leapt since the last bin as when one comes off."""
        has_leapt = abs(self.pipe.delta_t_k - self.steady.final_k) > MARGIN_K + self._unrest_k
        return self._is_within and not (has_leapt or self._strays.suspect)

    @property
    def _is_within(self) -> bool:
        """A caller that goes on to record corrects the point, and becomes surer of it meanwhile."""
        steady, tolerance_k = self.steady, self.tolerance_k
        return steady.is_within(TO_COME * tolerance_k, max(steady.floor_k, 2 * tolerance_k))

    def _limits(self, has_just_settled: bool) -> "list[Event]":
        """A step that is sure to settle past a criterion need not be waited for."""
        step, steady = self.step, self.steady
        is_slow = steady.doubt_k > 1.5 * self.tolerance_k and 0 < self.balance.tau_s < step.held.time_s
        if not (is_slow and self.balance.healthy_w and self.pipe.sink.sensors):
            return []
        least_k = steady.final_k - min(steady.doubt_k, max(0.0, steady.to_come_k) + steady.noise_k)
        if not step.whole_cycles_s:
            least_k -= self.dryout.swing_k / 2
        point = SteadyPoint(self.power_w, least_k, self.noise.resolution_k)
        criterion = "" if self.criteria.is_near(point) else self.criteria.passed(point)
        # In a heavy block, a runaway gets this far long before its shortfall is one to cut, so it waits.
        is_decided = criterion and not self.dryout.has_collapsed(self.power_w)
        return [self.past_limit(criterion, point)] if is_decided else []

    def past_limit(self, criterion: str, point: SteadyPoint) -> "Event":
        """Ends the step. The event speaks of the evaporator's mean, so it names no sensor."""
        self.dryout.ended, mean_c = True, self.pipe.evaporator.mean_c
        last = self.criteria.healthy[-1] if self.criteria.healthy else point
        return {
            "event": "dryout",
            "test": criterion,
            "criterion": criterion,
            "tentative": False,
            "sensor": None,
            "expected_c": mean_c - point.delta_t_k + last.delta_t_k * point.power_w / last.power_w,
            "measured_c": mean_c,
            "delta_t_k": point.delta_t_k,
            "power_w": point.power_w,
        }

    def past_first_rise(self) -> "Event":
        """Ends a first step in which R has grown. It is no verdict: the climb begins again, lower down."""
        event = self.past_limit("resistance", SteadyPoint(self.power_w, self.pipe.delta_t_k, 0.0))
        event["test"], event["tentative"] = "first_rise", True
        return event

    def _steady_event(self) -> "Event":
        steady, cycles, learning = self.steady, self.step.cycles, self.learning
        remaining_k, offsets_k = steady.left_k * steady.gain, self.pipe.evaporator.offsets_k
        return {
            "event": "steady",
            "test": "stored_heat",
            "power_w": self.power.mean_w,
            "stored_w": steady.left_k * learning.capacity_j_k / steady.tail_s
            if learning.capacity_j_k
            else None,
            "t_evap_c": steady.final_c + sum(offsets_k) / len(offsets_k),
            "remaining_k": remaining_k,
            "doubt_k": steady.doubt_k,
            "capacity_j_k": learning.capacity_j_k or None,
            "lag_s": learning.lag_s,
            "delta_t_k": steady.final_k,
            "predicted": abs(remaining_k) > self.tolerance_k,
            "amplitude_k": cycles.amplitude_k,
            "period_s": cycles.period_s if cycles.oscillating else 0.0,
        }
