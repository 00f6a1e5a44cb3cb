"""Fit the approach to a final temperature.

A settling rig obeys dT/dt = rate (final - T). Integrated, that is linear in its unknowns,

    T(t) = c + rate final t - rate ∫T dt,

so least squares gives the rate and its error with no search, and no derivative of a noisy signal.
"""

from math import sqrt

from wickwatch.shared.detect.history import History

FLOOR_K = 0.002  # The least scatter assumed, so that a constant reading does not make the fit certain.


def fit_approach(history: History, first: int, least_variance: float) -> tuple[float, ...]:
    """Fit the bins from `first` on, taking their variance (in K² s) to be at least `least_variance`.

    Returns the rate (one over the time constant) and its error; the slope of the straight line through the
    bins and its error; their scatter; and `level_k`, `line_k` and `bend`, which give for any rate

        final = level_k + slope / rate        now = line_k + rate × bend
    """
    times_s, widths_s, means_k = history.times_s, history.widths_s, history.means_k
    bins = range(len(times_s) - 1, first - 1, -1)

    # Three passes: for the means; to take a straight line out of both the temperature and its integral;
    # and to regress what is left of the one on what is left of the other. Each works on the remainders
    # of the pass before, since 32 bits cannot hold the differences of raw sums.
    time = temp = area = slope = level = 0.0
    for stage in range(3):
        span = sum_t = sum_y = sum_a = tt = ty = ta = aa = ay = yy = integral = 0.0
        for i in bins:
            width, rise = widths_s[i], means_k[i] - means_k[-1]
            t = times_s[i] - times_s[-1] - time
            y = rise - temp - slope * t
            a = integral - rise * width / 2 - area - level * t
            integral -= rise * width
            if stage == 0:
                sum_t, sum_y, sum_a = sum_t + width * t, sum_y + width * y, sum_a + width * a
            elif stage == 1:
                ty, ta = ty + width * t * y, ta + width * t * a
            else:
                aa, ay, yy = aa + width * a * a, ay + width * a * y, yy + width * y * y
            span, tt = span + width, tt + width * t * t
        if stage == 0:
            time, temp, area = sum_t / span, sum_y / span, sum_a / span
        elif stage == 1:
            slope, level = ty / tt, ta / tt

    aa += 1e-9
    variance = max(least_variance, max(yy - ay * ay / aa, span * FLOOR_K * FLOOR_K) / (len(bins) - 3))
    ahead_s = widths_s[-1] / 2 - time
    return (
        -ay / aa,
        sqrt(variance / aa),
        slope,
        sqrt(variance / tt),
        sqrt(variance * len(bins) / span),
        means_k[-1] + level,
        means_k[-1] + temp + slope * ahead_s,
        area + level * ahead_s,
    )
