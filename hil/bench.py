"""A whole set-up in one object: an emulated rig, the cable, and a real host. For tests and the demo."""

import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from random import Random
from typing import Any, Self

from wickwatch.hil import faults
from wickwatch.hil.cables.cable import Cable
from wickwatch.hil.cables.tcp import TcpCable
from wickwatch.hil.cables.usb import UsbCable
from wickwatch.hil.emulator import Emulator
from wickwatch.hil.host_process import HostProcess
from wickwatch.hil.instruments.emulator import InstrumentEmulator
from wickwatch.hil.instruments.lab import Lab
from wickwatch.hil.interpreter import DEFAULT_HEAP_KIB
from wickwatch.hil.plant import Plant
from wickwatch.hil.real_board import RealBoard
from wickwatch.hil.unix_port import find_micropython
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.linker.tracebacks import to_sources
from wickwatch.host.provisioning.bundle import Network, write_bundle
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.rig import Rig
from wickwatch.host.runner.board_bath import BoardBath

HOST_KILLED = "host-killed"
"""The one fault that strikes the host. With the embedded broker it is a broker restart too."""
MEND = "mend"
"""Is injected as a fault is, and repairs those of the sensors, heater, coolant and tilt."""

ENDED_STATES = ("idle", "interrupted", "tripped")
_TORN_WRITE = "power-cut-in-write"
_LOOK_EVERY_REAL_S = 0.1
_PATIENCE_S = 600.0
_LOG_TAIL_CHARS = 2000


def has_ended(sample: dict[str, Any]) -> bool:
    return sample["state"] in ENDED_STATES


