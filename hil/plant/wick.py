"""The liquid in the evaporator: boiled off by the heat, and brought back by the wick and gravity.

One number, `recession`, says how much is gone. From 0 (flooded) to 1 the menisci recede and pump ever
harder, up to the limit. From 1 to 2 a dry patch spreads, and the return weakens as it does. So past the
limit the patch runs away, and it closes again only at a lower temperature than that at which it opened.

A wick with a `DryPatch` keeps its prime. As the far end dries the liquid has less far to go, so more of it
returns, and the patch settles at the size at which the return matches the boiling.
"""

from contextlib import suppress

from wickwatch.host.errors import InputError
from wickwatch.host.rig import Rig
from wickwatch.host.rig.emulation import DryPatch, Pairs, Thermals, at_angle
from wickwatch.host.theory.operating_limits import predicted_limits

BEST_LOAD = 0.75
"""The share of the limit at which the resistance is least."""
FLOODED_PENALTY = 0.25
RECEDED_PENALTY = 0.06
"""How much higher the resistance is at no load, and at the limit."""
DRY_RETURN_SHARE = 0.2
"""Of the limit: what still reaches the edge of a dry evaporator."""
VAPOUR_ROUNDS = 8
LEAST_LIMIT_W = 0.01


def limits_w(rig: Rig, thermals: Thermals, coolant_c: float) -> Pairs:
    """By angle: as `[emulation]` says, else as theory gives for the rig's wick, else from the pipe's size."""

    def predicted_w(angle_deg: float) -> float:
        """At the vapour temperature that this very power brings about."""
        pipe_k_per_w = at_angle(thermals.resistance_k_per_w, angle_deg)
        k_per_w = thermals.sink_k_per_w + (1 - rig.emulation.evaporator_share) * pipe_k_per_w
        limit_w = 0.0
        for _ in range(VAPOUR_ROUNDS):
            vapour_c = min(coolant_c + k_per_w * limit_w, rig.plan.max_temp_c)
            limit_w = predicted_limits(rig, (rig.plan.every_vapour_c or [vapour_c])[0], angle_deg)["q_max_w"]
            if limit_w is None:
                raise InputError("a property of the fluid is not known")
        return max(limit_w, LEAST_LIMIT_W)

    if rig.pipe.wick and not rig.emulation.limit_w:
        with suppress(InputError):  # Theory has nothing to say of some fluids and shapes.
            return [(angle, predicted_w(angle)) for angle in sorted({-90, 0, 90, *rig.plan.every_angle_deg})]
    return thermals.limit_w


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
