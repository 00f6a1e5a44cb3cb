"""Both detectors behind one call, fed one sample at a time."""

from math import log

from wickwatch.shared.detect.climb import Climb
from wickwatch.shared.detect.dryout import ONSET, Dryout
from wickwatch.shared.detect.healthy import HealthyPoint
from wickwatch.shared.detect.noise import WHOLE_DEGREE_K, Noise
from wickwatch.shared.detect.power import Power
from wickwatch.shared.detect.section import VALID_C, Section
from wickwatch.shared.detect.stall import Stall
from wickwatch.shared.detect.steady import MOVED_K, SWING_SHARE, TAU_SLACK, Steady
from wickwatch.shared.detect.step import Step
from wickwatch.shared.limits import Criteria

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

DEFAULT_TOLERANCE_K = 0.2
TURN_BENDS = 4.0  # A turn of the temperature is noise under this many bends...
TURN_DIGITS = 2.5  # ...or this many steps of the converter.
SILENCE_PERIODS = 30.0  # After a silence this long the step starts again, since anything may have happened.
SILENCE_S = 30.0
QUICK_S = 2.5  # Between samples this close, heat cannot make a sensor leap.
LEAST_TAUS = 3.5
RECORDING_MARGIN = 1.7  # Tolerances. Far from the limit, the last of the tail may pass during the record.
LEAST_DIFFERENCE_SHARE = 0.2  # A chiller's swing can make the share seem anything.
CYCLE_WAIT_S = 120.0
SHORTEST_COURSE = 0.95  # Of the last step's time constant. Swings can only hide a slow rise, not speed it.
LEVEL_TOLERANCES = 1.5  # What a plain exponential then moves, from its third quarter to its fourth.
LEFT_SHARE = 0.9  # Of the tolerance: what is left of a step that has run its course.
TRUSTED_TOLERANCES = 1.25  # Of the change still to come. It allows for a quarter-kelvin converter.
VALID_W = 1e9
BLANK_S, BLANK_PERIODS = 60.0, 3.0  # With no reading for the longer of these, the power is unknown.
SAME_POWER = 0.07  # A supply may drift by this share. That teaches nothing about the pipe.


