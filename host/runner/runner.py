"""The loop for all the rigs that share one logger.

They share one thread too. A supply's watchdog is fed by any message, so rigs in separate processes would feed
it for each other, and a serial port can have only one user.
"""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from wickwatch.host.errors import WickwatchError
from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.rack import Locate, Rack
from wickwatch.host.provisioning.enrolment import read_enrolment
from wickwatch.host.runner.sharing import conflict
from wickwatch.host.runner.station import Station
from wickwatch.host.service.problems import Problems
from wickwatch.host.service.roster import Roster

FOLDER = "runner"
"""In the data folder: the journals, locks and logs."""
_EMPTY_TICK_S = 1.0
_EARLY_SHARE = 0.9  # of a scan: when to begin waiting for a logger that keeps its own time


class HostLink(Protocol):
    def send(self, topic: str, payload: bytes) -> object:
        """Never blocks or raises."""

    def receive(self, most_s: float) -> list[tuple[bytes, bytes]]:
        """Topics and payloads. It waits for the first, but no longer than this."""


class Runner:
    def __init__(
        self,
        data: Path,
        logger_address: str,
        only: Collection[str],
        *,
        folder: Path,
        link: HostLink,
        clock: Clock,
        locate: Locate,
        computer_started_unix: float,
    ) -> None:
        self.stations: dict[str, Station] = {}
        self._data, self._address, self._folder = data, logger_address, folder
        self._link, self._clock, self._computer_started_unix = link, clock, computer_started_unix
        self._problems = Problems()
        self._roster, self._rack = Roster(data, only, self._problems), Rack(folder, locate)
        self._due_s = clock.now_s()

    def step(self) -> None:
        """Serves the host until a scan is due, and then makes one tick."""
        self._serve_until(self._due_s)
        began_s = self._clock.now_s()
        self._seat_rigs()
        stations = list(self.stations.values())
        if not (stations and (logger := stations[0].connections.logger)):
            self._due_s = began_s + _EMPTY_TICK_S
            return
        self._connect()
        readings = logger.scan()
        scanned_s = self._clock.now_s()
        for station in stations:
            station.read(readings)
        self._heed_losses()
        for station in stations:
            station.tick()
        for station in stations:
            station.end_tick()
        self._heed_losses()
        waits = logger.keeps_time and readings
        self._due_s = scanned_s + _EARLY_SHARE * logger.scan_s if waits else began_s + logger.scan_s

    def shut_down(self, crash: BaseException | None = None) -> None:
        """Switches off and gives the panels back. A run is left to be resumed."""
        self._rack.hand_back()
        for station in self.stations.values():
            if crash:
                with suppress(Exception):  # The crash may have been the disk's.
                    station.note_crash(crash)
        self.close()

    def close(self) -> None:
        """Only lets go of its files and ports, as the system does for a killed process."""
        self._rack.close()
        for station in self.stations.values():
            station.close()

    def _serve_until(self, due_s: float) -> None:
        while True:
            for name, message in self._link.receive(max(0.0, due_s - self._clock.now_s())):
                *_, rig_id, kind = f"/{name.decode(errors='replace')}".split("/")
                if station := self.stations.get(rig_id):
                    station.receive(kind, message)
            if self._clock.now_s() >= due_s:
                return

    def _connect(self) -> None:
        """Every rig that shares a lost instrument trips before that is connected again."""
        self._heed_losses()
        self._rack.connect()

    def _heed_losses(self) -> None:
        for station in self.stations.values():
            station.heed_losses()

    def _seat_rigs(self) -> None:
        """Takes in the enrolled rigs' changes. A rig in a run keeps the wiring that it began with."""
        self._roster.refresh()
        members = {
            rig_id: member
            for rig_id, member in self._roster.members.items()
            if (logger := member.rig.instruments.logger) and logger.address == self._address
        }
        for rig_id, station in list(self.stations.items()):
            if (member := members.get(rig_id)) and member.digest == station.digest:
                station.rig = member.rig
            elif not station.is_running:
                self.stations.pop(rig_id).close()
                self._rack.remove(station.rig, [other.rig for other in self.stations.values()])
        for rig_id in sorted(members.keys() - self.stations.keys()):
            try:
                self._seat(rig_id)
                self._problems.clear(rig_id)
            except WickwatchError as error:
                self._problems.report(rig_id, str(error))

    def _seat(self, rig_id: str) -> None:
        enrolment, others = read_enrolment(self._data, rig_id), [s.rig for s in self.stations.values()]
        if why := conflict(enrolment.rig, others):
            raise WickwatchError(why)
        connections = self._rack.add(enrolment.rig)
        self._connect()  # Its run may resume at once.
        try:
            self.stations[rig_id] = Station(
                enrolment,
                connections,
                self._folder,
                self._clock,
                self._link.send,
                self._computer_started_unix,
            )
        except WickwatchError:
            self._rack.remove(enrolment.rig, others)
            raise
