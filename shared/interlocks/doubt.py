"""A guarding sensor that reads like the room's air, and has yet to show that it is on the rig.

Nothing is known of the block meanwhile, so it is taken to be the lightest there is, on a dry pipe.
"""

from array import array

from wickwatch.shared.interlocks.track import Track

LIGHTEST_J_PER_K = 8.0  # a small cartridge heater in its clamp
FASTEST_K_PER_S = 4.0  # a stronger heater is a heavier one
_DRY_K_PER_W = 50.0  # along a thin wall, and through the insulation
PLAIN_MOVE_K = 0.6  # above a draught, and two digits of the coarsest chip
_BEAD_DECAY = 0.7  # from one look to the next: a loose bead has a time constant of up to 14 s


class Doubt:
    def __init__(self, track: Track, hottest_c: float, others: list[Track]) -> None:
        self._track = track
        self._from_c = track.level_c
        self.settling_k = 0.0
        """After a jump, how far it may still go by the next look on its way to the air's temperature."""
        self._moved_looks = 0
        self._start_c = self.worst_c = hottest_c
        """The hottest that the block could be by now."""
        self._others = [other for other in others if other.looks]
        self._others_c = array("f", [other.level_c for other in self._others])
        self.has_stirred = False
        """Whether it has moved by more than its noise."""

    @property
    def others_rise_k(self) -> float:
        return max([other.level_c - from_c for other, from_c in zip(self._others, self._others_c)], default=0)

    def allow_for(self, jump_k: float) -> None:
        """A bead that has come loose goes on for a while as it has jumped. That is no sign of life."""
        self.settling_k, self._from_c, self._moved_looks = 2 * jump_k, self._track.level_c, 0
        self.has_stirred = False

    def await_fall(self) -> None:
        """The heater has been paused. The whole fall from here counts, whatever it has gained so far."""
        self._from_c = self._track.level_c

    def update(self, heat_j: float, dt_s: float) -> bool:
        """Returns whether it has plainly moved."""
        lost_j = (self.worst_c - self._start_c) / _DRY_K_PER_W * dt_s
        self.worst_c += (heat_j - lost_j) / LIGHTEST_J_PER_K
        moved_k, settling_k = self._track.level_c - self._from_c, self.settling_k
        settled_k = max(min(0.0, settling_k), min(max(0.0, settling_k), moved_k))
        self._from_c += settled_k
        self.settling_k *= _BEAD_DECAY
        moved = abs(moved_k - settled_k) > self._track.least_move_k
        self._moved_looks = self._moved_looks + 1 if moved else 0
        self.has_stirred = self._moved_looks > 1
        return abs(moved_k - settled_k) > PLAIN_MOVE_K
