"""The balance of a step on a rig that has not been learnt, from the pace of its rise alone.

At its fastest, the block kept all the heat. So at any slower pace the pipe carries P × (1 - pace / fastest).
"""

from wickwatch.shared.detect.history import History

RECENT = 0.7  # A pace is taken from this share of the step's time on.
SLOWED = 0.8  # Of the fastest pace. Around the bend of an S-shaped rise, the pace hardly changes.
BEGUN_K, BEGUN_S = (
    4.0,
    300.0,
)  # Until one of these, a rise shows only the heater's lag and the sensors' digits.
HALF = 0.4  # Of the heat. Before the pipe carries this much, its R is mostly the heater's lag.
RISEN = 1.6  # Times the least R of the step: more than a wet wick's changes, or the lag, can explain.


class FirstRise:
    def __init__(self, power_w: float) -> None:
        self.power_w = power_w
        self.capacity_j_k = self.peak_w = 0.0
        """C, and the most that the pipe has carried. Both are 0 until the rise has clearly slowed."""
        self.has_risen = False
        """Whether R has grown, as it does when a dry patch opens."""
        self._fastest_k_s = self._least_k = 0.0

    def review(self, history: History, noise_k: float, has_stalled: bool) -> None:
        """`has_stalled` says that the pipe past the evaporator has warmed and then cooled."""
        time_s, risen_k = history.times_s[-1], history.rises_k[-1]
        since = history.last_before(RECENT * time_s)
        span_s, rise_k = time_s - history.times_s[since], max(0.0, risen_k - history.rises_k[since])
        if not span_s:
            return
        if not self.capacity_j_k:
            surely_k_s = (rise_k - noise_k - BEGUN_K / 8) / span_s
            self._fastest_k_s = max(
                self._fastest_k_s, surely_k_s, (risen_k - noise_k) / time_s * (time_s > BEGUN_S)
            )
        if self._fastest_k_s <= 0 or (risen_k < BEGUN_K and time_s < BEGUN_S):
            return
        carried = 1 - (rise_k + noise_k) / span_s / self._fastest_k_s
        if carried > HALF and history.differences_k[-1] > 0:
            full_k = history.differences_k[-1] / carried  # ΔT at the whole power, if R stayed as it is.
            self._least_k = min(self._least_k or full_k, full_k)
            self.has_risen = full_k > RISEN * self._least_k + BEGUN_K and rise_k > noise_k + BEGUN_K
        carried = max(carried, (1 - HALF) * has_stalled)
        if carried > 1 - SLOWED:
            self.capacity_j_k = self.power_w / self._fastest_k_s
            self.peak_w = max(self.peak_w, carried * self.power_w)
