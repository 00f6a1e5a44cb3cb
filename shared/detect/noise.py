"""How noisy and how coarse the mean evaporator temperature is."""

SAMPLES = 64
OUTLIER = 2.0  # A geyser's sharp corners count as no more than this many times the noise.
LEAST_K = 0.02
ROUNDING_K = 0.001
COARSEST_K = 0.51
WHOLE_DEGREE_K = 1.01


class Noise:
    def __init__(self) -> None:
        self.bend_k = 0.0
        """The usual size of the second difference, to which a smooth rise adds nothing."""
        self.resolution_k = 0.0
        """The smallest change seen."""
        self._seen = -2
        self._last_c = self._change_k = 0.0

    def update(self, temp_c: float, oscillating: bool) -> None:
        change_k = temp_c - self._last_c
        if self._seen < SAMPLES:
            self._seen += 1
        if self._seen > 0:
            most_k = LEAST_K + OUTLIER * self.bend_k if self._seen > SAMPLES // 4 else COARSEST_K
            if not oscillating:
                self.bend_k += (min(abs(change_k - self._change_k), most_k) - self.bend_k) / self._seen
            if ROUNDING_K < abs(change_k) < (self.resolution_k or WHOLE_DEGREE_K):
                self.resolution_k = abs(change_k)
        self._last_c, self._change_k = temp_c, change_k