class Detectors:
    """Watches one pipe at one angle. What it learns in one step, it uses in the next."""

    def __init__(
        self,
        tolerance_k: float = DEFAULT_TOLERANCE_K,
        criteria: Criteria | None = None,
        takes_points: bool = True,
        judged: bool = True,
    ) -> None:
        """A caller that records steady points and gives them to `criteria` itself clears `takes_points`.

        One whose criteria no steady point can pass clears `judged`, and then none is taken.
        """
        self._criteria = criteria or Criteria({})
        self._dwells = not takes_points
        self._coolest_c = VALID_C
        self.least_delta_t_k: float | None = None
        """The temperature difference, if it is still growing although the step has run its course."""
        self.runs_away = False
        """Set by a caller that has seen this pipe run away, and has seen no geyser and no chiller."""
        self.is_clean = False
        """Whether a step has settled as one clean exponential. Only then are later steps' ends predicted."""
        self._miss = 0.0
        self.course_s = 0.0
        """The rig's time constant by `Step.course`, from the last step that moved far enough."""
        self._knee = None
        if takes_points and judged:
            from wickwatch.shared.detect.knee import Knee

            self._knee = Knee(self._criteria)
        self._announced = self._wary = False
        self._predicts = True
        self._blank_s = self._power_period_s = self._step_w = 0.0
        self._climb = Climb()
        self._power_known = False
        self._tolerance_k = tolerance_k
        self.evaporator, self._adiabatic, self._condenser = Section(), Section(), Section()
        self.power = Power()
        self.remaining_k: float | None = None
        """The estimated change still to come, or None early in a step."""
        self._noise = Noise()
        self._healthy: HealthyPoint | None = None
        self._tau_s = self._settled_tau_s = self._period_s = self._skipped_s = 0.0
        self._step: Step | None = None

    @property
    def interfered(self) -> bool:
        """Whether an evaporator sensor has leapt in a way that heat cannot explain, and not come back."""
        return any(self.evaporator.offsets_k)

    @property
    def middle_c(self) -> float | None:
        """The pipe past the evaporator, whose warmth shows how much heat it carries."""
        section = self._adiabatic if self._adiabatic.sensors else self._condenser
        return section.mean_c if section.sensors else None

    @property
    def sink(self) -> Section:
        """What the evaporator's temperature difference is taken from. It may have no sensors."""
        return self._condenser if self._condenser.sensors else self._adiabatic

    @property
    def amplitude_k(self) -> float:
        """Of the evaporator's swings, or 0 if it is calm."""
        cycles = self._step and self._step.cycles
        return cycles.swing_k / 2 if cycles and cycles.oscillating else 0.0

    @property
    def difference_share(self) -> float:
        """How much of the evaporator's move in this step has gone into the temperature difference."""
        step = self._step
        moved_k = step.history.means_k[-1] if step else 0.0
        share = 1 - step.history.sinks_k[-1] / moved_k if step and moved_k else 1.0
        return max(LEAST_DIFFERENCE_SHARE, min(1.0, share))

    def begin_step(self, wary: bool = False, predicts: bool = True) -> None:
        """Say that the set power has changed. Without this, a change of 1.5 % is noticed.

        `wary` asks for as much evidence before a cut as on a first step. Unless it `predicts`, the step
        is steady only once it has really come within the tolerance.
        """
        self._announced, self._wary, self._predicts = True, wary, predicts
        self.power.restart()
        self._step = self.remaining_k = self.least_delta_t_k = None

    def update(
        self,
        dt_s: float,
        power_w: float | None,
        evaporator: list[float | None],
        adiabatic: list[float | None],
        condenser: list[float | None],
    ) -> "list[Event]":
        """Take one sample, with None for a failed read. Return the events that it decides."""
        power, noise = self.power, self._noise
        stepped = self._follow_power(dt_s, power_w)
        sections = self.evaporator, self._adiabatic, self._condenser
        swings = self._step and self._step.cycles.peaks
        self.evaporator.update(evaporator, calm=max(dt_s, self._period_s) <= QUICK_S and not swings)
        self._adiabatic.update(adiabatic)
        self._condenser.update(condenser)
        dt_s += self._skipped_s
        self._skipped_s = 0.0 if self.evaporator.answered else dt_s
        usable = self.evaporator.answered and dt_s > 0
        if usable:
            after_silence = dt_s > SILENCE_S and dt_s > SILENCE_PERIODS * self._period_s
            self._period_s += (dt_s - self._period_s) / 8 if self._period_s else dt_s
            if after_silence or sections[0].warming or sections[1].warming or sections[2].warming:
                stepped, usable = True, False
        if stepped or not self._power_known:
            self._step = self.remaining_k = None
        if not (usable and self._power_known):
            return []

        step = self._step or self._new_step()
        noise.update(self.evaporator.mean_c, step.cycles.oscillating)
        closed = step.update(dt_s, max(TURN_BENDS * noise.bend_k, TURN_DIGITS * noise.resolution_k))
        if self._dryout.ended:
            return []
        digit_k = min(WHOLE_DEGREE_K, noise.resolution_k * len(self.evaporator.sensors))
        events = self._dryout.update(power, noise.bend_k, digit_k, self._tau_s, closed)
        if closed:
            steady = self._steady.review(noise, self._period_s)
            if self._dwells and not self._settled:
                steady = self._is_ready_to_record(step, steady)
            self.remaining_k = self._steady.remaining_k
            if not power.off:
                self._miss = self._steady.miss
            if not (
                self._settled or power.off
            ):  # Later, only slow modes are left; and a dry pipe cools slowly.
                self._tau_s = self._steady.tau_s
            if steady and not (self._settled or events) and power.is_level(step.time_s):
                events.append(self._settle(step))
            knee = self._knee
            if (
                knee
                and self.sink.sensors
                and not (power.off or self._dryout.ended)
                and power.is_level(step.time_s)
            ):
                past = knee.review(step, power.mean_w, self._tau_s, noise.resolution_k, self._settled)
                self._dryout.ended = bool(past)
                events += past
        return events

    def _is_ready_to_record(self, step: Step, steady: bool) -> bool:
        """For a caller that will check the temperature difference as it records.

        A fit through swings, or under a sink that drifts, is either too quick or never sure. There it is
        enough that the step has lasted as long as its size needs.
        """
        moved_k, tau_s = step.course()
        if moved_k <= MOVED_K:
            tau_s = self.course_s
        elif self.course_s:
            tau_s = max(SHORTEST_COURSE * self.course_s, min(tau_s, TAU_SLACK * self.course_s))
        course_s = tau_s * max(LEAST_TAUS, log(1 + moved_k / (LEFT_SHARE * self._tolerance_k)))
        swings = step.cycles.peaks > 0
        self.least_delta_t_k = None
        if tau_s and (swings or not steady):
            steady = False
            if swings and not step.cycles.oscillating:  # Its period may be about to show.
                course_s += min(course_s / 2, CYCLE_WAIT_S)
            if step.time_s >= course_s and (swings or step.sink.sensors):
                later_k = step.mean_delta_t_k(0.75, 1.0)
                change_k = later_k - step.mean_delta_t_k(0.5, 0.75)
                unrest_k = SWING_SHARE * step.cycles.swing_k
                steady = abs(change_k) < LEVEL_TOLERANCES * self._tolerance_k + unrest_k
                # Under a sink that drifts steadily, the evaporator lags by its drift in one time constant.
                if not swings and step.sink_drift_k_s() * tau_s > LEFT_SHARE * self._tolerance_k:
                    steady = False
                self.least_delta_t_k = later_k if change_k > 0 else None
        if steady and not self.power.off:
            self.course_s = tau_s
        return steady

    def _follow_power(self, dt_s: float, power_w: float | None) -> bool:
        """Whether this sample confirms a new step. A meter may be logged less often than the sensors."""
        self._blank_s += max(0.0, dt_s)
        if power_w is None or not -VALID_W < power_w < VALID_W:
            if self._blank_s > max(BLANK_S, BLANK_PERIODS * self._power_period_s):
                self._power_known = False
                self.power.restart()
            return False
        self._power_period_s = min(self._blank_s, 2 * self._power_period_s or BLANK_S)
        self._blank_s, self._power_known = 0.0, True
        return self.power.update(power_w)

    def _new_step(self) -> Step:
        step = self._step = Step(self.evaporator, self._adiabatic, self._condenser)
        # A step that was cut may have been dry, and slower than the rig is.
        self._tau_s = self._settled_tau_s or self._tau_s
        healthy, power_w = self._healthy, self.power.mean_w
        drifted = not self._announced and abs(power_w - self._step_w) < SAME_POWER * power_w
        if drifted:
            step.climb.fastest_k_s = self._climb.fastest_k_s
        self._step_w, self._climb = power_w, step.climb
        self._steady = Steady(
            step, self._tolerance_k, self._tau_s, self._predicts and self.is_clean, self._miss
        )
        if self._dwells and self._predicts:
            self._steady.margin = RECORDING_MARGIN
        self._coolest_c = min(self._coolest_c, step.middle.mean_c)
        wary = bool(self._wary or drifted or not healthy)
        stall = Stall(step, self._coolest_c) if step.middle.sensors and not wary else None
        self._dryout = Dryout(step, healthy, self._criteria, wary, stall)
        self._dryout.runs_away = self.runs_away
        self._settled = False
        if self._knee:
            self._knee.end_step()
        return step

    def _settle(self, step: Step) -> "Event":
        self._settled = True
        if abs(step.history.means_k[-1]) > MOVED_K and not self.power.off:
            self.is_clean, self._settled_tau_s = self.is_clean or self._steady.is_clean, self._tau_s
        power_w, cycles, offsets_k = self.power.mean_w, step.cycles, self.evaporator.offsets_k
        if power_w > 0 and not self.power.off and self._dryout.severity < ONSET:
            peak_drop_k = max(
                self._dryout.sink.peak_drop_k, self._healthy.peak_drop_k if self._healthy else 0.0
            )
            self._healthy = HealthyPoint(step, power_w, peak_drop_k)
        final_c = step.start_mean_c + self._steady.final_k + sum(offsets_k) / len(offsets_k)
        if not self._steady.predicted and abs(self.remaining_k or 0) > TRUSTED_TOLERANCES * self._tolerance_k:
            # Too far to trust a fit through swings or digits.
            final_c -= self.remaining_k or 0
        return {
            "event": "steady",
            "power_w": power_w,
            "t_evap_c": final_c,
            "remaining_k": self.remaining_k,
            "predicted": self._steady.predicted,
            "amplitude_k": self.amplitude_k,
            "period_s": cycles.period_s if cycles.oscillating else 0.0,
        }
