"""One rig in the runner: the engine, with instruments and a journal behind its seams."""

from collections.abc import Callable
from pathlib import Path

from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.loggers.logger import Readings
from wickwatch.host.instruments.rack import Connections
from wickwatch.host.provisioning.board_config import board_config
from wickwatch.host.provisioning.enrolment import Enrolment
from wickwatch.host.runner.bath_loop import BathLoop
from wickwatch.host.runner.cutoffs import patience_s
from wickwatch.host.runner.heater import SuppliedHeater
from wickwatch.host.runner.journal import Journal
from wickwatch.shared import __version__
from wickwatch.shared.apparatus.tilt import Tilt
from wickwatch.shared.engine.apparatus import Apparatus
from wickwatch.shared.engine.commands import Commands
from wickwatch.shared.engine.engine import Engine
from wickwatch.shared.engine.held_vapour import HeldVapour, held_c
from wickwatch.shared.engine.recovery import recover
from wickwatch.shared.protocol import topic
from wickwatch.shared.scan import Layout, Scan
from wickwatch.shared.trip import Trip

_SAME_START_S = 10  # The system works the time of its start out afresh, from a clock that is adjusted.
_OPEN = "the thermocouple is open, or far out of range"


class Station:
    def __init__(
        self,
        enrolment: Enrolment,
        connections: Connections,
        folder: Path,
        clock: Clock,
        send: Callable[[str, bytes], object],
        computer_started_unix: float,
    ) -> None:
        assert connections.logger
        self.rig = rig = enrolment.rig
        self.connections, self._clock = connections, clock
        self._began_s = self._scanned_s = clock.now_s()
        self._scan_s = connections.logger.scan_s
        self._journal = journal = Journal(
            folder / f"{rig.id}.sqlite",
            self._now_ms,
            lambda kind, message: send(topic(rig.id, kind), message),
        )
        config = board_config(rig)
        self.digest, self._layout = config["digest"], Layout(config["sensors"])
        self._ambient = [index for index, sensor in enumerate(rig.sensors) if sensor.role == "ambient"]
        self._heater = SuppliedHeater(rig, connections)
        self._bath = BathLoop(connections.bath) if connections.bath else None
        apparatus = Apparatus(config, self._layout, self._heater, Tilt(None, config["tilt"]))
        apparatus.cooler = HeldVapour(config["held"]) if self._bath else None
        self.engine = Engine(apparatus, journal, journal)
        self.engine.status.update(board=journal.state["board"], config=self.digest, scan_s=self._scan_s)
        self._commands = Commands(enrolment.key, self.engine, journal)
        self._scan: Scan | None = None
        self._take_up_run(computer_started_unix)

    @property
    def is_running(self) -> bool:
        return bool(self.engine.runs.procedure)

    def receive(self, kind: str, message: bytes) -> None:
        self._commands.receive(kind, message, self._now_ms())
        self._deliver()

    def read(self, readings: Readings) -> None:
        now_s, runs = self._clock.now_s(), self.engine.runs
        dt_s, self._scanned_s = now_s - self._scanned_s, now_s
        temps_c = [readings.get(channel) for channel in self.rig.logger_channels[: self._layout.count]]
        faults = {index: _OPEN for index, temp_c in enumerate(temps_c) if temp_c is None}
        room_c = held_c(temps_c, self._ambient)
        self._scan = Scan(self._layout, self._now_ms(), dt_s, temps_c, {}, room_c, dict(faults))
        self._heater.measure(readings)
        if self._bath:
            vapour_c = runs.procedure.program.demand.vapour_c if runs.procedure else None
            self._bath.update(self.rig, dt_s, temps_c, runs.state, self._heater.set_w, vapour_c)

    def heed_losses(self) -> None:
        if self.is_running and self.connections.fault:
            self.engine.runs.trip(Trip("instrument", self.connections.fault))

    def tick(self) -> None:
        runs, scan = self.engine.runs, self._scan
        assert scan
        if self.is_running and scan.dt_s > patience_s(self._scan_s) + self._scan_s:
            detail = f"the runner stood still for {scan.dt_s:.0f} s, as when the computer sleeps"
            runs.trip(Trip("watchdog", detail))
        if trip := self._heater.trip:
            failed = [index for index in self._layout.guards if index in scan.faults]
            # An open wire raises a logger's alarm sooner than the engine would trip.
            is_alarm = failed and trip.fields["reason"] == "instrument"
            runs.trip(Trip("sensor", _OPEN, failed[0]) if is_alarm else trip)
        self.engine.status.update(
            fault=self.connections.fault or None,
            instruments=self.connections.identities,
            bath_c=self._bath and self._bath.bath_c,
        )
        self.engine.tick(scan)

    def end_tick(self) -> None:
        self._deliver()  # If the records cannot be kept, nothing is fed.
        self._heater.end_tick(self.is_running)

    def note_crash(self, error: BaseException) -> None:
        self._journal.state["crash"] = repr(error)[:200]
        self._journal.save()

    def close(self) -> None:
        self._journal.close()

    def _deliver(self) -> None:
        self.engine.runs.store()
        self.engine.status["spool_bytes"] = self._journal.deliver()

    def _now_ms(self) -> int:
        return round(1000 * (self._clock.now_s() - self._began_s))

    def _take_up_run(self, computer_started_unix: float) -> None:
        """Only a restart of the computer counts as a power cut, after which a run may resume by itself."""
        runs, state = self.engine.runs, self._journal.state
        has_restarted = abs(computer_started_unix - state.get("computer_started_unix", 0)) > _SAME_START_S
        cause, state["computer_started_unix"] = "power" if has_restarted else "other", computer_started_unix
        if state["run"] and self.rig.needs_attending:
            state["run"]["resumes_left"] = 0
        runs.emit({"event": "boot", "firmware": __version__, "config": self.digest, "cause": cause})
        recover(runs, cause, state.pop("crash", None))
        self._deliver()
