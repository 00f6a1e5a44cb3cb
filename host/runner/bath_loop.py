"""Holds the vapour at its temperature, by moving a bath's set point.

The vapour is warmer than the bath by the heat times the resistance between them. That difference is measured,
and the set point is put as far below the target. So nothing is tuned, the bath's own lag does the
integrating, and a bath that is slow or at its limit winds nothing up.

After a dry-out the next power is near the last. So the set point stays where it is while the pipe cools and
warms again. A bath that had followed the vapour up would be far too warm by then.
"""

from wickwatch.host.instruments.baths import Bath
from wickwatch.host.rig import Rig
from wickwatch.host.service.heater_state import RESTING_STATES
from wickwatch.shared.engine.held_vapour import held_c

_SMOOTHING_S = 15.0  # longer than the coolant takes to reach the pipe
_LEAST_CHANGE_K = 0.02
_WARMING_K = 0.1  # in that time
_HEATER_LAG_S = 45.0


class BathLoop:
    def __init__(self, bath: Bath) -> None:
        self._bath = bath
        self.bath_c: float | None = None
        self._above_k = self._stays_s = 0.0
        self._vapour_c: float | None = None
        self._set_c: float | None = None
        """None unless it has been started for this run."""

    def update(
        self,
        rig: Rig,
        dt_s: float,
        temps_c: list[float | None],
        state: str,
        set_w: float,
        vapour_c: float | None,
    ) -> None:
        """With no `vapour_c` it runs at the coolant's temperature, and it is left there after a run.

        A hold of 0 W leaves it alone, so that it can be set by hand for a calibration.
        """
        bath = self._bath
        is_wanted = state not in RESTING_STATES and bool(state != "hold" or set_w or vapour_c is not None)
        if bath.fault:
            self.bath_c = self._set_c = None
            return
        with bath.may_be_lost():
            self.bath_c = bath.read_c()
            self._follow(dt_s, held_c(temps_c, rig.held_places), state, vapour_c)
            if is_wanted or self._set_c is not None:
                self._set(rig, rig.coolant.temperature_c if vapour_c is None else vapour_c - self._above_k)
            if is_wanted:
                bath.check_running()
            else:
                self._set_c = None

    def _follow(self, dt_s: float, temp_c: float | None, state: str, vapour_c: float | None) -> None:
        if vapour_c != self._vapour_c:
            self._vapour_c, self._stays_s = vapour_c, 0.0
        self._stays_s = max(0.0, self._stays_s - dt_s)
        if temp_c is None or self.bath_c is None:
            return
        rise_k = temp_c - self.bath_c - self._above_k
        self._above_k += rise_k * dt_s / (dt_s + _SMOOTHING_S)
        is_warming = self._stays_s and rise_k > _WARMING_K
        if vapour_c is not None and (state == "cooldown" or (is_warming and temp_c < vapour_c)):
            self._stays_s = _HEATER_LAG_S

    def _set(self, rig: Rig, wanted_c: float) -> None:
        table, before_c = rig.instruments.bath, self._set_c
        assert table
        set_c = min(table.max_c, max(table.min_c, wanted_c))
        if before_c is None or (abs(set_c - before_c) >= _LEAST_CHANGE_K and not self._stays_s):
            self._bath.set_c(set_c)
            self._set_c = set_c
        if before_c is None:
            self._bath.start()
