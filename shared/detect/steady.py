"""Steady state: the change that is still to come is inside the tolerance, and so is the doubt about it."""

from math import exp, log, sqrt

from shared.detect.approach import FLOOR_K, Approach
from shared.detect.history import TIME, WIDTH
from shared.detect.step import Step

SKIPPED = 0.35  # The start of a step holds sensor lag and fast modes, which say nothing about its end.
MIN_BINS = 6
MIN_STEP_S = 30.0
COVERAGE = 2.0  # Standard errors.
MARGIN = 0.85  # Of the tolerance. Leaves a stretch of data inside it to average.

SLOWEST_TAU_S = 3600.0  # Assumed until the rig has shown its own time constant.
KNOWN_RATE = 0.15  # The relative error under which a fitted rate is remembered.
TAU_SLACK = 2.0  # How much slower than before the rig may have become.
CREEP = 1.2  # A time constant that grows by this factor within a step betrays slower modes...
CREEP_MEMORY = 4.0  # ...until the step is this many times as old as it was then.
SWING_SHARE = 0.06  # The mean of an oscillation is not worth knowing to less than this share of its swing.


class Steady:
    """Judges one step."""

    def __init__(self, step: Step, tolerance_k: float, tau_s: float) -> None:
        self._step = step
        self._tolerance_k = tolerance_k
        self.tau_s = tau_s
        """The rig's time constant, or 0 until a step has shown it."""
        self.remaining_k: float | None = None
        self.final_k = self.window_s = 0.0
        self._fastest = self._crept_s = 0.0

    def review(self, resolution_k: float) -> bool:
        """Fit the step so far. Return whether it has settled."""
        step, cycles = self._step, self._step.cycles
        from_s = max(SKIPPED * step.time_s, step.whole_cycles_s)
        bins = [row for row in step.history.bins if row[TIME] > from_s]
        if len(bins) < MIN_BINS:
            return False
        fit = Approach(bins)
        least = self._least_rate(fit)
        rate, slowest = max(fit.rate, least), max(fit.rate - COVERAGE * fit.rate_error, least)
        self.final_k = fit.final_k(rate)
        self.remaining_k = self.final_k - fit.now_k(rate)

        by_rate_k, by_slope_k = fit.final_k(slowest) - self.final_k, COVERAGE * fit.slope_error / slowest
        doubt_k = sqrt(by_rate_k * by_rate_k + by_slope_k * by_slope_k)
        tolerance_k = max(self._tolerance_k, resolution_k)
        if cycles.oscillating:
            tolerance_k = max(
                tolerance_k, SWING_SHARE * cycles.swing_k, min(fit.scatter_k, cycles.swing_k / 3)
            )
            doubt_k /= COVERAGE
        elif self._is_creeping(fit):
            # No one time constant will do. Expect as much again as the last half of the step brought.
            doubt_k = max(doubt_k, abs(fit.slope) * step.time_s / 2)
        if abs(self.remaining_k) > MARGIN * tolerance_k or doubt_k > tolerance_k:
            return False
        if step.time_s < max(MIN_STEP_S, self.tau_s * (2 if cycles.peaks else 1)):
            return False
        if (
            cycles.peaks
            and self.tau_s
            and abs(self.final_k) * exp(-step.time_s / (0.75 * self.tau_s)) > tolerance_k
        ):
            return False

        inside_s = log(tolerance_k / max(abs(self.remaining_k), FLOOR_K)) / rate
        self.window_s = bins.pop()[WIDTH]
        while bins and self.window_s + bins[-1][WIDTH] < inside_s:
            self.window_s += bins.pop()[WIDTH]
        return True

    def _least_rate(self, fit: Approach) -> float:
        """The slowest approach worth considering, from what the rig has shown so far."""
        time_s = self._step.time_s
        known = fit.rate_error < KNOWN_RATE * fit.rate and fit.rate * time_s > 1
        if known and not (self.tau_s and self._step.cycles.peaks and fit.rate * self.tau_s > TAU_SLACK):
            self.tau_s = 1 / fit.rate
        least = 1 / max(SLOWEST_TAU_S, time_s)
        if self._step.cycles.oscillating:
            return 4 / time_s
        if self.tau_s:
            usual = 1 / max(TAU_SLACK * self.tau_s, time_s / 4)
            least = max(least, min(usual, fit.rate + COVERAGE * fit.rate_error))
        return least

    def _is_creeping(self, fit: Approach) -> bool:
        doubt = COVERAGE * fit.rate_error
        if self._fastest > max(0.0, CREEP * (fit.rate + doubt)):
            self._fastest, self._crept_s = fit.rate, self._step.time_s
        self._fastest = max(self._fastest, fit.rate - doubt)
        return self._step.time_s < CREEP_MEMORY * self._crept_s
