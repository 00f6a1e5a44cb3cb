"""What the rig does after a trip: whether the power has really stopped, and when the rig has cooled."""

from wickwatch.shared.apparatus.power_source import PowerSource
from wickwatch.shared.scan import Scan

_STILL_K, _STILL_S = 0.5, 300
_MAX_REPORTS = 6  # a loose wire must not fill the flash with events, but "on" is always told


class Aftermath:
    def __init__(self, source: PowerSource) -> None:
        self._source = source
        self._last = ""
        self._reports = 0
        self._peak_c = self._trough_c = -273.0
        """The trough is since the peak."""
        self._waited_s = 0.0

    def judge_power(self, told: str | None) -> str | None:
        """Whether the heater measures "off" or "on", or is "unknown". None unless that is news after `told`.

        It takes two readings in a row, since the first may span the moment of the trip.
        """
        measured = "unknown" if not self._source.is_metered else "on" if self._power_flows() else "off"
        last, self._last = self._last, measured
        if measured != last or measured == told or (told and measured == "unknown"):
            return None
        self._reports += 1
        return measured if measured == "on" or self._reports <= _MAX_REPORTS else None

    def has_cooled(self, scan: Scan) -> bool:
        """Whether the hot end has stopped reaching new highs or lows. A chiller's cycle reaches none."""
        hot_end_c = scan.of(scan.layout.heater + scan.layout.evaporator)
        readings_c = _read(hot_end_c) or _read(scan.temps_c) or [self._trough_c]
        mean_c = sum(readings_c) / len(readings_c)
        self._waited_s += scan.dt_s
        if self._power_flows() or not self._trough_c - _STILL_K < mean_c < self._peak_c + _STILL_K:
            self._peak_c, self._trough_c, self._waited_s = max(self._peak_c, mean_c), mean_c, 0.0
        return self._waited_s >= _STILL_S

    def _power_flows(self) -> bool:
        # Through a reversed shunt it reads negative.
        return abs(self._source.power_w or 0) > self._source.noise_w


def _read(temps_c: list[float | None]) -> list[float]:
    return [temp_c for temp_c in temps_c if temp_c is not None]
