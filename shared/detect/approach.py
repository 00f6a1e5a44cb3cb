"""Fit the approach to a final temperature.

A settling rig obeys dT/dt = rate (final - T). Integrated, that is linear in its unknowns,

    T(t) = c + rate final t - rate ∫T dt,

so least squares gives the rate and its error with no search, and no derivative of a noisy signal.
"""

from array import array
from math import sqrt

from shared.detect.history import EVAPORATOR, TIME, WIDTH

FLOOR_K = 0.002  # The least scatter assumed, so that a constant reading does not make the fit certain.


def _points(bins: "list[array[float]]") -> list[tuple[float, float, float, float]]:
    """Each bin's width, time, temperature and integral, counted from the last bin to keep sums small."""
    last = bins[-1]
    points = []
    area = 0.0
    for row in reversed(bins):
        width, temp = row[WIDTH], row[EVAPORATOR] - last[EVAPORATOR]
        points.append((width, row[TIME] - last[TIME], temp, area - temp * width / 2))
        area -= temp * width
    return points


class Approach:
    def __init__(self, bins: "list[array[float]]") -> None:
        points = _points(bins)
        span = time = temp = area = 0.0
        for width, t, y, a in points:
            span += width
            time += width * t
            temp += width * y
            area += width * a
        time, temp, area = time / span, temp / span, area / span

        # Take a straight line out of both the temperature and its integral...
        tt = ty = ta = 0.0
        for width, t, y, a in points:
            t -= time
            tt += width * t * t
            ty += width * t * (y - temp)
            ta += width * t * (a - area)
        slope, level = ty / tt, ta / tt

        # ...and regress what is left of the one on what is left of the other.
        aa, ay, yy = 1e-9, 0.0, 0.0
        for width, t, y, a in points:
            y -= temp + slope * (t - time)
            a -= area + level * (t - time)
            aa += width * a * a
            ay += width * a * y
            yy += width * y * y
        variance = max(yy - ay * ay / aa, span * FLOOR_K * FLOOR_K) / (len(points) - 3)

        self.rate = -ay / aa
        """One over the time constant. Negative if the rise is speeding up."""
        self.rate_error = sqrt(variance / aa)
        self.slope = slope
        """Of the straight line through the bins, in K/s."""
        self.slope_error = sqrt(variance / tt)
        self.scatter_k = sqrt(variance * len(points) / span)
        self.span_s = span
        ahead_s = bins[-1][WIDTH] / 2 - time
        self._level_k = bins[-1][EVAPORATOR] + level
        self._line_now_k = bins[-1][EVAPORATOR] + temp + slope * ahead_s
        self._bend_now = area + level * ahead_s

    def final_k(self, rate: float) -> float:
        """Where the temperature ends if the rate is this."""
        return self._level_k + self.slope / rate

    def now_k(self, rate: float) -> float:
        return self._line_now_k + rate * self._bend_now
