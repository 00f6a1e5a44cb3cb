"""Stands in a cooler's place where a computer holds the vapour's temperature with a bath.

It drives nothing. It tells the program how far out the vapour is, for as long as that is still changing.
A bath that is at the end of its range, or has lost its computer, then holds no point up.
"""

from wickwatch.shared.programs.program import Demand
from wickwatch.shared.scan import Scan

_CHANGE_K, _PATIENCE_S = 0.1, 600


def held_c(temps_c: list[float | None], sensors: list[int]) -> float | None:
    readings_c = [temp_c for temp_c in [temps_c[index] for index in sensors] if temp_c is not None]
    return sum(readings_c) / len(readings_c) if readings_c else None


class HeldVapour:
    duty = None

    def __init__(self, sensors: list[int]) -> None:
        self._sensors = sensors
        self._wanted: tuple | None = None
        self.miss_k = self._worst_k = self._best_k = self._waited_s = 0.0
        """The best is since the worst."""

    def update(self, scan: Scan, demand: Demand | None) -> None:
        temp_c, self.miss_k = held_c(scan.temps_c, self._sensors), 0.0
        if demand is None or demand.vapour_c is None or temp_c is None:
            return
        miss_k, wanted = temp_c - demand.vapour_c, (demand.power_w, demand.vapour_c)
        if wanted != self._wanted:
            self._wanted, self._worst_k = wanted, -1.0
        self._waited_s += scan.dt_s
        if not self._best_k - _CHANGE_K < abs(miss_k) < self._worst_k + _CHANGE_K:
            self._worst_k, self._best_k, self._waited_s = max(self._worst_k, abs(miss_k)), abs(miss_k), 0.0
        if self._waited_s < _PATIENCE_S:
            self.miss_k = miss_k
