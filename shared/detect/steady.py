"""Steady state: fit the approach to the final temperature, and judge the change that is still to come.

A settling rig obeys dT/dt = rate (final - T). Integrated, that is linear in its unknowns,

    T(t) = c + rate final t - rate ∫T dt,

so least squares gives the rate and its error with no search and no derivative of a noisy signal.
"""

from math import log, sqrt

from shared.detect.cycles import Cycles
from shared.detect.history import EVAPORATOR, TIME, WIDTH, History

SKIPPED = 0.35  # The start of a step holds sensor lag and fast modes, which say nothing about its end.
MIN_BINS = 8
MIN_STEP_S = 30.0
SLOWEST_TAU_S = 3600.0  # Assumed until the rig has shown its own time constant.
TAU_SLACK = 2.0  # How much slower than before the rig may have become.
KNOWN_RATE = 0.15  # The relative error under which a fitted rate is remembered.
COVERAGE = 2.0
MARGIN = 0.85  # Leaves a stretch of data inside the tolerance to average.
FLOOR_K = 0.002
SWING_SHARE = 0.05


class Approach:
    """The fit to the later bins of a step. Temperatures count from the last bin, to keep sums small."""

    def __init__(self, history: History) -> None:
        bins = [row for row in history.bins if row[TIME] > SKIPPED * history.closed_s]
        self.count = len(bins)
        self.last_k = bins[-1][EVAPORATOR]
        points = []
        area = span_s = time = temp = mean_area = 0.0
        for row in bins:
            width, y = row[WIDTH], row[EVAPORATOR] - self.last_k
            t, a = row[TIME] - history.closed_s, area + y * width / 2
            points.append((width, t, y, a))
            area += y * width
            span_s += width
            time += width * t
            temp += width * y
            mean_area += width * a
        time, temp, mean_area = time / span_s, temp / span_s, mean_area / span_s

        tt = ty = ta = 0.0
        for width, t, y, a in points:
            t -= time
            tt += width * t * t
            ty += width * t * (y - temp)
            ta += width * t * (a - mean_area)
        self._slope, self._level = ty / tt, ta / tt

        aa = ay = yy = 0.0
        for width, t, y, a in points:
            y -= temp + self._slope * (t - time)
            a -= mean_area + self._level * (t - time)
            aa += width * a * a
            ay += width * a * y
            yy += width * y * y
        aa += 1e-9
        self.rate = -ay / aa
        variance = max(yy + self.rate * ay, span_s * FLOOR_K**2) / (self.count - 3)
        self.rate_error = sqrt(variance / aa)
        self.slope_error = sqrt(variance / tt)
        self.scatter_k = sqrt(variance * self.count / span_s)
        self.span_s = span_s
        self._line_now = temp - self._slope * time
        self._bend_now = area - mean_area + self._level * time

    def final_k(self, rate: float) -> float:
        return self.last_k + self._level + self._slope / rate

    def now_k(self, rate: float) -> float:
        return self.last_k + self._line_now - rate * self._bend_now


class Steady:
    def __init__(self, tolerance_k: float) -> None:
        self.tolerance_k = tolerance_k
        self.tau_s = 0.0
        """The rig's time constant, once a step has shown it."""
        self.restart()

    def restart(self) -> None:
        self.remaining_k: float | None = None
        self.final_k = 0.0
        self.window_s = 0.0

    def review(self, history: History, cycles: Cycles) -> bool:
        """Fit the step so far. Return whether it has settled."""
        elapsed_s = history.closed_s
        if len(history.bins) < MIN_BINS or history.bins[-MIN_BINS][TIME] <= SKIPPED * elapsed_s:
            return False
        fit = Approach(history)
        if fit.rate_error < KNOWN_RATE * fit.rate and fit.rate * elapsed_s > 1:
            self.tau_s = 1 / fit.rate

        doubt = COVERAGE * fit.rate_error
        least = 1 / max(SLOWEST_TAU_S, elapsed_s)
        if self.tau_s:
            least = max(least, min(1 / max(TAU_SLACK * self.tau_s, elapsed_s / 2), fit.rate + doubt))
        rate, slowest = max(fit.rate, least), max(fit.rate - doubt, least)
        self.final_k = fit.final_k(rate)
        remaining_k = self.remaining_k = self.final_k - fit.now_k(rate)
        error_k = abs(fit.final_k(slowest) - self.final_k) + COVERAGE * fit.slope_error / slowest

        tolerance_k = self.tolerance_k
        oscillating = cycles.is_oscillating()
        if oscillating:
            tolerance_k = max(tolerance_k, SWING_SHARE * cycles.swing_k, fit.scatter_k)
        if abs(remaining_k) > MARGIN * tolerance_k or error_k > tolerance_k:
            return False
        if elapsed_s < max(MIN_STEP_S, self.tau_s):
            return False
        inside_s = log(tolerance_k / max(abs(remaining_k), FLOOR_K)) / rate
        self.window_s = 0.0
        for row in reversed(history.bins):
            if self.window_s and self.window_s + row[WIDTH] > min(inside_s, fit.span_s):
                break
            self.window_s += row[WIDTH]
        return True
