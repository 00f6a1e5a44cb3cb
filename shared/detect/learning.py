"""What one step shows of the rig: its time constant, and if the step is plain, C and the heater's lag."""

from wickwatch.shared.detect.balance import MOST_SLOPE, OFFSET_K, Balance
from wickwatch.shared.detect.first_rise import BEGUN_S
from wickwatch.shared.detect.identify import identify
from wickwatch.shared.detect.step import Step

SLOWEST_S = 3600.0  # The time constant that is allowed for until the rig has shown its own.
LEAST_MOVE_K = 2.0  # Less may be a fast mode, or the bath, unless the step is long and began steady.
LEARNT = 0.2  # The relative error under which a first fit is believed.
FIRST_DOUBT = 0.4  # Of the C that it gives: the rig may not have been at rest, and its sensors have offsets.
LEAST_DOUBT = 0.1  # No fit gives C better than this, since R changes within a step.
SHOWN_TAUS = 5.0  # By then a step has shown its shape, and later its bins are too wide to.


def _blend(known: float, doubt: float, fitted: float, error: float) -> float:
    """Weights each by its precision."""
    return known + (fitted - known) * doubt * doubt / (doubt * doubt + error * error)


class Learning:
    def __init__(self, balance: Balance, step: Step, is_from_calm: bool, pace_k_s: float) -> None:
        """`is_from_calm` says that the step begins at a healthy point that did not swing. `pace_k_s` is
        how fast the evaporator was moving before it."""
        self._balance, self._step, self._is_from_calm = balance, step, is_from_calm
        self._pace_k_s = pace_k_s
        self.capacity_j_k, self.lag_s, self.tau_s = balance.capacity_j_k, balance.lag_s, balance.tau_s
        """The figures to judge this step by."""
        self.tau_doubt = min(1.0, LEAST_DOUBT / 2 + balance.doubt) if self.tau_s else 1.0
        self._tried_lag_s, self._least_per_j = balance.lag_s, 0.0
        self._found: tuple[float, float, float] | None = None
        """C, the lag and the doubt about C, to be kept if the step ends well."""

    @property
    def is_sure(self) -> bool:
        return self.tau_doubt < LEARNT and self._step.whole.time_s > self.tau_s + self.lag_s

    @property
    def _is_worse_than_known(self) -> bool:
        """Swings would spoil a calm first fit, and a start from a cool-down any later one."""
        doubt = self._balance.doubt
        if self._step.cycles.is_restless:
            return doubt <= FIRST_DOUBT
        return doubt < FIRST_DOUBT and not self._is_from_calm

    def review(self, power_w: float, noise_k: float, gain: float) -> None:
        """`noise_k` is a bin's scatter. The evaporator moves by `gain` for each kelvin of ΔT."""
        balance, step = self._balance, self._step
        noise_k, whole = max(noise_k, step.whole.roughness_k()), step.whole
        if not balance.capacity_j_k:
            # The block cannot have warmed faster than if it had kept all of the heat.
            per_j = (whole.rises_k[-1] - 4 * noise_k) / (whole.time_s * power_w)
            self._least_per_j = max(self._least_per_j, per_j)
            is_small_enough = self._is_from_calm and whole.time_s > BEGUN_S
            if whole.rises_k[-1] > 4 * noise_k + LEAST_MOVE_K / (4 if is_small_enough else 1):
                self._learn(power_w, noise_k, gain)
        elif not balance.healthy_w:  # R has changed with the angle.
            k_per_w = (balance.delta_t_k - balance.unloaded_k) / max(balance.carried_w, power_w / 3)
            self.tau_s = max(balance.tau_s / MOST_SLOPE, min(SLOWEST_S, balance.capacity_j_k * k_per_w))
        elif self._is_worse_than_known:
            self._found = None
        elif whole.time_s / (1 + SHOWN_TAUS) < step.held.time_s < SHOWN_TAUS * (self.tau_s + self.lag_s):
            self._refine(noise_k, gain)

    def accept(self, power_w: float, delta_t_k: float) -> None:
        """The step has ended at a healthy point, so what it has shown stands."""
        balance = self._balance
        expected_k = balance.healthy_at_k(power_w)
        # If R has fallen, as when pulsation starts, the step was no plain one after all.
        has_started = balance.healthy_w and delta_t_k < expected_k - abs(expected_k - balance.healthy_k) / 3
        if self._found and not has_started:
            balance.capacity_j_k, balance.lag_s, balance.doubt = self._found
        balance.accept(power_w, delta_t_k, self.tau_s)

    def keep_the_block(self) -> None:
        if self._found and not self._balance.capacity_j_k:
            self._balance.capacity_j_k, self._balance.tau_s = self.capacity_j_k, self.tau_s

    def _fit(self, noise_k: float, gain: float) -> tuple[float, ...]:
        """Tries the lag that the last fit asked for. Empty if it gives no answer."""
        fit = identify(self._step, self._tried_lag_s, noise_k)
        if fit:
            longest_s = gain * self._balance.tau_s or self._step.whole.time_s / 2
            self._tried_lag_s = max(0.0, min(self._tried_lag_s + fit[2], longest_s))
            # The same curve comes with the two time constants exchanged. The block's is taken as the longer.
            if self._tried_lag_s * fit[1] > gain:
                self._tried_lag_s, fit = 0.5 / fit[1], ()
        return fit

    def _learn(self, power_w: float, noise_k: float, gain: float) -> None:
        per_j, rate, _, per_j_error, rate_error, _ = self._fit(noise_k, gain) or (0.0,) * 6
        whole, delta_t_k, doubt = self._step.whole, self._balance.delta_t_k, 1.0
        if 0 < per_j < self._least_per_j / MOST_SLOPE:  # The fit has followed a drift of the coolant.
            return
        heating_k_s = power_w * max(per_j, self._least_per_j)
        if 2 * self._pace_k_s > heating_k_s:  # Or a bath that it had yet to reach.
            return
        if 0 < rate_error < LEARNT * rate and per_j_error < LEARNT * per_j:
            self.tau_s, self.tau_doubt, self.lag_s = 1 / rate, 2 * rate_error / rate, self._tried_lag_s
            doubt = 1.0 if self._step.cycles.peaks else FIRST_DOUBT
        else:  # Through swings, the area over the curve still gives its time constant.
            moved_k, tau_s = whole.course()
            is_clear = moved_k > max(noise_k / LEAST_DOUBT, (delta_t_k - self._balance.rest_k) / 3)
            if not is_clear or whole.time_s < SHOWN_TAUS * tau_s or self.tau_doubt < 2 * LEARNT:
                return
            self.tau_s, self.tau_doubt, self.lag_s = tau_s / gain, 2 * LEARNT, 0.0
            per_j = moved_k / tau_s / max(power_w - self._step.start_carried_w, power_w / 10)
        # The smaller C is the safer: the pipe is then boosted too little, and cut late rather than falsely.
        per_j = max(per_j, (delta_t_k - OFFSET_K) / self.tau_s / power_w)
        if per_j > 0:
            self.capacity_j_k = 1 / per_j
            self._found = self.capacity_j_k, self.lag_s, doubt

    def _refine(self, noise_k: float, gain: float) -> None:
        if abs(self._step.whole.rises_k[-1]) < 4 * noise_k + LEAST_MOVE_K / 4:
            return
        fit, balance = self._fit(noise_k, gain), self._balance
        self._found = None
        if fit:
            per_j, _, _, per_j_error, _, lag_error_s = fit
            known = 1 / balance.capacity_j_k
            error, lag_doubt_s = (
                per_j_error + LEAST_DOUBT * known,
                balance.doubt * (2 * balance.lag_s + balance.tau_s / 2),
            )
            self._found = (
                1 / max(known / 2, _blend(known, balance.doubt * known, per_j, error)),
                _blend(
                    balance.lag_s, lag_doubt_s, self._tried_lag_s, lag_error_s + LEAST_DOUBT * balance.lag_s
                ),
                max(LEAST_DOUBT, min(balance.doubt, error / known), min(1.0, abs(per_j / known - 1))),
            )
