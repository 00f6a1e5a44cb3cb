"""Both detectors behind one call, fed one sample at a time."""

from wickwatch.shared.detect.climb import Climb
from wickwatch.shared.detect.dryout import ONSET, Dryout
from wickwatch.shared.detect.healthy import HealthyPoint
from wickwatch.shared.detect.knee import Knee
from wickwatch.shared.detect.noise import WHOLE_DEGREE_K, Noise
from wickwatch.shared.detect.power import Power
from wickwatch.shared.detect.section import Section
from wickwatch.shared.detect.steady import Steady
from wickwatch.shared.detect.step import Step
from wickwatch.shared.limits import Criteria

DEFAULT_TOLERANCE_K = 0.2
TURN_BENDS = 4.0  # A turn of the temperature is noise under this many bends...
TURN_DIGITS = 2.5  # ...or this many steps of the converter.
GAP_PERIODS = 30.0  # After a gap this long the step starts again, since anything may have happened.
GAP_S = 30.0
QUICK_S = 2.5  # Between samples this close, heat cannot make a sensor leap.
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
    ) -> None:
        """A caller that records steady points and gives them to `criteria` itself clears `takes_points`."""
        self._criteria = criteria or Criteria({})
        self._knee = Knee(self._criteria) if takes_points else None
        self._announced = self._wary = False
        self._blank_s = self._power_period_s = self._step_w = 0.0
        self._climb = Climb()
        self.power_known = False
        self._tolerance_k = tolerance_k
        self.evaporator, self._adiabatic, self.condenser = Section(), Section(), Section()
        self.power = Power()
        self.remaining_k: float | None = None
        """The estimated change still to come, or None early in a step."""
        self._noise = Noise()
        self._healthy: HealthyPoint | None = None
        self._tau_s = self._period_s = self._skipped_s = 0.0
        self._step: Step | None = None

    @property
    def interfered(self) -> bool:
        """Whether an evaporator sensor has leapt in a way that heat cannot explain, and not come back."""
        return any(self.evaporator.offsets_k)

    def begin_step(self, wary: bool = False) -> None:
        """Say that the set power has changed. Without this, a change of 1.5 % is noticed.

        `wary` asks for as much evidence before a cut as on a first step.
        """
        self._announced, self._wary = True, wary
        self.power.restart()
        self._step = self.remaining_k = None

    def update(
        self,
        dt_s: float,
        power_w: float | None,
        evaporator: list[float | None],
        adiabatic: list[float | None],
        condenser: list[float | None],
    ) -> list[dict]:
        """Take one sample, with None for a failed read. Return the events that it decides."""
        power, noise = self.power, self._noise
        stepped = self._follow_power(dt_s, power_w)
        sections = self.evaporator, self._adiabatic, self.condenser
        swings = self._step and self._step.cycles.peaks
        self.evaporator.update(evaporator, calm=max(dt_s, self._period_s) <= QUICK_S and not swings)
        self._adiabatic.update(adiabatic)
        self.condenser.update(condenser)
        dt_s += self._skipped_s
        self._skipped_s = 0.0 if self.evaporator.answered else dt_s
        usable = self.evaporator.answered and dt_s > 0
        if usable:
            after_gap = dt_s > GAP_S and dt_s > GAP_PERIODS * self._period_s
            self._period_s += (dt_s - self._period_s) / 8 if self._period_s else dt_s
            if after_gap or sections[0].warming or sections[1].warming or sections[2].warming:
                stepped, usable = True, False
        if stepped or not self.power_known:
            self._step = self.remaining_k = None
        if not (usable and self.power_known):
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
            self._tau_s, self.remaining_k = self._steady.tau_s, self._steady.remaining_k
            if steady and not (self._settled or events) and power.is_level(step.time_s):
                events.append(self._settle(step))
            knee = self._knee
            if (
                knee
                and self.condenser.sensors
                and not (power.off or self._dryout.ended)
                and power.is_level(step.time_s)
            ):
                past = knee.review(step, power.mean_w, self._tau_s, noise.resolution_k, self._settled)
                self._dryout.ended = bool(past)
                events += past
        return events

    def _follow_power(self, dt_s: float, power_w: float | None) -> bool:
        """Whether this sample confirms a new step. A meter may be logged less often than the sensors."""
        self._blank_s += max(0.0, dt_s)
        if power_w is None or not -VALID_W < power_w < VALID_W:
            if self._blank_s > max(BLANK_S, BLANK_PERIODS * self._power_period_s):
                self.power_known = False
                self.power.restart()
            return False
        self._power_period_s = min(self._blank_s, 2 * self._power_period_s or BLANK_S)
        self._blank_s, self.power_known = 0.0, True
        return self.power.update(power_w)

    def _new_step(self) -> Step:
        step = self._step = Step(self.evaporator, self._adiabatic, self.condenser)
        healthy, power_w = self._healthy, self.power.mean_w
        drifted = not self._announced and abs(power_w - self._step_w) < SAME_POWER * power_w
        if drifted:
            step.climb.fastest_k_s = self._climb.fastest_k_s
        self._step_w, self._climb = power_w, step.climb
        self._steady = Steady(step, self._tolerance_k, self._tau_s)
        self._dryout = Dryout(step, healthy, self._criteria, bool(self._wary or drifted or not healthy))
        self._settled = False
        if self._knee:
            self._knee.end_step()
        return step

    def _settle(self, step: Step) -> dict:
        self._settled = True
        power_w, cycles, offsets_k = self.power.mean_w, step.cycles, self.evaporator.offsets_k
        if power_w > 0 and not self.power.off and self._dryout.severity < ONSET:
            peak_gap_k = max(self._dryout.sink.peak_gap_k, self._healthy.peak_gap_k if self._healthy else 0.0)
            self._healthy = HealthyPoint(step, power_w, peak_gap_k)
        final_c = step.start_mean_c + self._steady.final_k + sum(offsets_k) / len(offsets_k)
        if abs(self.remaining_k or 0) > self._tolerance_k:  # Too far to trust a fit through swings or digits.
            final_c -= self.remaining_k or 0
        return {
            "event": "steady",
            "power_w": power_w,
            "t_evap_c": final_c,
            "remaining_k": self.remaining_k,
            "amplitude_k": cycles.swing_k / 2 if cycles.oscillating else 0.0,
            "period_s": cycles.period_s if cycles.oscillating else 0.0,
        }
