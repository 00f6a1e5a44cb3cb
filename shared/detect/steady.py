"""Where a step is heading. What the block still stores, C dT/dt, will pass through the pipe in the end, so

    final ΔT = ΔT + RC dT/dt.

The step is steady once that correction is small, and its result is sure.
"""

from math import exp, sqrt

from wickwatch.shared.detect.balance import OFFSET_K, Balance
from wickwatch.shared.detect.first_rise import BEGUN_S
from wickwatch.shared.detect.learning import SHOWN_TAUS, SLOWEST_S, Learning
from wickwatch.shared.detect.noise import Noise
from wickwatch.shared.detect.sink import DRIFT_K_S
from wickwatch.shared.detect.step import Step
from wickwatch.shared.detect.stretch import Stretch, scatter_k

FAST_TAUS = 0.1  # The sensors and the pipe's own mass take this long to follow a change of power.
LEAST_S, LEAST_BINS = 20.0, 5  # Of constant power.
COVERAGE = 2.0  # Standard errors.
MODEL_SHARE = 0.1  # Of a correction: R is not quite the same at the end of a step as on the way.
CONTACT_SHARE = 0.25  # The evaporator's sensors are not in the block, and follow the sink by up to this much.
STORED_SHARE = 0.07  # Of the power, for each kelvin that is allowed. A very good pipe has little ΔT to show.
LEAST_SHARE = 0.4  # Of what is allowed, however small ΔT is.
SWING_SHARE = 0.12  # Of its amplitude: the mean of an oscillation is not worth waiting for to less.
SHORTER = 0.85  # Of the last step's RC: the least that this one's is taken to be, as R falls with the power.
BEND = 1.05  # Of R. A steeper slope of ΔT says that the limit is near.
STEEPER = 0.7  # From there, the slope goes on to gain this share of what it gained since the last step.
LATE_TAUS, CREEP = 2.0, 6.0
"""After this many time constants, a tail that is longer than the block's is the start of a slower mode, such
as the insulation's. That mode's time constant is allowed to be longer again by this many times the excess."""
PATIENCE_S = 1800.0  # After this, noise alone no longer holds a step up.


