"""Follow the peaks and troughs of a geysering or pulsating pipe."""

MIN_SWING_K = 0.5
RECENT_CYCLES = 6
OVERDUE_PERIODS = 3.0
LONGEST_CYCLE_S = 150.0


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

    def carried_on(self) -> "Cycles":
        """For the next step, in which a pipe that oscillates is likely to go on."""
        cycles = Cycles()
        if self.swings:
            cycles.peaks, cycles.period_s = 2, self.period_s
            cycles.swing_k = cycles.largest_fall_k = self.swing_k
        return cycles

    @property
    def recent_fall_k(self) -> float:
        """The largest fall, or 0 once the pipe has been calm for longer than a geyser's cycle."""
        return self.largest_fall_k if self._since_s < max(LONGEST_CYCLE_S, 2 * self.period_s) else 0.0

    @property
    def is_restless(self) -> bool:
        return self.largest_fall_k > 2 * MIN_SWING_K

    @property
    def swings(self) -> bool:
        """Whether they are more than the wander of a pipe near its limit."""
        return self.oscillating and self.swing_k > 2 * MIN_SWING_K

    @property
    def amplitude_k(self) -> float:
        """0 if the pipe is calm."""
        return self.swing_k / 2 if self.oscillating else 0.0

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
            if self.peaks and self._peak_k:
                self.swing_k += (self._peak_k - self._trough_k - self.swing_k) / recent
            self._rising = True
            self._peak_k = temp_k
        if self.peaks and self._peak_k and not self._rising:
            self.largest_fall_k = max(self.largest_fall_k, self._peak_k - self._trough_k)
        return ended
