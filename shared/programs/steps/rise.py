"""Whether the pipe's resistance has risen. A step's power is the same in each cycle, so its ΔT shows that."""

from wickwatch.shared.limits import SteadyPoint


class Rise:
    def __init__(self, allowed_pct: float | None, first_k: list[float]) -> None:
        self._allowed_pct = allowed_pct
        self.first_k = first_k
        """For each step, ΔT at its first point. 0 before that."""
        self._was_over = [False] * len(first_k)

    def is_too_high(self, step: int, point: SteadyPoint) -> bool:
        """It takes two of a step's points in a row, since a draught or an eruption may spoil one."""
        first_k = self.first_k[step] = self.first_k[step] or point.delta_t_k
        if not self._allowed_pct or first_k <= 0:
            return False
        was_over, is_over = self._was_over[step], point.delta_t_k > first_k * (1 + self._allowed_pct / 100)
        self._was_over[step] = is_over
        return was_over and is_over
