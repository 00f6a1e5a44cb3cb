"""A whole power step in a fixed number of bins, which widen as the step goes on."""

from array import array

MAX_BINS = 32
MIN_SAMPLES = 3
NARROWER = 0.9987  # Equal widths must not be told apart by their rounding.


class History:
    """Each bin has its middle time, its width and each signal's mean. All count from the step's start."""

    def __init__(self) -> None:
        self._columns = [array("f"), array("f"), array("f"), array("f"), array("f")]
        self.times_s, self.widths_s, self.means_k, self.leads_k, self.sinks_k = self._columns
        self._open = array("f", bytes(20))  # The open bin's start, its width, and each signal's integral.
        self._samples = self._closed_samples = 0

    def add(self, dt_s: float, mean_k: float, lead_k: float, sink_k: float) -> float:
        """Add one sample to the open bin. Return the time since the step began."""
        sums = self._open
        sums[1] += dt_s
        sums[2] += mean_k * dt_s
        sums[3] += lead_k * dt_s
        sums[4] += sink_k * dt_s
        self._samples += 1
        return sums[0] + sums[1]

    def close(self, early: bool) -> bool:
        """Close the open bin if it is wide enough, or `early`. Return whether it closed."""
        if not early and (self._samples < MIN_SAMPLES or self._samples * MAX_BINS < self._closed_samples):
            return False
        sums, widths_s = self._open, self.widths_s
        start_s, width_s = sums[0], sums[1]
        self.times_s.append(start_s + width_s / 2)
        widths_s.append(width_s)
        for column in range(2, 5):
            self._columns[column].append(sums[column] / width_s)
        self._open = array("f", [start_s + width_s, 0, 0, 0, 0])
        self._closed_samples += self._samples
        self._samples = 0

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