class Steady:
    """Judges one step, at each new bin."""

    def __init__(self, step: Step, balance: Balance, learning: Learning) -> None:
        self._step, self._balance, self._learning = step, balance, learning
        self.is_known = self.is_bending = False
        """Whether the power has been constant for long enough to give the figures below, and R has risen."""
        self.final_k = self.final_c = 0.0
        """Of ΔT, and of the evaporator's mean."""
        self.to_come_k = self.left_k = 0.0
        """Of ΔT: from the middle of the stretch that is judged, and from now."""
        self.noise_k = self.model_k = self.doubt_k = 0.0
        """Of the final ΔT at 95 %: from the readings' scatter, from the correction, and in all."""
        self.gain, self.tail_s, self.untried_k = 1.0, 0.0, 0.0
        """The evaporator's move for each kelvin of ΔT, RC at this power, and the most that ΔT may gain."""
        self.is_loading, self.stored_k = False, 0.0
        """Whether the sink is not falling, and RC dT/dt."""
        self.floor_k = self._whole_k = self._share = 0.0
        """The doubt that waiting would not remove."""

    def allowed_k(self, left_k: float) -> float:
        """Less than `left_k` if that would leave much of the power being stored."""
        if not self._whole_k:
            return left_k
        share = STORED_SHARE * self._whole_k
        noise_k = self.noise_k * (self._step.held.time_s > 4 * self.gain * self.tail_s)
        return min(left_k, max(noise_k, left_k * max(share, min(LEAST_SHARE, 2 * share))))

    def is_within(self, left_k: float, doubt_k: float) -> bool:
        """Whether no more is still to come, and the end is as sure as that."""
        return self.is_known and abs(self.left_k) <= self.allowed_k(left_k) and self.doubt_k <= doubt_k

    def review(self, power_w: float, gain: float, noise: Noise, digit_k: float) -> None:
        """`digit_k` is the converter's error, as far as it is to count in the doubt about the slope."""
        step, learning, history = self._step, self._learning, self._step.held
        tau_s = learning.tau_s or (history.time_s / 4 if step.cycles.swings else SLOWEST_S)
        fast_s = FAST_TAUS * tau_s * sqrt(gain) + learning.lag_s
        # Once it can be spared, the steep part of an approach is left out, since no one RC fits it exactly.
        steep_s = min(history.time_s - SHOWN_TAUS * tau_s, SHOWN_TAUS * tau_s)
        steep_s *= history is step.whole and step.cycles.peaks != 1
        from_s = max(min(history.time_s / 4, fast_s), min(history.time_s / 2, steep_s), step.whole_cycles_s)
        first = history.last_before(from_s) + 1
        end, least_s = len(history.times_s), max(LEAST_S, fast_s) if learning.tau_s else BEGUN_S
        self.is_known = end - first >= LEAST_BINS - step.cycles.swings and history.time_s >= least_s
        if not self.is_known:
            return
        delivered_w, middle = history.delivered_w(learning.lag_s), (first + end) // 2
        whole, late = Stretch(history, delivered_w, first, end), Stretch(history, delivered_w, middle, end)
        k_per_w = tau_s / learning.capacity_j_k if learning.capacity_j_k else 0.0
        self.gain, self._whole_k = gain if learning.tau_s else 1.0, k_per_w * power_w
        self._share = 1 / gain
        tau_s, doubt_s = self._from_the_last_point(tau_s, late)
        early = Stretch(history, delivered_w, first, middle + 1)
        pace_k_s = late.pace_k_s
        is_drift = abs(late.pace_k_s - late.widening_k_s) < 2 * DRIFT_K_S
        if not learning.tau_s and is_drift and abs(history.differences_k[-1]) > OFFSET_K:
            # With no C, ΔT's own pace is the better guide where it shows, since a drifting bath is not in it.
            self._share = 1.0
            for stretch in (whole, early, late):
                stretch.pace_k_s = stretch.widening_k_s
        bin_k = noise.with_wander_k(scatter_k(history, first, tau_s), whole.span_s / whole.bins)
        doubt_s, drift_k = self._follow_the_tail(early, late, bin_k, tau_s, doubt_s, k_per_w)
        if learning.tau_s and history.time_s > LATE_TAUS * tau_s and late.bins >= 2 * LEAST_BINS:
            quarter = (middle + end) // 2
            third = Stretch(history, delivered_w, middle, quarter + 1)
            fourth = Stretch(history, delivered_w, quarter, end)
            moved_k, slowing_k_s, error_k, error_k_s = self._compare(third, fourth, bin_k, k_per_w)
            likely_s = (moved_k - error_k / 4) / max(slowing_k_s + error_k_s / 4, 1e-9)
            doubt_s += CREEP * max(0.0, min(likely_s, SHOWN_TAUS * tau_s) - tau_s)
            if step.cycles.peaks == 1:  # What has overshot may ring, and is level at each turn.
                drift_k = max(drift_k, abs(moved_k - tau_s * slowing_k_s) - error_k - tau_s * error_k_s)

        # The whole stretch has the less noise, and its later half the smaller correction.
        self.doubt_k = -1.0
        for stretch in (whole, late):
            hidden_k = 8 * digit_k * self.tail_s / stretch.span_s  # A rise of one digit may not show.
            self._estimate(
                stretch, k_per_w * (power_w - stretch.delivered_w), bin_k, doubt_s, drift_k + hidden_k
            )
        if steep_s > tau_s:  # The block's own mode has died, and what still moves may take as long again.
            creep_k = (abs(late.pace_k_s) - 2 * DRIFT_K_S) * history.time_s
            self.doubt_k = max(self.doubt_k, (creep_k - late.error_k(bin_k, history.time_s)) / gain)
        if not learning.tau_s:  # A chiller's swing can hide a very slow rig's climb from ΔT.
            creep_k = (abs(pace_k_s) - DRIFT_K_S) * history.time_s
            self.doubt_k = max(self.doubt_k, creep_k - late.error_k(bin_k, history.time_s))
        self.floor_k = max(noise.resolution_k, SWING_SHARE * step.cycles.amplitude_k)
        if history.time_s >= max(PATIENCE_S, 4 * tau_s) and abs(self.to_come_k) < self.noise_k:
            self.floor_k = max(self.floor_k, 1.5 * self.noise_k)

    def _from_the_last_point(self, tau_s: float, late: Stretch) -> tuple[float, float]:
        """RC and its doubt. It is longer than the last step's if ΔT has grown more than the heat carried."""
        balance, doubt = self._balance, self._learning.tau_doubt
        if not balance.healthy_w:
            return tau_s, doubt * tau_s
        carried_w = late.delivered_w - balance.capacity_j_k * late.pace_k_s
        more_k = self._step.start_k + late.difference_k - balance.healthy_k
        secant_s = balance.capacity_j_k * more_k / max(carried_w - balance.healthy_w, carried_w / 100, 1e-6)
        self.is_bending = secant_s > BEND * balance.capacity_j_k * balance.r_k_per_w
        secant_s += STEEPER * max(0.0, secant_s - tau_s) * (self.is_bending and not self._step.cycles.swings)
        tau_s = max(SHORTER * tau_s, min(secant_s, SHOWN_TAUS * tau_s))
        # Where the curve of ΔT bends upward, as over a dry patch, its end is steeper still.
        return tau_s, doubt * tau_s + max(0.0, tau_s - balance.capacity_j_k * balance.r_k_per_w) / 2

    def _compare(self, early: Stretch, late: Stretch, bin_k: float, k_per_w: float) -> tuple[float, ...]:
        """How far ΔT has moved between two stretches and how much it has slowed, and the doubt of each."""
        moved_k = late.difference_k - early.difference_k - k_per_w * (late.delivered_w - early.delivered_w)
        if not self._learning.tau_s and early.pace_k_s != early.widening_k_s:  # ΔT is too small to follow.
            moved_k = late.rise_k - early.rise_k
        slowing_k_s = (early.pace_k_s - late.pace_k_s) * (1 if moved_k > 0 else -1)
        moved_k, error_k = abs(moved_k), COVERAGE * sqrt(2) * late.error_k(bin_k, 0.0)
        error_k_s = error_k * sqrt(10) / late.span_s
        return moved_k, slowing_k_s, error_k, error_k_s

    def _follow_the_tail(
        self, early: Stretch, late: Stretch, bin_k: float, tau_s: float, doubt_s: float, k_per_w: float
    ) -> tuple[float, float]:
        """The tail's own time constant is how far ΔT moved between two halves, over how much it slowed.

        Sets `tail_s` to the nearest figure to `tau_s` that this allows. Returns its doubt, and how far
        beyond their noise the two halves point to different ends.
        """
        moved_k, slowing_k_s, error_k, error_k_s = self._compare(early, late, bin_k, k_per_w)
        least_s = (moved_k - error_k) / max(slowing_k_s + error_k_s, moved_k / SLOWEST_S / 2, 1e-9)
        most_s = (moved_k + error_k) / max(slowing_k_s - error_k_s, 1e-9)
        is_learnt = bool(self._learning.tau_s)
        floor_s = tau_s * max(0.5, 1 - self._learning.tau_doubt) if is_learnt else LEAST_S
        tail_s = max(least_s, min(most_s, tau_s), floor_s)
        self.tail_s = tail_s = min(tau_s * (SHOWN_TAUS if is_learnt else 1), tail_s)
        doubt_s = min(doubt_s, max(most_s - tail_s, tail_s - least_s)) + MODEL_SHARE * tail_s
        drift_k = max(0.0, abs(moved_k - (tau_s + tail_s) / 2 * slowing_k_s) - error_k - tau_s * error_k_s)
        self.is_loading = late.widening_k_s < late.pace_k_s + error_k_s / 8
        return (doubt_s + abs(tail_s - tau_s) / 2, drift_k) if is_learnt else (doubt_s, 0.0)

    def _estimate(
        self, stretch: Stretch, undelivered_k: float, bin_k: float, doubt_s: float, drift_k: float
    ) -> None:
        """Keeps this stretch's figures if they are the surer. `undelivered_k` is the slow heater's part."""
        step, tail_s, gain = self._step, self.tail_s, self.gain
        stored_k, noise_k = tail_s * stretch.pace_k_s, COVERAGE * stretch.error_k(bin_k, tail_s)
        to_come_k, mean_k = stored_k + undelivered_k, step.start_k + stretch.difference_k
        share = 1.0 if self._learning.tau_s else self._share
        sinking_k = stored_k / gain * share - tail_s * stretch.widening_k_s  # What the sink does by itself.
        unseen_k = max(0.0, abs(to_come_k) - noise_k / 2)
        model_k = doubt_s / tail_s * max(0.0, abs(stored_k) - noise_k / 2) + abs(undelivered_k) / 2
        model_k += CONTACT_SHARE * abs(sinking_k) + drift_k / 2
        # The less of a step that has been seen, the less is known of R at its end.
        seen_k = abs(mean_k - self._balance.healthy_k)
        model_k += 2 * unseen_k * (unseen_k + noise_k) / (unseen_k + noise_k + seen_k)
        doubt_k = sqrt(noise_k * noise_k + model_k * model_k)
        if not 0 <= self.doubt_k <= doubt_k:
            kept = exp(-stretch.span_s / 2 / (gain * tail_s))
            self.noise_k, self.model_k, self.doubt_k = noise_k, model_k, doubt_k
            self.to_come_k, self.left_k = to_come_k, to_come_k * kept
            self.stored_k, self.final_k = stored_k, mean_k + share * to_come_k
            self.untried_k = (to_come_k + noise_k / 2) * kept + max(0.0, sinking_k)
            self.final_c = step.start_c + stretch.rise_k + gain * to_come_k
