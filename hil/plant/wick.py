"""The liquid in the evaporator: boiled off by the heat, and brought back by the wick and gravity.

One number, `recession`, says how much is gone. From 0 (flooded) to 1 the menisci recede and pump ever
harder, up to the limit. From 1 to 2 a dry patch spreads, and the return weakens as it does. So past the
limit the patch runs away, and it closes again only at a lower temperature than that at which it opened.

A wick with a `DryPatch` keeps its prime. As the far end dries the liquid has less far to go, so more of it
returns, and the patch settles at the size at which the return matches the boiling.
"""

from wickwatch.host.rig.emulation import DryPatch

BEST_LOAD = 0.75
"""The share of the limit at which the resistance is least."""
FLOODED_PENALTY = 0.25
RECEDED_PENALTY = 0.06
"""How much higher the resistance is at no load, and at the limit."""
DRY_RETURN_SHARE = 0.2
"""Of the limit: what still reaches the edge of a dry evaporator."""


class Wick:
    def __init__(self, drain_s: float, patch: DryPatch | None) -> None:
        self._patch = patch
        self.recession = 0.0
        self._drain_s = drain_s

    @property
    def wetted(self) -> float:
        """The share of the evaporator that is wet."""
        return 1.0 if self.recession <= 1 else 2 - self.recession

    @property
    def resistance_factor(self) -> float:
        """The wetted part's resistance over its least."""
        if self.recession < BEST_LOAD:
            return 1 + FLOODED_PENALTY * (1 - self.recession / BEST_LOAD) ** 2
        return 1 + RECEDED_PENALTY * min(1.0, (self.recession - BEST_LOAD) / (1 - BEST_LOAD)) ** 2

    def step(self, dt_s: float, load: float) -> None:
        """`load` is the heat that boils liquid off, over the limit."""
        pace = dt_s / self._drain_s
        if self.recession <= 1:
            self.recession = min(2.0, max(0.0, (self.recession + pace * load) / (1 + pace)))
            if self._patch and self.recession > 1:
                self.recession = 1.0
                self._move_patch(self._patch, 1 / pace, load)
            return
        if self._patch:
            self._move_patch(self._patch, 1 / pace, load)
            return
        wetted = self.wetted
        returning = DRY_RETURN_SHARE + (1 - DRY_RETURN_SHARE) * wetted * wetted
        # Boiling is in proportion to the wetted share. Taken implicitly, it cannot empty the wick twice.
        boiling = max(load, 0.0) / wetted if wetted else 0.0
        self.recession = max(0.0, 2 - (wetted + pace * returning) / (1 + pace * boiling))

    def settle(self, load: float) -> None:
        """One round of the search for the steady state. A wick that would run away stays wet."""
        if self._patch and max(load, self.recession) > 1:
            self._move_patch(self._patch, 0.0, load)
        else:
            self.recession = (self.recession + min(1.0, max(0.0, load))) / 2

    def _move_patch(self, patch: DryPatch, inertia: float, load: float) -> None:
        """An implicit step in which 1 + `extra_share` * (1 - wetted) of the limit returns."""
        wetted, extra = self.wetted, patch.extra_share
        wetted = (inertia * wetted + 1 + extra) / (inertia + extra + max(load, 0.0) / wetted)
        self.recession = 2 - min(1.0, wetted)
