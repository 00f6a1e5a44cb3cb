"""Steady state: the change that is still to come is inside the tolerance, and so is the doubt about it."""

from math import exp, sqrt

from wickwatch.shared.detect.approach import fit_approach
from wickwatch.shared.detect.noise import Noise
from wickwatch.shared.detect.step import Step

SKIPPED = 0.35  # The start of a step holds sensor lag and fast modes, which say nothing about its end.
MIN_BINS = 6
MIN_STEP_S = 30.0
COVERAGE = 2.0  # Standard errors.
MARGIN = 0.85  # Of the tolerance. The rest is for the error of the estimate.
VARIANCE_PER_BEND = 0.26  # For white noise, the variance over the square of the mean second difference.

SLOWEST_TAU_S = 3600.0  # Assumed until the rig has shown its own time constant.
KNOWN_RATE = 0.15  # The relative error under which a fitted rate is remembered...
MOVED_K = 2.0  # ...if the step has moved this far. A smaller move may be a fast mode, or two that cancel,
UNMOVED_S = 300.0  # so on a rig that is not known yet it must last this long.
TAU_SLACK = 2.0  # How much slower or faster than before the rig may have become.
CREEP = 0.05  # A time constant that grows by this share within a step betrays slower modes...
CREEP_MEMORY = 4.0  # ...until the step is this many times as old as it was then.
CREEP_TAIL = 3.0  # They may bring this many times the change of the step's last quarter...
FULL_CREEP = 0.33  # ...once it has grown by this share, and in proportion before.
CREEP_PER_K = 1.0  # Of the converter's step, which by itself bends a curve this much.
CREST_GAIN = 10.0  # What an overshoot has yet to give back, over how far it is behind the fit.
SWING_SHARE = 0.06  # The mean of an oscillation is not worth knowing to less than this share of its swing.
SHORTEST_TAU = 0.75  # Of the last step's, for a swinging rise that hides its own time constant.

# On a rig whose time constant is confirmed, a clean exponential's end is known before it arrives.
AHEAD = 5.0  # Tolerances: the most that may be still to come...
AHEAD_SHARE = 0.15  # ...and the same as a share of the step's whole move.
SAME_RATE = 0.2  # The fitted rate is the last step's to within this share...
SURE_RATE = 0.05  # ...and has at most this relative error.
CLEAN = 2.0  # The fit leaves at most this many times the noise.
AHEAD_ERROR = 0.12  # Of the change to come: no real tail is one exponential.
MISS_SLACK = 1.5  # The last step may have ended before all of its slow modes had shown.
AHEAD_DOUBT = 0.85  # Of the tolerance.


