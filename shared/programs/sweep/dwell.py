"""The stretch over which a point is recorded. It lasts until the point is as sure as its purpose needs."""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.detect.detectors import QUICK_S
from wickwatch.shared.detect.steady import PATIENCE_S
from wickwatch.shared.limits import SteadyPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

SOAK_S, CYCLING_SOAK_S = 160, 600
"""Just past its limit a wick is slow to fail, and under a chiller it fails only while the coolant falls."""
NEAR_S = 180
"""Of constant power, once R has turned up, and up to half as much again on a slow rig. Near its limit a pipe
may wander, which takes this long to show."""
SURE_S, EARLY_SHARE = 1800, 0.9
"""Early in a step, its scatter cannot show how far a pipe wanders. So at first the noise must be within half
the tolerance and the whole doubt within that share of it. After this long, they may take all of it."""
SLOW_SHARE = 0.7  # Of that again, at a slow scan, whose few readings are a poor measure of their own scatter.


class Dwell:
    def __init__(self, detectors: Detectors, least_s: float, left_k: float, is_proof: bool) -> None:
        """`left_k` is what may be still to come. A proof gives no point, and need only carry its load."""
        self._detectors, self._least_s, self._left_k, self._is_proof = detectors, least_s, left_k, is_proof
        cycles = detectors.step.cycles
        self._period_s = cycles.period_s if cycles.swings else 0.0
        self.longest_s, self._is_over = PATIENCE_S * (1 + is_proof), False
        self._elapsed_s = self._mean_k = self._loaded_s = 0.0

    def update(self, dt_s: float) -> bool:
        """True once it is over, but not in a tick that has a bin's work too."""
        self._is_over = self._has_enough(dt_s) or self._is_over
        return self._is_over and not self._detectors.is_busy

    def _has_enough(self, dt_s: float) -> bool:
        detectors, steady, tolerance_k = self._detectors, self._detectors.steady, self._detectors.tolerance_k
        self._elapsed_s += dt_s
        self._mean_k += (detectors.pipe.delta_t_k - self._mean_k) * dt_s / self._elapsed_s
        if self._is_proof:
            if self._loaded_s or (steady.is_known and steady.untried_k <= self._left_k):
                self._loaded_s += dt_s
            soak_s = CYCLING_SOAK_S if detectors.unrest.middle_k > tolerance_k else SOAK_S
            is_proved = self._loaded_s > soak_s and not detectors.dryout.is_uneasy
            return is_proved or self._elapsed_s > max(soak_s, self.longest_s)
        if self._elapsed_s < self._least_s or (self._period_s and self._elapsed_s % self._period_s >= dt_s):
            return False
        is_near = steady.is_bending or detectors.balance.slope_k_per_w > detectors.balance.r_k_per_w
        if is_near and detectors.step.held.time_s < NEAR_S + min(NEAR_S, detectors.balance.tau_s) / 2:
            return False
        aged = detectors.step.whole.time_s / SURE_S
        doubt_k = tolerance_k * min(1.0, EARLY_SHARE + aged * (1 - EARLY_SHARE))
        doubt_k *= 1.0 if detectors.noise.period_s <= QUICK_S else SLOW_SHARE
        is_sure = 2 * steady.noise_k < tolerance_k * (1 + aged) and steady.is_within(self._left_k, doubt_k)
        return is_sure or self._elapsed_s >= self.longest_s

    def point(self, power_w: float, is_steady: bool) -> "tuple[SteadyPoint, Event]":
        """What it has measured, corrected for the heat that is still being stored unless it has timed out."""
        detectors, steady, balance = self._detectors, self._detectors.steady, self._detectors.learning
        cycles, final_k = detectors.step.cycles, steady.final_k if is_steady else self._mean_k
        marks = (
            ("interference", any(detectors.pipe.evaporator.offsets_k)),
            ("timeout", not is_steady),
            ("oscillating", cycles.oscillating),
            ("onset", detectors.dryout.warned),
        )
        event: Event = {
            "event": "point",
            "window_s": self._elapsed_s,
            "delta_t_k": final_k,
            "predicted": abs(final_k - self._mean_k) > detectors.tolerance_k,
            "to_come_k": final_k - self._mean_k,
            "doubt_k": steady.doubt_k if is_steady else None,
            "remaining_k": detectors.remaining_k,
            "gain": steady.gain,
            "capacity_j_k": balance.capacity_j_k or None,
            "lag_s": balance.lag_s,
            "amplitude_k": cycles.amplitude_k,
            "flags": [flag for flag, applies in marks if applies],
        }
        loss_k = max(0.0, -detectors.balance.rest_k)
        return SteadyPoint(power_w, final_k, steady.noise_k if steady.is_known else 0.0, loss_k), event
