"""The part of `serve` that sees to instruments: a runner for each logger, and the boards' baths."""

import subprocess
import sys
import threading
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from wickwatch.host.errors import WickwatchError
from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.instrument import Site
from wickwatch.host.instruments.rack import key_of
from wickwatch.host.rig import Rig
from wickwatch.host.runner.board_bath import BoardBath
from wickwatch.host.runner.reception import Reception
from wickwatch.host.runner.runner import FOLDER
from wickwatch.host.runner.sharing import conflict
from wickwatch.host.service import Service
from wickwatch.host.system.windows import out_of_reach_of_ctrl_c

_LOOK_EVERY_S = 0.5
_RESTART_AFTER_S = 5.0
_UNHEARD_S = 30.0


def runner_lock(data: Path, logger_address: str) -> BaseFileLock:
    return FileLock(data / FOLDER / f"runner-{key_of(logger_address)}.lock")


class Supervisor:
    def __init__(self, service: Service, only: Collection[str]) -> None:
        self._service, self._only, self._folder = service, only, service.data / FOLDER
        self._reception: Reception | None = None
        self._started: dict[str, tuple[float, subprocess.Popen[bytes]]] = {}
        self._unheard_s: dict[str, float] = {}
        self._baths: dict[str, BoardBath] = {}
        self._troubles: dict[str, str] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_looking, name="instruments", daemon=True)

    def start(self) -> None:
        with suppress(OSError):  # It is tried again, and then reported.
            self._receive_runners()
        self._thread.start()

    def stop(self) -> None:
        """The runners go on."""
        self._stopping.set()
        self._thread.join()
        for bath in self._baths.values():
            bath.close()
        if self._reception:
            self._reception.close()

    def _keep_looking(self) -> None:
        while not self._stopping.is_set():
            try:
                troubles = self._look()
            except Exception as error:
                troubles = {"instruments": f"cannot see to the instruments: {error}. Check the disk."}
            for key in self._troubles.keys() - troubles.keys():
                self._service.troubles.clear(key)
            for key, why in troubles.items():
                self._service.troubles.report(key, why)
            self._troubles = troubles
            self._stopping.wait(_LOOK_EVERY_S)

    def _look(self) -> dict[str, str]:
        rigs = [rig for rig in self._service.enrolled().values() if rig.instruments.named]
        self._receive_runners()
        if self._service.emulated_rig:
            return {}  # The emulator has its own runner. The addresses may be those of real instruments.
        for rig_id, bath in list(self._baths.items()):
            if not any(rig.id == rig_id and rig.instruments == bath.tables for rig in rigs):
                self._baths.pop(rig_id).close()
        troubles = {}
        for place, rig in enumerate(rigs):
            why = conflict(rig, rigs[:place])
            if why := why or (self._see_to_runner(rig) if rig.on_instruments else self._see_to_bath(rig)):
                troubles[f"instruments:{rig.id}"] = why
        return troubles

    def _receive_runners(self) -> None:
        if not self._reception and any(rig.on_instruments for rig in self._service.enrolled().values()):
            self._reception = Reception(self._folder, self._service.receive_and_relay)

    def _see_to_runner(self, rig: Rig) -> str | None:
        assert rig.instruments.logger
        address, live, now_s = rig.instruments.logger.address, self._service.live(rig.id), time.monotonic()
        log_file = self._folder / f"runner-{key_of(address)}.log"
        since_s, process = self._started.get(address, (-_RESTART_AFTER_S, None))
        if (not process or process.poll() is not None) and now_s - since_s >= _RESTART_AFTER_S:
            self._start_runner(address, log_file)
        if live and live.online:
            self._unheard_s.pop(rig.id, None)
            return live.status.fault and f"{rig.name}: {live.status.fault}"
        if now_s - self._unheard_s.setdefault(rig.id, now_s) < _UNHEARD_S:
            return None
        return f"the runner of {rig.name} is not heard. See {log_file}."

    def _start_runner(self, address: str, log_file: Path) -> None:
        try:
            runner_lock(self._service.data, address).acquire(blocking=False).lock.release()
        except Timeout:
            return  # It has outlived an earlier host.
        data = str(self._service.data.resolve())
        command = [sys.executable, "-P", "-m", "wickwatch.host.runner", data, address, *self._only]
        with log_file.open("ab") as output:
            self._started[address] = (
                time.monotonic(),
                subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    **out_of_reach_of_ctrl_c(),
                ),
            )

    def _see_to_bath(self, rig: Rig) -> str | None:
        try:
            if rig.id not in self._baths:
                self._baths[rig.id] = BoardBath(rig, self._folder, lambda address: Site(address, Clock()))
        except WickwatchError as error:
            return str(error)
        live = self._service.live(rig.id)
        fault = self._baths[rig.id].follow(rig, live.sample if live and live.online else None)
        return fault and f"{rig.name}: {fault}"
