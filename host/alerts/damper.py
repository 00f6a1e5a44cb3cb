"""Turns a trouble that comes and goes into few alerts."""

FIRST_HOLD_S = 3.0
HOLD_GROWTH = 10
LAST_HOLD_S = 1800.0
FORGET_S = 3600.0


class Damper:
    """Raised once a trouble has lasted `delay_s`, and lowered once it has been absent for the hold time.

    Each return within FORGET_S lengthens the hold. While a trouble flaps, the last word is thus the warning.
    """

    def __init__(self, delay_s: float, raised: bool = False) -> None:
        self.raised = raised
        self._delay_s = delay_s
        self._hold_s = FIRST_HOLD_S
        self._differs_since: float | None = None
        self._lowered_at: float | None = None

    def update(self, troubled: bool, now_s: float) -> bool:
        """Returns whether `raised` has changed."""
        if troubled == self.raised:
            self._differs_since = None
            return False
        if self._differs_since is None:
            self._differs_since = now_s
        if now_s - self._differs_since < (self._delay_s if troubled else self._hold_s):
            return False
        self.raised, self._differs_since = troubled, None
        if not troubled:
            self._lowered_at = now_s
        elif self._lowered_at is not None and now_s - self._lowered_at < FORGET_S:
            self._hold_s = min(HOLD_GROWTH * self._hold_s, LAST_HOLD_S)
        else:
            self._hold_s = FIRST_HOLD_S
        return True
