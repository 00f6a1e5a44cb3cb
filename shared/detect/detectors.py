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
        self._evaporator, self._adiabatic, self._condenser = Section(), Section(), Section()
        self._power = Power()
        self._noise = Noise()
        self._healthy: HealthyPoint | None = None
        self._tau_s = self._period_s = self._skipped_s = 0.0
        self._start_step()
        self._restart = True

    @property
    def remaining_k(self) -> float | None:
        """The estimated change still to come, or None early in a step."""
        return None if self._restart else self._steady.remaining_k

    def is_heated(self) -> bool:
        return not self._power.is_off()

    def begin_step(self) -> None:
        """Say that the set power has changed. Without this, a change of 1.5 % is noticed."""
        self._power.restart()
        self._restart = True

    def update(
        self,
        dt_s: float,
        power_w: float | None,
        evaporator: list[float | None],
        adiabatic: list[float | None],
        condenser: list[float | None],
    ) -> list[dict]:
        """Take one sample, with None for a failed read. Return the events that it decides."""
        if power_w is not None and -VALID_W < power_w < VALID_W and self._power.update(power_w):
            self._restart = True
        dt_s = self._read(dt_s, evaporator, adiabatic, condenser)
        if not dt_s:
            return []
        if self._restart:
            self._start_step()
        step, noise = self._step, self._noise
        noise.update(self._evaporator.mean_c, step.cycles.oscillating)
        closed = step.update(dt_s, max(TURN_BENDS * noise.bend_k, TURN_DIGITS * noise.resolution_k))
        if self._dryout.has_ended():
            return []
        events = self._judge_dryout()
        if closed:
            self._dryout.review(noise.bend_k, self._tau_s)
            if (
                self._steady.review(noise.resolution_k)
                and not self._settled
                and not events
                and self._power.is_level(step.time_s)
            ):
                events = self._settle()
            self._tau_s = self._steady.tau_s
        return events

    def _read(
        self,
        dt_s: float,
        evaporator: list[float | None],
        adiabatic: list[float | None],
        condenser: list[float | None],
    ) -> float:
        """Clean the readings. Return the time since the last usable sample, or 0 if this is not one."""
        self._adiabatic.update(adiabatic)
        self._condenser.update(condenser)
        dt_s += self._skipped_s
        if not self._evaporator.update(evaporator):
            self._skipped_s = dt_s
            return 0.0
        self._skipped_s = 0.0
        if dt_s <= 0:
            return 0.0
        after_gap = dt_s > GAP_S and dt_s > GAP_PERIODS * self._period_s
        self._period_s += (dt_s - self._period_s) / 8
        if after_gap or self._evaporator.warming or self._adiabatic.warming or self._condenser.warming:
            self._restart = True
            return 0.0
        return dt_s

    def _start_step(self) -> None:
        self._step = Step(self._evaporator, self._adiabatic, self._condenser)
        self._steady = Steady(self._step, self._tolerance_k, self._tau_s)
        self._dryout = Dryout(self._step, self._healthy)
        self._restart = self._settled = False

    def _judge_dryout(self) -> list[dict]:
        power = self._power
        if self._healthy:
            self._healthy.note_power(power.mean_w)
        if power.is_off():
            return []
        name = self._dryout.update(power.drift(), self._noise.bend_k)
        if not name:
            return []
        measured_c = self._evaporator.temps_c[self._dryout.leader]
        return [
            {
                "event": name,
                "sensor": self._evaporator.sensors[self._dryout.leader],
                "expected_c": measured_c - self._dryout.excess_k,
                "measured_c": measured_c,
                "power_w": power.mean_w,
            }
        ]

    def _settle(self) -> list[dict]:
        self._settled = True
        step, steady, power_w = self._step, self._steady, self._power.mean_w
        if power_w > 0 and not self._power.is_off() and self._dryout.severity < ONSET:
            peak_gap_k = max(self._dryout.peak_gap_k, self._healthy.peak_gap_k if self._healthy else 0.0)
            self._healthy = HealthyPoint(step, power_w, peak_gap_k)
        cycles = step.cycles
        return [
            {
                "event": "steady",
                "power_w": power_w,
                "t_evap_c": step.start_mean_c + steady.final_k,
                "remaining_k": steady.remaining_k,
                "window_s": steady.window_s,
                "amplitude_k": cycles.swing_k / 2 if cycles.oscillating else 0.0,
                "period_s": cycles.period_s if cycles.oscillating else 0.0,
            }
        ]
