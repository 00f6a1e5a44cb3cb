"""A whole power step in a fixed number of bins, which widen as the step goes on."""

from array import array
from math import exp

MAX_BINS = 32
LEAST_BIN_S = 2.5
NARROWER = 0.9987  # Equal widths must not be told apart by their rounding.


class History:
    """Each bin has its middle time, its width and each signal's mean. All count from the step's start."""

    def __init__(self, delivered_w: float) -> None:
        self.start_delivered_w, self.time_s = delivered_w, 0.0
        self._columns = [array("f") for _ in range(5)]
        self.times_s, self.widths_s, self.rises_k, self.differences_k, self.powers_w = self._columns
        self._open = [0.0] * 5  # The open bin's start, its width, and each signal's integral.

    def add(self, dt_s: float, rise_k: float, difference_k: float, power_w: float) -> None:
        sums = self._open
        sums[1] += dt_s
        sums[2] += rise_k * dt_s
        sums[3] += difference_k * dt_s
        sums[4] += power_w * dt_s
        self.time_s = sums[0] + sums[1]

    def close(self, early: bool) -> bool:
        """Closes the open bin if it is wide enough, or `early`. Returns whether it closed."""
        sums, widths_s = self._open, self.widths_s
        start_s, width_s = sums[0], sums[1]
        if not early and width_s < max(LEAST_BIN_S, NARROWER * start_s / MAX_BINS):
            return False
        self.times_s.append(start_s + width_s / 2)
        widths_s.append(width_s)
        for column in range(2, 5):
            self._columns[column].append(sums[column] / width_s)
        self._open = [start_s + width_s, 0.0, 0.0, 0.0, 0.0]

        if len(widths_s) > MAX_BINS:
            kept, pair_s = 0, start_s
            for i in range(MAX_BINS - 1):
                if widths_s[i] + widths_s[i + 1] < NARROWER * pair_s:
                    kept, pair_s = i, widths_s[i] + widths_s[i + 1]
            share = widths_s[kept + 1] / pair_s
            for values in self._columns:
                merged = values[kept] + share * (values[kept + 1] - values[kept])
                values[kept : kept + 2] = array("f", [merged])
            widths_s[kept] = pair_s
        return True

    def last_before(self, time_s: float) -> int:
        """The latest bin centred before this time, or else the first."""
        i = len(self.times_s) - 1
        while i and self.times_s[i] >= time_s:
            i -= 1
        return i

    def delivered_w(self, lag_s: float) -> "array[float]":
        """What a heater with this time constant has passed to the block, as a mean over each bin."""
        means_w, level_w = self.powers_w[:], self.start_delivered_w
        if lag_s > 0:
            for i, width_s in enumerate(self.widths_s):
                change_w = (means_w[i] - level_w) * (1 - exp(-width_s / lag_s))
                means_w[i] -= change_w * lag_s / width_s
                level_w += change_w
        return means_w

    def course(self) -> tuple[float, float]:
        """How far the evaporator has moved, and the time constant that this took.

        That is the area between the curve and where it has got to, over the move. Swings upset it little.
        """
        first, widths_s, rises_k = self.last_before(self.time_s / 2), self.widths_s, self.rises_k
        moved_k = sum([widths_s[i] * rises_k[i] for i in range(first, len(widths_s))]) / sum(widths_s[first:])
        area = sum([widths_s[i] * (moved_k - rises_k[i]) for i in range(first)])
        return abs(moved_k), max(widths_s[0] / 2, abs(area / (moved_k or 1)))

    def pace_k_s(self, noise_k: float) -> float:
        """How fast, at least, the evaporator has lately been moving either way."""
        if len(self.times_s) < 2:
            return 0.0
        since = self.last_before(0.85 * self.times_s[-1])
        return (abs(self.rises_k[-1] - self.rises_k[since]) - noise_k) / (
            self.times_s[-1] - self.times_s[since]
        )

    def roughness_k(self) -> float:
        """How the later bins scatter about a smooth curve."""
        rises_k = self.rises_k
        later = range(max(2, len(rises_k) // 2), len(rises_k))
        return sum([abs(rises_k[i] - 2 * rises_k[i - 1] + rises_k[i - 2]) for i in later]) / (
            2 * len(later) or 1
        )