class Bench:
    """Time passes only inside its methods.

    `speed` is a multiple of real time, or None for as fast as possible. `broker` is the URL of an
    external one. With `usb` the board has no network, and talks over a pseudo-terminal. With `port`
    the firmware runs on the flashed board at that USB port, and has no network either. A rig that
    names instruments gets emulated ones, in `lab`, whatever their addresses.
    """

    def __init__(
        self,
        rig: Rig,
        data: Path,
        seed: int = 0,
        speed: float | None = None,
        broker: str | None = None,
        usb: bool = False,
        heap_kib: int = DEFAULT_HEAP_KIB,
        serve_arguments: Sequence[str] = (),
        port: str | None = None,
    ) -> None:
        self.rig = rig
        self.port = port
        self.data = data
        self.run: str | None = None
        """The id of the run that was started last."""
        self.tilts_by_hand = True
        """Whether `run_to_end` plays the operator."""
        self.emulator: Any
        """An `Emulator`, or for a rig on instruments an `InstrumentEmulator`."""
        if rig.on_instruments and (usb or port):
            raise InputError(f"{rig.name} runs on instruments, and has no board. Use `wickwatch demo`.")
        self._cleanup = ExitStack()
        try:
            self.folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="wickwatch-")))
            enrolment = enrol(data, rig)
            arguments = [
                *serve_arguments,
                f"--emulated-rig={rig.id}",
                *(["--broker", broker] if broker else []),
            ]
            cable: Cable | None = None
            board = RealBoard(port, enrolment, self.folder) if port else None
            if board:
                self._cleanup.callback(board.close)
            if usb or board:
                cable = UsbCable(self.folder / "port", Random(seed))
                arguments += ["--serial", str(cable.port)]
            self.host = HostProcess(data, arguments, self.folder / "host.log")
            self._cleanup.callback(self.host.close)
            self.host.start()
            if rig.on_instruments:
                self.emulator = InstrumentEmulator(enrolment, data, self.folder, seed, speed)
                self.lab: Lab = self.emulator.lab
                self._cleanup.callback(self.emulator.close)
                return
            network = None
            if cable is None:
                cable = TcpCable(self.host.broker, enrolment=enrolment)
                network = Network("emulated", "", "127.0.0.1", cable.port, rig.id, enrolment.broker_password)
            self.emulator = Emulator(rig, self.folder, cable, seed, speed, heap_kib, board)
            self._cleanup.callback(self.emulator.close)
            if rig.instruments.bath:
                self._add_bath()
            if not board:
                write_bundle(self.emulator.interpreter.bundle, enrolment, network, bool(find_micropython()))
        except BaseException:
            self._cleanup.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def url(self) -> str:
        return self.host.url

    @property
    def token(self) -> str:
        return self.host.token

    @property
    def runs_on(self) -> str:
        """What runs the firmware, in words."""
        if self.port:
            return f"the board at {self.port}"
        if self.rig.on_instruments:
            return "emulated instruments"
        return "MicroPython" if find_micropython() else "CPython (no MicroPython was found)"

    @property
    def now_s(self) -> float:
        return self.emulator.world.now_s

    @property
    def plant(self) -> Plant:
        return self.emulator.world.plant

    @property
    def heater_w(self) -> float:
        """The true power in the heater."""
        return self.emulator.world.heater.power_w

    def live(self) -> dict[str, Any]:
        """The newest live sample that the host has, with its status. Empty if there is none."""
        return (self.host.running and self.host.get(f"rigs/{self.rig.id}")["sample"]) or {}

    def advance(self, seconds: float) -> None:
        until_s = self.now_s + seconds
        while self.now_s < until_s:
            self.emulator.step()

    def run_until(self, condition: Callable[[], object], within_s: float = float("inf")) -> None:
        """Asks about once a tick. Raises TimeoutError if `within_s` of virtual time pass first."""
        until_s = self.now_s + within_s
        while not condition():
            if self.now_s > until_s:
                ending = self.board_log()[-_LOG_TAIL_CHARS:]
                raise TimeoutError(f"not within {within_s:g} s. The board's log ends: {ending!r}")
            self.emulator.step()

    def catch_up(self) -> dict[str, Any]:
        """Runs until the host has a live sample taken after this call, and returns it."""
        cable = self.emulator.cable
        wanted = cable.delivery.live_samples + 2
        self.run_until(lambda: cable.delivery.live_samples >= wanted, _PATIENCE_S)
        self.run_until(self._host_is_level, _PATIENCE_S)
        return self.live()

    def drain(self, within_s: float = 3600) -> None:
        """Runs until the host has every record that the board has made so far, at full speed."""
        pace = self.emulator.pace
        speed, pace.speed = pace.speed, None
        try:
            # A record that was lost on the way waits this long in RAM before it reaches the spool.
            self.advance(30)
            self.run_until(lambda: not self.catch_up()["status"]["spool_bytes"], within_s)
        finally:
            pace.speed = speed

    def command(self, do: str, **fields: Any) -> None:
        """Sends a command through the host, and runs until it is obeyed. A refusal is an InputError."""
        self.catch_up()
        if self.rig.needs_attending:
            fields.setdefault("attended", True)
        delivery = self.emulator.cable.delivery
        delivery.in_step = True
        try:
            ticket = self.host.post(f"rigs/{self.rig.id}/commands", {"do": do, **fields})
            while ticket["state"] == "pending":
                self.catch_up()
                ticket = self.host.get(f"commands/{ticket['id']}")
        finally:
            delivery.in_step = False
        if ticket["state"] != "confirmed":
            raise (InputError if ticket["state"] == "refused" else WickwatchError)(ticket["why"])
        if do in ("start", "hold"):
            self.run = ticket["run"]

    def watch(self, until: Callable[[dict[str, Any]], object] = has_ended) -> Iterator[dict[str, Any]]:
        """Yields the host's newest live sample several times a real second, and last the one awaited.

        Whatever is decided here goes by each sample as the board sends it, and never by real time.
        """
        delivery = self.emulator.cable.delivery
        seen, look_s = delivery.live_samples, time.monotonic() + _LOOK_EVERY_REAL_S
        while True:
            self.emulator.step()
            if delivery.live_samples > seen:
                seen, sample = delivery.live_samples, delivery.live
                if until(sample) and self._host_is_level():
                    yield sample
                    return
                if sample["status"]["needs_operator"] and self.tilts_by_hand:
                    # Someone at the page, or a power cut, may end the wait first.
                    with suppress(WickwatchError):
                        self._tilt_by_hand()
            if time.monotonic() > look_s:
                if shown := self.live():
                    yield shown
                look_s = time.monotonic() + _LOOK_EVERY_REAL_S

    def run_to_end(self) -> str:
        """Runs until the run has ended and the host has all of it. Returns the board's state."""
        *_, last = self.watch()
        self.drain()
        return str(last["state"])

    @contextmanager
    def running(self) -> Iterator[None]:
        """Lets time pass in a thread, for as long as something else drives the host."""
        done = threading.Event()
        thread = threading.Thread(target=self.run_until, args=(done.is_set,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def inject(
        self,
        name: str,
        at_s: float | None = None,
        sensor: str | None = None,
        for_s: float = faults.DEFAULT_OUTAGE_S,
    ) -> None:
        """Injects a fault from `hil.faults`, now or at a moment of virtual time."""
        self.check_fault(name, sensor)
        at_s = self.now_s if at_s is None else at_s
        if name == MEND:
            self.emulator.at(at_s, self.mend)
            return
        if name == HOST_KILLED:
            # Or what it had stored by then would depend on how busy the computer is.
            self.emulator.at(at_s, lambda: self.emulator.cable.await_host(self.now_s))
            self.emulator.at(at_s, self.kill_host)
            self.emulator.at(at_s + for_s, self.start_host)
            return
        if self.rig.on_instruments:
            self.emulator.at(at_s, self.emulator.faults(self._index(sensor), for_s)[name])
            return
        fault, target = faults.FAULTS[name], faults.Target(self.emulator, self._index(sensor), for_s)
        self.emulator.at(at_s, lambda: fault(target))

    def check_fault(self, name: str, sensor: str | None = None) -> None:
        """Raises InputError unless `inject` knows both names."""
        self._index(sensor)
        if self.port and name == _TORN_WRITE:
            raise InputError(f"{name} needs the emulated flash, and a board has its own. Choose power-cut.")
        if name == _TORN_WRITE and not find_micropython():
            raise InputError(f"{name} needs MicroPython: on CPython the flash is a folder. Choose power-cut.")
        if name == MEND and sensor:
            raise InputError(f"{MEND} repairs the whole rig. Leave out the sensor.")
        known = self.emulator.faults(0, 0) if self.rig.on_instruments else faults.FAULTS
        faults.require_known(name, [*known, HOST_KILLED, MEND])

    def mend(self) -> None:
        self.emulator.mend() if self.rig.on_instruments else faults.mend(self.emulator)

    def kill_host(self) -> None:
        self.host.kill()
        self.emulator.cable.stop_waiting()

    def start_host(self) -> None:
        if not self.host.running:
            self.host.start()
            self.emulator.cable.delivery.host_is_away = False

    def board_log(self) -> str:
        """Tracebacks that the firmware has printed, with the sources' files and lines."""
        if self.rig.on_instruments:
            return ""  # The runner is in this process, and raises here.
        log = self.emulator.interpreter.log
        return to_sources(log.read_text(errors="replace"), self.folder) if log.exists() else ""

    def _add_bath(self) -> None:
        """The host's loop for it runs here, since it must keep to the virtual clock."""
        self.lab = self._cleanup.enter_context(Lab([self.rig], self.folder, board_world=self.emulator.world))
        bath = BoardBath(self.rig, self.folder, self.lab.locate)
        self._cleanup.callback(bath.close)

        def follow() -> None:
            self.lab.sleep(self.now_s - self.lab.now_s())
            if self.host.running:
                bath.follow(self.rig, self.emulator.cable.delivery.live)
            self.emulator.after(1, follow)

        self.emulator.after(1, follow)

    def _host_is_level(self) -> bool:
        self.emulator.cable.carry(self.now_s, until_level=True)
        return not self.emulator.cable.delivery.host_is_away and bool(self.live())

    def _tilt_by_hand(self) -> None:
        """Plays the operator, who also sets the bath."""
        sample = self.catch_up()
        status = sample["status"]
        if status["needs_operator"] and sample["state"] == "coolant":
            self.emulator.world.bath_c = status["set_vapour_c"]
            self.command("confirm")
        elif status["needs_operator"]:
            self.emulator.world.angle_deg = status["target_deg"]
            if not self.rig.tilt.inclinometer:
                self.command("confirm")

    def _index(self, sensor: str | None) -> int:
        for index, candidate in enumerate(self.rig.sensors):
            if candidate.name == sensor or (sensor is None and candidate.guards):
                return index
        raise InputError(f"{self.rig.name} has no sensor {sensor!r}; name one from its rig file")
