"""The means of a run of bins, all with the weights of a least-squares slope.

With the same weights for each, the balance holds between the means, whatever the sink does meanwhile.
"""

from array import array
from math import sqrt

from wickwatch.shared.detect.history import History


class Stretch:
    def __init__(self, history: History, delivered_w: "array[float]", first: int, end: int) -> None:
        times_s, rises_k, differences_k = history.times_s, history.rises_k, history.differences_k
        from_s, to_s = times_s[first], times_s[end - 1]
        total = rise = difference = delivered = pace = widening = 0.0
        for i in range(first + 1, end):
            time_s, apart_s = (times_s[i] + times_s[i - 1]) / 2, times_s[i] - times_s[i - 1]
            weight = (time_s - from_s) * (to_s - time_s)
            pace += weight * (rises_k[i] - rises_k[i - 1])
            widening += weight * (differences_k[i] - differences_k[i - 1])
            weight *= apart_s / 2
            total += 2 * weight
            rise += weight * (rises_k[i] + rises_k[i - 1])
            difference += weight * (differences_k[i] + differences_k[i - 1])
            delivered += weight * (delivered_w[i] + delivered_w[i - 1])
        self.bins, self.span_s = end - first, sum(history.widths_s[first:end])
        self.rise_k, self.difference_k, self.delivered_w = rise / total, difference / total, delivered / total
        self.pace_k_s, self.widening_k_s = pace / total, widening / total
        """Of the evaporator, and of ΔT."""

    def error_k(self, bin_k: float, tau_s: float) -> float:
        """The standard error of ΔT + τ dT/dt, if each bin has the error `bin_k`."""
        taus = tau_s / self.span_s
        return bin_k * sqrt((1.2 + 12 * taus * taus) / self.bins)


def scatter_k(history: History, first: int, tau_s: float) -> float:
    """Of one bin, from how ΔT + τ dT/dt differs between neighbouring pairs of them."""
    times_s, rises_k, differences_k = history.times_s, history.rises_k, history.differences_k
    squares = last_k = 0.0
    for i in range(first + 1, len(times_s)):
        taus = tau_s / (times_s[i] - times_s[i - 1])
        end_k = (differences_k[i] + differences_k[i - 1]) / 2 + taus * (rises_k[i] - rises_k[i - 1])
        if i > first + 1:
            squares += (end_k - last_k) * (end_k - last_k) / (0.5 + 6 * taus * taus)
        last_k = end_k
    return sqrt(squares / (len(times_s) - first - 2))
