"""Follow the peaks and troughs of a geysering or pulsating pipe."""

MIN_SWING_K = 0.5
RECENT_CYCLES = 6
OVERDUE_PERIODS = 3.0


class Cycles:
    """A cycle ends when the temperature has clearly fallen from a peak."""

    def __init__(self) -> None:
        self.oscillating = False
        self.period_s = 0.0
        self.swing_k = 0.0
        """Peak to trough, over recent cycles."""
        self.largest_fall_k = 0.0
        self.peaks = 0
        self._peak_k = self._trough_k = self._since_s = 0.0
        self._rising = False

    def update(self, dt_s: float, temp_k: float, noise_k: float) -> bool:
        """Take one sample; a move under `noise_k` is no turn. Return whether it ends a cycle."""
        self._since_s += dt_s
        if self._since_s > OVERDUE_PERIODS * self.period_s:
            self.oscillating = False
        clear_k = max(MIN_SWING_K, noise_k, self.swing_k / 4 if self.oscillating else 0.0)
        recent, ended = min(self.peaks, RECENT_CYCLES), False
        if self._rising:
            if temp_k > self._peak_k:
                self._peak_k = temp_k
            elif temp_k < self._peak_k - clear_k:
                if self.peaks:
                    self.period_s += (self._since_s - self.period_s) / recent
                self.peaks += 1
                self.oscillating, self._rising = self.peaks > 2, False
                self._since_s, self._trough_k = 0.0, temp_k
                ended = True
        elif temp_k < self._trough_k:
            self._trough_k = temp_k
        elif temp_k > self._trough_k + clear_k:
            if self.peaks:
                self.swing_k += (self._peak_k - self._trough_k - self.swing_k) / recent
            self._rising = True
            self._peak_k = temp_k
        if self.peaks and not self._rising:
            self.largest_fall_k = max(self.largest_fall_k, self._peak_k - self._trough_k)
        return ended
