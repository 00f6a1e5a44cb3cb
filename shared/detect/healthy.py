"""The bounds that the last steady point sets on later steps: differences scale with the power."""

from wickwatch.shared.detect.step import Step

RESISTANCE_SLACK = 1.3
PROVEN_SHARE = 0.9
OFFSET_K = 1.0  # Uncalibrated sensors may understate a drop by this much.


class HealthyPoint:
    def __init__(self, step: Step, power_w: float, peak_drop_k: float) -> None:
        temps_c = step.evaporator.temps_c
        self._power_w = self._lowest_w = power_w
        self._drop_k, self._range_k = max(step.drop_k, 0.0) + OFFSET_K, max(temps_c) - min(temps_c)
        self.peak_drop_k = peak_drop_k
        """A pipe that overshot when it started may do so again."""

    def bounds_k(self, power_w: float, start_range_k: float) -> tuple[float, float, float]:
        """The drop known to be healthy, then the widest drop and the widest spread that could be.

        `start_range_k` is how far apart the evaporator's sensors were when the step began.
        """
        self._lowest_w = min(self._lowest_w, power_w)
        highest_w, scale = max(self._power_w, power_w), RESISTANCE_SLACK / self._power_w
        fading_k = max(0.0, start_range_k - self._range_k)  # What an earlier dry-out left behind.
        return (
            PROVEN_SHARE * (self._drop_k - OFFSET_K) * min(1.0, power_w / self._power_w),
            max(self.peak_drop_k, self._drop_k * highest_w * scale),
            self._range_k * (highest_w - self._lowest_w) * scale + fading_k,
        )
