"""Finds a guarding sensor that has fallen off or is wired backwards: power goes in and it does not warm.

A sensor's rise is counted from the coldest that it, or its chip, has been in this run. It must be at
least the largest of three modest figures: what the power should bring, a share of its own highest rise
since the power last fell, and a share of the other sensors' rise.
"""

from wickwatch.shared.apparatus.sensors import Sensors
from wickwatch.shared.trip import Trip

_WARMING_TIME_S = 120
_OWN_PEAK_SHARE = 0.2  # a pulsating pipe loses much of its rise when it starts up, but not this much
_OTHERS_SHARE = 0.12
_LEAST_TELLING_K = 0.6  # above the coarsest chip's noise
_OTHERS_TELLING_K = 10.0  # above the sensors' offsets and the room's gradients
_WARMED_K = 2.0
_PEAK_K_PER_S = 0.5  # slow, so that an interference spike leaves no peak
_COLD_TICKS = 10


class _Watched:
    def __init__(self, index: int) -> None:
        self.index = index
        self.coldest_c = 10_000.0
        self.rise_k = 0.0
        self.rise_at_power_drop_k = 0.0
        self.peak_k = 0.0
        self.cold_ticks = 0


class Warming:
    def __init__(self, sensors: Sensors, limits: dict) -> None:
        self._sensors = sensors
        self._k_per_w = limits["min_rise_k"] / limits["max_power_w"]
        self._lagged_w = self._last_w = 0.0
        self._watched = [
            _Watched(index)
            for index, probe in enumerate(sensors.probes)
            if probe.guards and probe.role in ("evaporator", "heater")
        ]

    def check(self, dt_s: float, set_w: float) -> None:
        self._lagged_w = min(set_w, self._lagged_w + (set_w - self._lagged_w) * dt_s / _WARMING_TIME_S)
        power_dropped = set_w < self._last_w or not set_w
        self._last_w = set_w
        others_k = 0.0
        for watched in self._watched:
            self._follow(watched, dt_s, power_dropped)
            if self._sensors.probes[watched.index].role == "evaporator":
                others_k = max(others_k, watched.rise_k)
        least_k = max(
            self._lagged_w * self._k_per_w, _OTHERS_SHARE * others_k * (others_k > _OTHERS_TELLING_K)
        )
        for watched in self._watched:
            due_k = max(least_k, _OWN_PEAK_SHARE * watched.peak_k)
            cold = set_w and due_k >= _LEAST_TELLING_K and watched.rise_k < due_k
            watched.cold_ticks = watched.cold_ticks + 1 if cold else 0
            if watched.cold_ticks >= _COLD_TICKS:
                detail = "it does not warm with the heater on; it has fallen off or is wired backwards"
                raise Trip("sensor_detached", detail, watched.index)

    def _follow(self, watched: _Watched, dt_s: float, power_dropped: bool) -> None:
        temp_c = self._sensors.temps_c[watched.index]
        if temp_c is not None:
            chip_c = self._sensors.probes[watched.index].chip.cold_junction_c
            watched.coldest_c = min(watched.coldest_c, temp_c, chip_c)
            watched.rise_k = temp_c - watched.coldest_c
        if power_dropped:
            watched.rise_at_power_drop_k, watched.peak_k = watched.rise_k, 0.0
        elif watched.rise_k > max(watched.peak_k, watched.rise_at_power_drop_k + _WARMED_K):
            watched.peak_k = min(watched.rise_k, watched.peak_k + _PEAK_K_PER_S * dt_s)
