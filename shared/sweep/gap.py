"""The gap from evaporator to condenser, which tells the sweep how hard the pipe is working."""


class Gap:
    def __init__(self) -> None:
        self.cold_c: float | None = None
        """The condenser's last reading. On a rig with none, the evaporator's before it was first heated."""
        self._recent_k: list[float] = []

    def update(self, evaporator: list, condenser: list) -> float | None:
        """The median of the last three gaps, so that a spike or a missed reading does not count."""
        hot_c, cold_c = _mean(evaporator), _mean(condenser)
        if cold_c is not None or self.cold_c is None:
            self.cold_c = hot_c if cold_c is None else cold_c
        if hot_c is None or self.cold_c is None:
            return None
        self._recent_k = self._recent_k[-2:] + [hot_c - self.cold_c]
        return sorted(self._recent_k)[len(self._recent_k) // 2]


def _mean(readings: list) -> float | None:
    good = [reading for reading in readings if reading is not None]
    return sum(good) / len(good) if good else None
