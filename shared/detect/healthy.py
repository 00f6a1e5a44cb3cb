"""The bounds that the last steady point sets on later steps: differences scale with the power."""

from wickwatch.shared.detect.step import Step

RESISTANCE_SLACK = 1.3
PROVEN_SHARE = 0.9
OFFSET_K = 1.0  # Uncalibrated sensors may understate a gap by this much.


class HealthyPoint:
    def __init__(self, step: Step, power_w: float, peak_gap_k: float) -> None:
        temps_c = step.evaporator.temps_c
        self._power_w = self._lowest_w = power_w
        self._gap_k, self._range_k = max(step.gap_k, 0.0) + OFFSET_K, max(temps_c) - min(temps_c)
        self.peak_gap_k = peak_gap_k
        """A pipe that overshot when it started may do so again."""

    def bounds_k(self, power_w: float, start_range_k: float) -> tuple[float, float, float]:
        """The gap known to be healthy, then the widest gap and the widest spread that could be.

        `start_range_k` is how far apart the evaporator's sensors were when the step began.
        """
        self._lowest_w = min(self._lowest_w, power_w)
        highest_w, scale = max(self._power_w, power_w), RESISTANCE_SLACK / self._power_w
        fading_k = max(0.0, start_range_k - self._range_k)  # What an earlier dry-out left behind.
        return (
            PROVEN_SHARE * (self._gap_k - OFFSET_K) * min(1.0, power_w / self._power_w),
            max(self.peak_gap_k, self._gap_k * highest_w * scale),
            self._range_k * (highest_w - self._lowest_w) * scale + fading_k,
        )
