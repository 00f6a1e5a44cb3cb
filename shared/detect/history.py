"""A whole power step in a fixed number of bins, which widen as the step goes on."""

from array import array

MAX_BINS = 32
MIN_SAMPLES = 3
NARROWER = 0.9987  # Equal widths must not be told apart by their rounding.

# A bin holds its middle time, its width and the mean of each signal. All count from the step's start.
TIME, WIDTH, EVAPORATOR, LEAD, SINK = range(5)


class History:
    def __init__(self) -> None:
        self.bins: list[array[float]] = []
        self.closed_s = 0.0
        self._closed_samples = 0
        self._clear()

    def _clear(self) -> None:
        self._samples = 0
        self.open_s = self._evaporator = self._lead = self._sink = 0.0

    def add(self, dt_s: float, evaporator_k: float, lead_k: float, sink_k: float) -> bool:
        """Add one sample to the open bin. Return whether the bin is wide enough to close."""
        self.open_s += dt_s
        self._evaporator += evaporator_k * dt_s
        self._lead += lead_k * dt_s
        self._sink += sink_k * dt_s
        self._samples += 1
        return self._samples >= MIN_SAMPLES and self._samples * MAX_BINS >= self._closed_samples

    def close(self) -> None:
        width_s = self.open_s
        means = [total / width_s for total in (self._evaporator, self._lead, self._sink)]
        self.bins.append(array("f", [self.closed_s + width_s / 2, width_s] + means))
        self.closed_s += width_s
        self._closed_samples += self._samples
        self._clear()
        if len(self.bins) > MAX_BINS:
            self._merge_narrowest()

    def last_before(self, time_s: float) -> "array[float]":
        """The latest bin centred before this time, or else the first."""
        for row in reversed(self.bins):
            if row[TIME] < time_s:
                break
        return row

    def _merge_narrowest(self) -> None:
        bins = self.bins
        best, best_s = 0, self.closed_s
        for i in range(MAX_BINS - 1):
            width_s = bins[i][WIDTH] + bins[i + 1][WIDTH]
            if width_s < NARROWER * best_s:
                best, best_s = i, width_s
        kept, gone = bins[best], bins.pop(best + 1)
        share = gone[WIDTH] / best_s
        for column in range(len(kept)):
            kept[column] += share * (gone[column] - kept[column])
        kept[WIDTH] = best_s
