"""Reports sensors that do not guard the heater when they fail and recover. The run goes on."""

from wickwatch.shared.apparatus.sensors import Sensors
from wickwatch.shared.interlocks.standing import BAD_READINGS

_MAX_REPORTS = 3  # for each sensor in a run: a loose wire must not fill the flash with events


class SensorHealth:
    def __init__(self, sensors: Sensors) -> None:
        self.sensors = sensors
        self.failed: set[int] = set()
        self._reports = bytearray(len(sensors.chips))

    def changes(self) -> list[dict]:
        events, sensors = [], self.sensors
        for index, bad_readings in enumerate(sensors.bad_readings):
            if not bad_readings:
                if index in self.failed:
                    self.failed.remove(index)
                    events.append({"event": "sensor_back", "sensor": index, "detail": ""})
            elif (
                bad_readings >= BAD_READINGS
                and index not in sensors.guards
                and index not in self.failed
                and self._reports[index] < _MAX_REPORTS
            ):
                self.failed.add(index)
                self._reports[index] += 1
                events.append(
                    {"event": "sensor_failed", "sensor": index, "detail": str(sensors.faults[index])}
                )
        return events
