"""Both detectors behind one call, fed one sample at a time."""

from shared.detect.dryout import ONSET, Dryout
from shared.detect.healthy import HealthyPoint
from shared.detect.noise import Noise
from shared.detect.power import Power
from shared.detect.section import Section
from shared.detect.steady import Steady
from shared.detect.step import Step

DEFAULT_TOLERANCE_K = 0.2
TURN_BENDS = 4.0  # A turn of the temperature is noise under this many bends...
TURN_DIGITS = 2.5  # ...or this many steps of the converter.
GAP_PERIODS = 30.0  # After a gap this long the step starts again, since anything may have happened.
GAP_S = 30.0
VALID_W = 1e9


class Detectors:
    """Watches one pipe at one angle. What it learns in one step, it uses in the next."""

    def __init__(self, tolerance_k: float = DEFAULT_TOLERANCE_K) -> None:
        self._tolerance_k = tolerance_k
        self.evaporator, self._adiabatic, self.condenser = Section(), Section(), Section()
        self.power = Power()
        self.remaining_k: float | None = None
        """The estimated change still to come, or None early in a step."""
        self._noise = Noise()
        self._healthy: HealthyPoint | None = None
        self._tau_s = self._period_s = self._skipped_s = 0.0
        self._step: Step | None = None

    def begin_step(self) -> None:
        """Say that the set power has changed. Without this, a change of 1.5 % is noticed."""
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
        stepped = power_w is not None and -VALID_W < power_w < VALID_W and power.update(power_w)
        sections = self.evaporator, self._adiabatic, self.condenser
        for section, readings in zip(sections, (evaporator, adiabatic, condenser)):
            section.update(readings)
        dt_s += self._skipped_s
        self._skipped_s = 0.0 if self.evaporator.answered else dt_s
        usable = self.evaporator.answered and dt_s > 0
        if usable:
            after_gap = dt_s > GAP_S and dt_s > GAP_PERIODS * self._period_s
            self._period_s += (dt_s - self._period_s) / 8 if self._period_s else dt_s
            if after_gap or sections[0].warming or sections[1].warming or sections[2].warming:
                stepped, usable = True, False
        if stepped:
            self._step = self.remaining_k = None
        if not usable:
            return []

        step = self._step
        if not step:
            step = self._step = Step(*sections)
            self._steady = Steady(step, self._tolerance_k, self._tau_s)
            self._dryout = Dryout(step, self._healthy)
            self._settled = False
        noise.update(self.evaporator.mean_c, step.cycles.oscillating)
        closed = step.update(dt_s, max(TURN_BENDS * noise.bend_k, TURN_DIGITS * noise.resolution_k))
        if self._dryout.ended:
            return []
        events = self._dryout.update(power, noise.bend_k, self._tau_s, closed)
        if closed:
            steady = self._steady.review(noise, self._period_s)
            self._tau_s, self.remaining_k = self._steady.tau_s, self._steady.remaining_k
            if steady and not (self._settled or events) and power.is_level(step.time_s):
                events.append(self._settle(step))
        return events

    def _settle(self, step: Step) -> dict:
        self._settled = True
        power_w, cycles = self.power.mean_w, step.cycles
        if power_w > 0 and not self.power.off and self._dryout.severity < ONSET:
            peak_gap_k = max(self._dryout.peak_gap_k, self._healthy.peak_gap_k if self._healthy else 0.0)
            self._healthy = HealthyPoint(step, power_w, peak_gap_k)
        return {
            "event": "steady",
            "power_w": power_w,
            "t_evap_c": step.start_mean_c + self._steady.final_k,
            "remaining_k": self.remaining_k,
            "amplitude_k": cycles.swing_k / 2 if cycles.oscillating else 0.0,
            "period_s": cycles.period_s if cycles.oscillating else 0.0,
        }
