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
        if self._rising:
            if temp_k > self._peak_k:
                self._peak_k = temp_k
            elif temp_k < self._peak_k - clear_k:
                self._end_cycle()
                self._fall_to(temp_k)
                return True
        elif temp_k < self._trough_k:
            self._fall_to(temp_k)
        elif temp_k > self._trough_k + clear_k:
            if self.peaks:
                self.swing_k += (self._peak_k - self._trough_k - self.swing_k) / min(
                    self.peaks, RECENT_CYCLES
                )
            self._rising = True
            self._peak_k = temp_k
        return False

    def _fall_to(self, temp_k: float) -> None:
        self._trough_k = temp_k
        if self.peaks:
            self.largest_fall_k = max(self.largest_fall_k, self._peak_k - temp_k)

    def _end_cycle(self) -> None:
        if self.peaks:
            self.period_s += (self._since_s - self.period_s) / min(self.peaks, RECENT_CYCLES)
        self.peaks += 1
        self.oscillating = self.peaks > 2
        self._since_s = 0.0
        self._rising = False
