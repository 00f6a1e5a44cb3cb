"""A pipe whose fluid lies still until the evaporator is hot enough to set it moving."""

from wickwatch.host.rig.emulation import LateStart

SUSTAINING_SHARE = 0.5
"""Of the heat that starts the fluid: once it moves, this much keeps it moving."""


class StartUp:
    def __init__(self, late_start: LateStart) -> None:
        self.activity = 0.0
        """From 0, still, to 1, fully at work."""
        self._given = late_start
        self._started = False

    @property
    def conductance_share(self) -> float:
        """Of the working evaporator's."""
        idle_share = self._given.idle_share
        return idle_share + (1 - idle_share) * self.activity

    def step(self, dt_s: float, carried_w: float, working_k_per_w: float) -> None:
        """`working_k_per_w` is from the evaporator's wall to the vapour, with the fluid fully at work."""
        given = self._given
        starting_w = given.superheat_k * given.idle_share / working_k_per_w
        self._started = carried_w >= starting_w * (SUSTAINING_SHARE if self._started else 1)
        self.activity += (self._started - self.activity) * dt_s / (dt_s + given.start_s)