class Steady:
    """Judges one step."""

    def __init__(self, step: Step, tolerance_k: float, tau_s: float, predicts: bool, miss: float) -> None:
        self.miss = self._earlier_miss = miss
        """By what share of a step's move an early fit has proved short. Slow modes hide from such a fit."""
        self._early_k = 0.0
        self.margin = MARGIN
        """Of the tolerance: the most that may be still to come in a calm step."""
        self._predicts = predicts
        self._sure_rate = 0.0
        self.is_clean = self.predicted = False
        """Whether the step is one exponential, and whether it was called ahead of its end."""
        self._step = step
        self._tolerance_k = tolerance_k
        self.tau_s = self._earlier_tau_s = tau_s
        """The rig's time constant, or 0 until a step has shown it."""
        self.remaining_k: float | None = None
        self.final_k = self._fastest = self._lately_fastest = self._crept_s = 0.0

    def review(self, noise: Noise, period_s: float) -> bool:
        """Fit the step so far. Return whether it has settled."""
        step = self._step
        history, cycles, time_s = step.history, step.cycles, step.time_s
        first = history.last_before(max(SKIPPED * time_s, step.whole_cycles_s)) + 1
        if len(history.times_s) - first < MIN_BINS:
            return False
        # A few bins can lie on a curve by luck, so they are believed no further than the noise allows.
        variance = VARIANCE_PER_BEND * noise.bend_k * noise.bend_k * period_s
        fitted, error, slope, slope_error, scatter_k, level_k, line_k, bend = fit_approach(
            history, first, variance
        )
        moved = abs(level_k) > MOVED_K
        least = self._least_rate(fitted, error, moved)
        rate, slowest = max(fitted, least), max(fitted - COVERAGE * error, least)
        self.final_k = level_k + slope / rate
        self.remaining_k = self.final_k - line_k - rate * bend

        by_rate_k, by_slope_k = slope / slowest - slope / rate, COVERAGE * slope_error / slowest
        doubt_k = sqrt(by_rate_k * by_rate_k + by_slope_k * by_slope_k)
        fit_doubt_k = doubt_k
        tolerance_k = max(self._tolerance_k, noise.resolution_k)
        if cycles.oscillating:
            tolerance_k = max(tolerance_k, SWING_SHARE * cycles.swing_k, min(scatter_k, cycles.swing_k / 3))
            doubt_k /= COVERAGE
        else:
            doubt_k = max(doubt_k, self._slow_modes_k(fitted, error, noise.resolution_k))
            doubt_k = max(doubt_k, self._turning_k(line_k + rate * bend, slope, noise))
        noise_k = sqrt(variance / history.widths_s[-1]) + noise.resolution_k / 4
        self.is_clean = self._is_clean(fitted, error) and scatter_k < CLEAN * noise_k and not cycles.peaks
        self._check_the_early_fit(error < SURE_RATE * fitted and not cycles.peaks)
        self.predicted = self.is_clean and self._is_near_enough(fitted, fit_doubt_k)
        if self.predicted:
            return True
        if self._earlier_tau_s:
            # A swing can flatten a rise long before the rig could have finished it.
            shortest_s = self._earlier_tau_s * (SHORTEST_TAU if cycles.peaks else 1 / TAU_SLACK)
            doubt_k = max(doubt_k, abs(self.final_k) * exp(-time_s / shortest_s))
        least_s = self.tau_s * (2 if cycles.peaks else 1) or (0 if moved else UNMOVED_S)
        return (
            abs(self.remaining_k) <= (MARGIN if cycles.peaks else self.margin) * tolerance_k
            and doubt_k <= tolerance_k
            and time_s >= max(MIN_STEP_S, least_s)
        )

    def _is_clean(self, fitted: float, error: float) -> bool:
        """Whether one time constant is sure, and has not grown as the step went on."""
        if not 0 < error < SURE_RATE * fitted:
            return False
        self._sure_rate = max(self._sure_rate, fitted - COVERAGE * error)
        return (1 + CREEP) * (fitted + COVERAGE * error) > self._sure_rate

    def _check_the_early_fit(self, sure: bool) -> None:
        remaining_k = abs(self.remaining_k or 0)
        if (
            sure
            and not self._early_k
            and remaining_k <= AHEAD * self._tolerance_k
            and abs(self.final_k) > MOVED_K
        ):
            self._early_k = self.final_k
        elif sure and self._early_k and remaining_k <= self._tolerance_k:
            self.miss = abs(self.final_k / self._early_k - 1)

    def _is_near_enough(self, fitted: float, doubt_k: float) -> bool:
        """Whether to call a clean exponential before it has come within the tolerance."""
        tolerance_k, remaining_k = self._tolerance_k, abs(self.remaining_k or 0)
        return (
            self._predicts
            and (not self._earlier_tau_s or abs(fitted * self._earlier_tau_s - 1) < SAME_RATE)
            and MARGIN * tolerance_k
            < remaining_k
            <= min(AHEAD * tolerance_k, AHEAD_SHARE * abs(self.final_k))
            and doubt_k + max(AHEAD_ERROR * remaining_k, MISS_SLACK * self._earlier_miss * abs(self.final_k))
            <= AHEAD_DOUBT * tolerance_k
        )

    def _least_rate(self, fitted: float, error: float, moved: bool) -> float:
        """The slowest approach worth considering, from what the rig has shown so far."""
        time_s, cycles = self._step.time_s, self._step.cycles
        known = moved and error < KNOWN_RATE * fitted and fitted * time_s > 1
        if known and not (cycles.peaks and fitted * self.tau_s > TAU_SLACK):
            self.tau_s = 1 / fitted
        if cycles.oscillating:
            return 4 / time_s
        least = 1 / max(SLOWEST_TAU_S, time_s)
        if self.tau_s:
            usual = 1 / max(TAU_SLACK * self.tau_s, time_s / 4)
            least = max(least, min(usual, fitted + COVERAGE * error))
        return least

    def _turning_k(self, fitted_k: float, slope: float, noise: Noise) -> float:
        """What may still come if the fit has taken an overshoot's crest or trough for the end.

        An exponential flattens ever more gently. Near a crest, the newest bins fall short of it.
        """
        history = self._step.history
        short_k = fitted_k - (history.means_k[-1] + history.means_k[-2]) / 2
        return CREST_GAIN * ((short_k if slope > 0 else -short_k) - noise.bend_k / 3)

    def _slow_modes_k(self, fitted: float, error: float, resolution_k: float) -> float:
        """What may still come that no one time constant describes."""
        history, time_s = self._step.history, self._step.time_s
        low = fitted - COVERAGE * error
        high = max(fitted + COVERAGE * error, 1e-9) * (1 + CREEP_PER_K * resolution_k)
        if self._lately_fastest > (1 + CREEP) * high:
            self._lately_fastest, self._crept_s = fitted, time_s
        self._fastest, self._lately_fastest = max(self._fastest, low), max(self._lately_fastest, low)
        if time_s > CREEP_MEMORY * self._crept_s:
            return 0.0
        lately_k = history.means_k[-1] - history.means_k[history.last_before(0.75 * time_s)]
        return CREEP_TAIL * abs(lately_k) * min(1.0, (self._fastest / high - 1) / FULL_CREEP)
