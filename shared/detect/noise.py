"""How noisy and how coarse the mean evaporator temperature is."""

from math import sqrt

SAMPLES = 64
WANDER_S = 13.0  # For how long a pulsating pipe, or one near its limit, stays to one side of its mean.
WHOLE_DEGREE_K = 1.01
ROUNDING_K = 0.001


class Noise:
    def __init__(self) -> None:
        self.bend_k = 0.0
        """The usual size of the second difference, to which a smooth rise adds nothing. For white noise it
        is twice the standard deviation."""
        self.resolution_k = 0.0
        """The smallest change seen."""
        self.period_s = 0.0
        """Between samples."""
        self._seen = -2
        self._last_c = self._change_k = self._wander = 0.0

    @property
    def turn_k(self) -> float:
        """The least move that is neither noise nor the converter's digits."""
        return max(4 * self.bend_k, 2.5 * self.resolution_k)

    @property
    def digit_k(self) -> float:
        """The error of the converter's digits, which average out only as far as noise stirs them."""
        return max(ROUNDING_K, self.resolution_k / 4 - self.bend_k / 2)

    def bin_k(self, width_s: float) -> float:
        """The standard error of a mean over this time."""
        return self.bend_k / 2 * sqrt(self.period_s / width_s) + self.digit_k

    def with_wander_k(self, scatter_k: float, width_s: float) -> float:
        """The same, given how such means scatter. A pipe's own wander lasts for some seconds at a time."""
        white_k = self.bin_k(width_s)
        wander = max(0.0, scatter_k * scatter_k - white_k * white_k) * (width_s + WANDER_S) ** 2 / width_s
        # A few bins can lie on a curve by luck, so a figure that falls is believed only by degrees.
        self._wander = min(
            4 * wander + white_k * white_k * width_s, max(wander, (4 * self._wander + wander) / 5)
        )
        return sqrt(white_k * white_k + self._wander / width_s)

    def update(self, dt_s: float, temp_c: float, oscillating: bool) -> None:
        change_k = temp_c - self._last_c
        self._seen = min(SAMPLES, self._seen + 1)
        self.period_s += (dt_s - self.period_s) / (self._seen + 2)
        if self._seen > 0:
            # A geyser's sharp corners count as no more than twice the noise.
            most_k = 2 * self.bend_k + 0.02 if self._seen > SAMPLES // 4 else WHOLE_DEGREE_K / 2
            if not oscillating:
                self.bend_k += (min(abs(change_k - self._change_k), most_k) - self.bend_k) / self._seen
            if ROUNDING_K < abs(change_k) < (self.resolution_k or WHOLE_DEGREE_K):
                self.resolution_k = abs(change_k)
        self._last_c, self._change_k = temp_c, change_k
