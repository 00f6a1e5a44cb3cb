"""Follow the peaks and troughs of a geysering or pulsating pipe."""

MIN_SWING_K = 0.5
NOISE_FACTOR = 4.0
NOISE_SAMPLES = 64
RECENT_CYCLES = 6
OVERDUE_PERIODS = 3.0


class Cycles:
    """A cycle ends when the temperature has clearly fallen from a peak."""

    def __init__(self) -> None:
        self.noise_k = 0.0
        """The mean size of the second difference, which a smooth rise does not contribute to."""
        self._seen = 0
        self._last_c = self._change_k = 0.0
        self.restart(0.0)

    def restart(self, temp_c: float) -> None:
        self.count = 0
        self.period_s = 0.0
        self.swing_k = 0.0
        """Peak to trough, over recent cycles."""
        self.largest_fall_k = 0.0
        self._peak_c = self._trough_c = temp_c
        self._rising = False
        self._peaks = 0
        self._since_s = 0.0

    def is_oscillating(self) -> bool:
        return self.count >= 2 and self._since_s < OVERDUE_PERIODS * self.period_s

    def update(self, dt_s: float, temp_c: float) -> bool:
        """Take one sample. Return whether it ends a cycle."""
        change_k = temp_c - self._last_c
        self._last_c = temp_c
        if self._seen < NOISE_SAMPLES:
            self._seen += 1
        if self._seen > 2:
            bend_k = min(abs(change_k - self._change_k), MIN_SWING_K + 2 * self.noise_k)
            self.noise_k += (bend_k - self.noise_k) / (self._seen - 2)
        self._change_k = change_k

        self._since_s += dt_s
        clear_k = max(MIN_SWING_K, NOISE_FACTOR * self.noise_k, self.swing_k / 4)
        if self._rising:
            if temp_c > self._peak_c:
                self._peak_c = temp_c
            elif temp_c < self._peak_c - clear_k:
                self._end_cycle(temp_c)
                return True
        elif temp_c < self._trough_c:
            self._trough_c = temp_c
            if self._peaks:
                self.largest_fall_k = max(self.largest_fall_k, self._peak_c - temp_c)
        elif temp_c > self._trough_c + clear_k:
            if self._peaks:
                fall_k = self._peak_c - self._trough_c
                self.swing_k += (fall_k - self.swing_k) / min(self._peaks, RECENT_CYCLES)
            self._rising = True
            self._peak_c = temp_c
        return False

    def _end_cycle(self, temp_c: float) -> None:
        if self._peaks:
            self.count += 1
            self.period_s += (self._since_s - self.period_s) / min(self.count, RECENT_CYCLES)
        self._peaks += 1
        self._since_s = 0.0
        self._rising = False
        self._trough_c = temp_c
        self.largest_fall_k = max(self.largest_fall_k, self._peak_c - temp_c)
