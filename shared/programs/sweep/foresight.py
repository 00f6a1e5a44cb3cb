"""What the pipe has shown of its limit so far, which sets how warily the next step is taken and judged.

A wet pipe's R falls as the power rises, levels off, and turns up a little just under the limit, where the
menisci have receded. A restart forgets all this.
"""

from wickwatch.shared.detect.balance import Balance
from wickwatch.shared.detect.dryout import EXPECTANT, PRIMED, STALL_K, USUAL, WARY

LEVEL, RISING, TURNED_UP = 0.97, 1.05, 1.15  # The slope of ΔT against the power, over R.
DRYOUT_TAUS, DRYOUT_S = 2.0, 200.0  # About what one more dry-out costs, in cooling and heating again.


class Foresight:
    def __init__(self) -> None:
        self.is_gradual = self.has_run_away = False
        """Whether the first signs of a runaway have misled or may do so, and whether they have not."""
        self.begin_angle()

    def begin_angle(self) -> None:
        self._has_fallen, self._bend, self._cells = False, 0.0, 0

    def note_point(self, balance: Balance, is_first: bool, took_s: float) -> int:
        """Returns by how many resolutions the next step should rise at most, or 0 for the plan's own step."""
        bend = balance.slope_k_per_w / (balance.r_k_per_w or 1)
        self._has_fallen = self._has_fallen or (bend < LEVEL and not is_first)
        self._bend = bend * self._has_fallen
        if self._cells == 1 and not self.is_gradual:  # The slope over one resolution is too noisy to go by.
            self._bend = max(self._bend, LEVEL)
            return 1
        if self.is_gradual or self._bend < LEVEL:
            return 0
        is_cheap = took_s < DRYOUT_TAUS * balance.tau_s + DRYOUT_S
        self._cells = 1 if bend > TURNED_UP else 2 * (is_cheap or bend > RISING)
        return self._cells

    def readiness(self, is_second_try: bool, has_dried: bool, most_swing_k: float) -> int:
        """`has_dried` is of this angle. At a new one, a pipe that has geysered may begin to again."""
        if is_second_try or self.is_gradual:
            return WARY
        if self.has_run_away and (has_dried or most_swing_k < 2 * STALL_K):
            return PRIMED
        return EXPECTANT if has_dried or self._bend >= LEVEL else USUAL
