"""Trips when a gauge, such as one for pressure, passes its limit or can no longer show that it has not."""

from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_TICKS = 3  # in a row: an interference spike or a bus error is ridden out


class GaugeLimits:
    def __init__(self, gauges: list[dict]) -> None:
        self._gauges = gauges
        self.ticks = [0] * len(gauges)

    def check(self, gauged: dict[str, float | None]) -> None:
        for index, gauge in enumerate(self._gauges):
            name, limit = gauge["name"], gauge["trip_above"]
            value = gauged[name]
            self.ticks[index] = self.ticks[index] + 1 if value is None or value > limit else 0
            if self.ticks[index] < _TICKS:
                continue
            if value is None:
                raise Trip("gauge", Wording("{} has failed, or is far outside its range", name))
            raise Trip(
                "gauge",
                Wording("{} reads {:.6g} {}, above its limit of {:.6g}", name, value, gauge["unit"], limit),
            )
