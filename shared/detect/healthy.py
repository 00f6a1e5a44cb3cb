"""The bounds that the last steady point sets on later steps: differences scale with the power."""

from shared.detect.step import Step

RESISTANCE_SLACK = 1.3
OFFSET_K = 1.0  # Uncalibrated sensors may understate a gap by this much.


class HealthyPoint:
    def __init__(self, step: Step, power_w: float, peak_gap_k: float) -> None:
        self._power_w = self._lowest_w = self._highest_w = power_w
        self._gap_k, self._range_k = step.gap_k, step.range_k()
        self.peak_gap_k = peak_gap_k
        """A pipe that overshot when it started may do so again."""

    def note_power(self, power_w: float) -> None:
        self._lowest_w = min(self._lowest_w, power_w)
        self._highest_w = max(self._power_w, power_w)

    def widest_gap_k(self) -> float:
        scaled_k = (max(self._gap_k, 0.0) + OFFSET_K) * self._highest_w / self._power_w
        return max(self.peak_gap_k, RESISTANCE_SLACK * scaled_k)

    def widest_spread_k(self, step: Step) -> float:
        scaled_k = self._range_k * (self._highest_w - self._lowest_w) / self._power_w
        fading_k = max(0.0, step.start_range_k - self._range_k)  # What an earlier dry-out left behind.
        return RESISTANCE_SLACK * scaled_k + fading_k
