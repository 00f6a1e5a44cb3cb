"""Judges a cool-down by the gap between the evaporator and the cold end."""

SMOOTHING_S = 10
FIRST_LOOK_S = 120
LOOK_GROWTH = 1.25
PATIENCE = 2.0
"""Times the last step's length. Behind a slow heater, or in a dry pipe, the gap is slow to begin closing."""
STALLED_SHARE = 0.02
"""Of the widest gap. An exponential falls less between two looks once it is four time constants old."""


class Cooling:
    def __init__(self, target_k: float, hold_s: float, heated_s: float) -> None:
        """The gap must stay within `target_k` for `hold_s`. The last step lasted `heated_s`."""
        self._patience_s = PATIENCE * heated_s
        self._target_k, self._hold_s = target_k, hold_s
        self._closed_s = 0.0
        self._look_s: float = FIRST_LOOK_S
        self._stalled = False
        self._peak_k = 0.0
        self._looked_k: float | None = None
        self.gap_k = 0.0

    def update(self, dt_s: float, elapsed_s: float, gap_k: float) -> bool:
        """True once the gap has closed, or has stopped closing: a cooler or an offset can hold it open."""
        smooth_k = self.gap_k or gap_k
        self.gap_k = smooth_k = smooth_k + (gap_k - smooth_k) * dt_s / (dt_s + SMOOTHING_S)
        self._peak_k = max(self._peak_k, abs(smooth_k))
        self._closed_s = self._closed_s + dt_s if smooth_k <= self._target_k else 0.0
        if elapsed_s >= self._look_s:
            looked_k, self._looked_k = self._looked_k, smooth_k
            self._look_s = max(elapsed_s * LOOK_GROWTH, elapsed_s + FIRST_LOOK_S)
            still = looked_k is not None and abs(looked_k - smooth_k) <= STALLED_SHARE * self._peak_k
            self._stalled = still and (abs(smooth_k) < self._peak_k / 2 or elapsed_s > self._patience_s)
        return self._stalled or self._closed_s >= self._hold_s
