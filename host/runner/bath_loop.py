"""Holds the vapour at its temperature, by moving a bath's set point.

The vapour is warmer than the bath by the heat times the resistance between them. That difference is measured,
and the set point is put as far below the target. So nothing is tuned, the bath's own lag does the
integrating, and a bath that is slow or at its limit winds nothing up.
"""

from wickwatch.host.instruments.baths import Bath
from wickwatch.host.rig import Rig
from wickwatch.shared.engine.held_vapour import held_c

_SMOOTHING_S = 15.0  # longer than the coolant takes to reach the pipe
_LEAST_CHANGE_K = 0.02


class BathLoop:
    def __init__(self, bath: Bath) -> None:
        self._bath = bath
        self.bath_c: float | None = None
        self._above_k = 0.0
        self._set_c: float | None = None
        """None unless it has been started for this run."""

    def update(
        self, rig: Rig, dt_s: float, temps_c: list[float | None], is_wanted: bool, vapour_c: float | None
    ) -> None:
        """With no `vapour_c` it runs at the coolant's temperature, and it is left there after a run."""
        bath, table = self._bath, rig.instruments.bath
        assert table
        if bath.fault:
            self.bath_c = self._set_c = None
            return
        with bath.may_be_lost():
            self.bath_c = bath_c = bath.read_c()
            if (temp_c := held_c(temps_c, rig.held_places)) is not None:
                self._above_k += (temp_c - bath_c - self._above_k) * dt_s / (dt_s + _SMOOTHING_S)
            if not is_wanted and self._set_c is None:
                return
            wanted_c = rig.coolant.temperature_c if vapour_c is None else vapour_c - self._above_k
            set_c, before_c = min(table.max_c, max(table.min_c, wanted_c)), self._set_c
            if before_c is None or abs(set_c - before_c) >= _LEAST_CHANGE_K:
                bath.set_c(set_c)
                self._set_c = set_c
            if before_c is None:
                bath.start()
            if is_wanted:
                bath.check_running()
            else:
                self._set_c = None
