"""Tells a failed thermocouple from a bad reading. A guard's failure trips, and any other is reported."""

from wickwatch.shared.scan import Layout, Scan
from wickwatch.shared.trip import Trip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

_FAILED_READINGS = 3  # in a row: one or two are ridden out...
_SLOW_SCAN_S = 7.5  # ...unless two take this long each
_MAX_REPORTS = 3  # for each sensor in a run: a loose wire must not fill the flash with events


class SensorHealth:
    def __init__(self, layout: Layout) -> None:
        self._guards = layout.guards
        self._bad_readings = bytearray(layout.count)
        self._needed = _FAILED_READINGS
        self.begin_run()

    def begin_run(self) -> None:
        self._reported: set[int] = set()
        self._reports = bytearray(len(self._bad_readings))

    @property
    def guards_bad_readings(self) -> int:
        """The most in a row, up to now."""
        return max([self._bad_readings[index] for index in self._guards])

    @property
    def is_one_reading_from_trip(self) -> bool:
        return any([self._bad_readings[index] == self._needed - 1 for index in self._guards])

    def count(self, scan: Scan) -> None:
        """Called on every scan, with or without a run."""
        self._needed = _FAILED_READINGS - (scan.dt_s >= _SLOW_SCAN_S)
        if None not in scan.temps_c and not any(self._bad_readings):
            return
        for index, temp_c in enumerate(scan.temps_c):
            bad_readings = self._bad_readings[index] + 1 if temp_c is None else 0
            self._bad_readings[index] = min(bad_readings, _FAILED_READINGS)

    def check_guards(self, scan: Scan) -> None:
        for index in self._guards:
            if self._bad_readings[index] >= self._needed:
                raise Trip("sensor", scan.faults.get(index, ""), index)

    def changes(self, scan: Scan) -> "list[Event]":
        """Among the sensors that do not guard. The run goes on."""
        events: list[Event] = []
        for index, bad_readings in enumerate(
            self._bad_readings if self._reported or any(self._bad_readings) else ()
        ):
            if index in self._reported:
                if not bad_readings:
                    self._reported.remove(index)
                    events.append({"event": "sensor_back", "sensor": index, "detail": ""})
            elif (
                bad_readings >= self._needed
                and index not in self._guards
                and self._reports[index] < _MAX_REPORTS
            ):
                self._reported.add(index)
                self._reports[index] += 1
                events.append(
                    {"event": "sensor_failed", "sensor": index, "detail": str(scan.faults.get(index, ""))}
                )
        return events
