"""How far the pipe must cool before it is heated again, and whether it has."""

from wickwatch.shared.programs.sweep.limit import OVER, RETREAT, LimitSearch

REWET_SHARE, RUNAWAY_REWET_SHARE = 0.5, 0.25
"""Of ΔT at the highest healthy point: a dry patch closes only at a lower superheat than opened it.
After a runaway the whole difference lies across the dry wall, so it must close further."""
LAST_SHARE = 2.0
"""The same when nothing more is to be heated. The pipe need only be out of danger."""
WET_SHARE, FIRST_SHARE = 0.88, 0.8
"""Once the wick is seen to be wet: of the next power's difference, or before a tilt, of the first power's."""
RECOVERED_SHARE = 0.6
"""Of the warmth that a wet pipe has past its evaporator at this ΔT. With the heater off, only returning
liquid can bring it back."""
REWET_S = 60
"""From then. A light rig is cool before its wick has filled."""
COOLED_S = 10
"""So that one bad reading cannot end a cool-down."""

SMOOTHING_S = 10
FIRST_LOOK_S = 120
LOOK_GROWTH = 1.25
STALLED_SHARE = 0.02
"""Of the widest ΔT. An exponential falls less between two looks once it is four time constants old."""


class Cooling:
    def __init__(
        self, search: LimitSearch, ran_away: bool, first_k: float, is_last: bool, patience_s: float
    ) -> None:
        """`first_k` is the difference at the lowest healthy power.

        For `patience_s`, a wide difference that hardly moves is taken for a slow heater or a dry wick.
        """
        # It cools far before a tilt, since the heat in the block could dry the pipe out at the next angle,
        # and fully once the wick has failed to rewet.
        share = self._wet_k = 0.0
        if search.phase == OVER:
            share, self._wet_k = LAST_SHARE * is_last, FIRST_SHARE * first_k
        elif search.phase != RETREAT and search.low_w:
            share = RUNAWAY_REWET_SHARE if ran_away else REWET_SHARE
            self._wet_k = WET_SHARE * search.difference_k * search.power_w / search.low_w
        self._healthy_k = search.difference_k
        self._target_k = max(search.plan["cooled_k"], share * search.difference_k)
        self._hold_s = COOLED_S if search.phase == OVER else REWET_S
        self._patience_s = patience_s
        self._closed_s = self._wet_s = self._peak_k = self.difference_k = 0.0
        self._look_s: float = FIRST_LOOK_S
        self._stalled = False
        self._looked_k: float | None = None
        self._middle_c: float | None = None
        self._coolest_c = 0.0

    def update(self, dt_s: float, elapsed_s: float, difference_k: float) -> bool:
        """True once ΔT has closed, or has stopped closing: a cooler or an offset can hold it open."""
        smooth_k = self.difference_k or difference_k
        self.difference_k = smooth_k = smooth_k + (difference_k - smooth_k) * dt_s / (dt_s + SMOOTHING_S)
        self._peak_k = max(self._peak_k, abs(smooth_k))
        self._closed_s = self._closed_s + dt_s if smooth_k <= self._target_k else 0.0
        if elapsed_s >= self._look_s:
            looked_k, self._looked_k = self._looked_k, smooth_k
            self._look_s = max(elapsed_s * LOOK_GROWTH, elapsed_s + FIRST_LOOK_S)
            still = looked_k is not None and abs(looked_k - smooth_k) <= STALLED_SHARE * self._peak_k
            self._stalled = still and (abs(smooth_k) < self._peak_k / 2 or elapsed_s > self._patience_s)
        rewetted = self._wet_s >= self._hold_s and smooth_k <= self._wet_k
        return rewetted or self._stalled or self._closed_s >= self._hold_s

    def watch_for_liquid(self, dt_s: float, middle_c: float, held_c: float, least_k: float) -> None:
        """`held_c` is the pipe's middle at the highest healthy point. A rise under `least_k` is no sign."""
        if self._middle_c is None:
            self._middle_c = self._coolest_c = middle_c
        self._middle_c += (middle_c - self._middle_c) * dt_s / (dt_s + SMOOTHING_S)
        self._coolest_c = min(self._coolest_c, self._middle_c)
        if self._healthy_k > 0:
            wet_k = (held_c - self._coolest_c) * self.difference_k / self._healthy_k
            if self._wet_s or self._middle_c - self._coolest_c > max(least_k, RECOVERED_SHARE * wet_k):
                self._wet_s += dt_s
