"""Extra power, which brings the block to its next temperature while the pipe carries no more than the step's.

The block lacks C × (target - ΔT). Less what a lagging heater still has on the way, that is supplied over a
short time, so the extra power tapers to nothing as the target comes near. The step is then measured at its
own power, and if it has far to go yet, the boost is aimed again.
"""

from math import exp

from wickwatch.shared.detect import Detectors
from wickwatch.shared.detect.dryout import WARY

AIM = 0.9
"""Of the way to where ΔT is expected to settle, while R is falling and that is an overestimate."""
LAG_SHARE = 0.15  # Of the way, for a heater as slow as the block: what it has yet to deliver is in doubt.
SPEED_UP, TAPER = 12.0, 0.3
"""The block is filled this many times as fast as it would fill by itself, and the extra power falls as this
power of what is lacking. Any faster, and warming the pipe's own mass would overload the wick."""
LEAST_S = 12.0  # For that filling, since the wick and the sensors must follow.
NEAR = 0.04  # Of the way. The boost stops here, and starts again if ΔT falls back by four times as much.
MOST_AIMS = 4
LEAST_K = 2.0  # A smaller ΔT is too coarse a measure of the heat carried.


class Boost:
    """Of one step."""

    def __init__(self, detectors: Detectors, power_w: float, most_w: float) -> None:
        self._detectors, self._power_w, self._spare_w = detectors, power_w, most_w - power_w
        balance = detectors.balance
        self._start_k = balance.delta_t_k if detectors.step.cycles.swings else detectors.pipe.delta_t_k
        self._aims, self._is_on = 0, False
        self._target_k = self._final_k = self._whole_k = self._block_c = self._tau_s = self._left_s = 0.0
        if balance.healthy_w and balance.healthy_at_k(power_w) - balance.unloaded_k > LEAST_K:
            final_k = balance.healthy_at_k(power_w)
            aim = self._sure_aim if balance.slope_k_per_w > balance.r_k_per_w else AIM
            self._aim(self._start_k, aim * (final_k - self._start_k) - self._margin_k, final_k, balance.tau_s)

    @property
    def _sure_aim(self) -> float:
        learning = self._detectors.learning
        return 1 - LAG_SHARE * min(1.0, learning.lag_s / (learning.tau_s or 1))

    @property
    def _margin_k(self) -> float:
        """A chiller's fall draws more heat through the pipe, and a coarse converter may hide that."""
        return (
            self._detectors.unrest.middle_k
            + self._detectors.noise.resolution_k
            + self._detectors.tolerance_k / 2
        ) / 2

    def update(self, dt_s: float, wanted_k: float) -> float:
        """Returns the extra power. `wanted_k` is how near its end the step must come."""
        detectors = self._detectors
        balance, pipe, steady = detectors.balance, detectors.pipe, detectors.steady
        if steady.is_known and detectors.is_learnt and steady.final_k - balance.unloaded_k > LEAST_K:
            self._aim_again(wanted_k)
        self._left_s -= dt_s
        if self._left_s <= 0 or not detectors.learning.capacity_j_k:
            return 0.0
        tau_s, capacity_j_k = self._tau_s, detectors.learning.capacity_j_k
        swing_k = detectors.step.cycles.recent_fall_k
        filling_s, excess_w = max(tau_s / SPEED_UP, LEAST_S, 6 * dt_s), balance.delivered_w - self._power_w

        # The block's warmth is reckoned from the balance. The sensors may raise that figure but not lower it,
        # so neither their noise nor a geyser's trough can draw extra heat.
        delta_t_k = self._block_c - pipe.evaporator.mean_c + pipe.delta_t_k
        self._block_c += (excess_w / capacity_j_k + (self._final_k - delta_t_k) / tau_s) * dt_s
        self._block_c += max(0.0, pipe.delta_t_k - swing_k / 2 - delta_t_k) * 2 * dt_s / filling_s

        lacking_k = (self._target_k - delta_t_k - swing_k / 8) * max(0.0, 1 - balance.lag_s / tau_s)
        lacking_k -= balance.lag_s * excess_w / capacity_j_k
        # If R has fallen, as when pulsation starts, the pipe has its load before ΔT gets to the target.
        carried_w = balance.carried_w + capacity_j_k * (pipe.delta_t_k - balance.delta_t_k) / tau_s
        is_loaded = (
            carried_w > self._power_w and balance.capacity_j_k and not swing_k
        ) or detectors.dryout.is_uneasy
        self._is_on = lacking_k > NEAR * self._whole_k * (1 if self._is_on else 4) and not is_loaded
        if not self._is_on or self._spare_w <= 0:
            return 0.0
        detectors.disturb()
        whole_k = max(lacking_k, self._whole_k)
        return min(self._spare_w, capacity_j_k * whole_k * (lacking_k / whole_k) ** TAPER / filling_s)

    def _aim(self, now_k: float, more_k: float, final_k: float, tau_s: float) -> None:
        """An air-cooled condenser needs a boost for as long as it warms, so an aim lasts some time."""
        pipe = self._detectors.pipe
        self._block_c = pipe.evaporator.mean_c - pipe.delta_t_k + now_k
        self._target_k, self._final_k, self._whole_k, self._is_on = now_k + more_k, final_k, more_k, True
        self._aims, self._tau_s, self._left_s = self._aims + 1, tau_s, 4 * tau_s * (more_k > 0)

    def _aim_again(self, wanted_k: float) -> None:
        """If that saves more time than it throws away."""
        detectors, steady, self._left_s = self._detectors, self._detectors.steady, 0.0
        more_k, now_k = steady.left_k, steady.final_k - steady.left_k
        wanted_k = min(steady.allowed_k(wanted_k), more_k * detectors.tolerance_k / (steady.model_k or 1e-9))
        if detectors.readiness != WARY:  # Only a dry patch makes the tail much longer than the last step's.
            more_k *= min(1.0, 1.5 * detectors.learning.tau_s / steady.tail_s)
        # The first upswing of a geyser looks like a long way to go, so no more is added than has been seen.
        seen_k = (now_k - self._start_k) * (0.5 if detectors.balance.healthy_w else 3)
        more_k = min(self._sure_aim * more_k - 1.5 * steady.noise_k, seen_k) - self._margin_k
        waited_taus = detectors.step.held.time_s / (steady.gain * steady.tail_s)
        is_worth_it = more_k * exp(-waited_taus) > max(wanted_k, detectors.tolerance_k / 4)
        if is_worth_it and self._aims < MOST_AIMS and steady.is_loading:
            self._aim(now_k, more_k, steady.final_k, steady.tail_s)
            detectors.disturb()
