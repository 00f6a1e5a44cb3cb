"""The demo's part as the operator: it makes and mends faults, resumes the run, and stops it on Ctrl-C."""

import signal
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from wickwatch.hil.bench import MEND, Bench, has_ended
from wickwatch.host.cli.demo_options import PlannedFault
from wickwatch.host.cli.fault_notes import injected_text, missed_text
from wickwatch.host.cli.live_progress import LiveProgress
from wickwatch.host.errors import InputError, WickwatchError

_LONGEST_COOLING_S = 3600  # A rig whose heater is stuck on never cools.


class Operator:
    """Someone at the page may act first, or the power may fail, so it goes by what the board does next."""

    def __init__(self, bench: Bench, progress: LiveProgress, headless: bool, speed: float | None) -> None:
        self._bench, self._progress, self._headless, self._speed = bench, progress, headless, speed
        self._ctrl_c = threading.Event()
        self._waiting: list[PlannedFault] = []
        """The faults that have yet to strike. One that is taken off the list never does."""
        self._mended = False
        """Whether the rig has been mended since its last fault, and since a trip was last cleared."""

    def follow(self, faults: list[PlannedFault]) -> bool:
        """Shows the run until it ends. Ctrl-C stops it cleanly, and makes this return True."""
        bench, self._waiting = self._bench, list(faults)
        for fault in faults:
            bench.emulator.at(bench.now_s + fault.after_s, partial(self._strike, fault))
        usual = signal.getsignal(signal.SIGINT)

        def on_ctrl_c(*_: object) -> None:
            self._ctrl_c.set()
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, on_ctrl_c)
        try:
            self._see_it_through()
            while self._waiting:
                self._progress.say(missed_text(self._waiting.pop(0)))
            if self._ctrl_c.is_set():
                self._order("stop")
            else:
                self._let_cool()
            bench.drain()
            self._progress.show(bench.live())
        finally:
            signal.signal(signal.SIGINT, usual)
        return self._ctrl_c.is_set()

    def _see_it_through(self) -> None:
        while True:
            state = self._watch(lambda sample: has_ended(sample) and not self._awaits_mending(sample))
            if self._ctrl_c.is_set():
                return
            if state == "interrupted":
                self._progress.say("Resuming, as `wickwatch resume` would.")
                self._order("resume", state)
            elif state == "tripped" and self._mended:
                self._mended = False
                self._recover()
            else:
                return

    def _awaits_mending(self, sample: dict[str, Any]) -> bool:
        to_come = any(fault.name == MEND for fault in self._waiting)
        return sample["state"] == "tripped" and to_come and not self._mended

    def _recover(self) -> None:
        if self._headless:
            self._progress.say("Clearing the trip, as `wickwatch clear` would.")
            self._order("clear", "tripped")
            return
        self._progress.say("Clear the trip and resume the run on the page, or press Ctrl-C.")
        pace = self._bench.emulator.pace
        pace.speed = 1
        self._watch(lambda sample: sample["state"] not in ("tripped", "interrupted"))
        pace.speed = self._speed

    def _let_cool(self) -> None:
        """The readings after a trip belong to the run, and so to its report. They go by at full speed."""
        self._bench.emulator.pace.speed, until_s = None, self._bench.now_s + _LONGEST_COOLING_S
        self._watch(lambda sample: not sample["run"] or self._bench.now_s > until_s)

    def _order(self, do: str, from_state: str | None = None) -> None:
        """A failure is an error only if the board refuses, and is still in the state that called for it."""
        try:
            self._bench.command(do)
        except WickwatchError as error:
            if isinstance(error, InputError) and self._bench.catch_up()["state"] == from_state:
                raise

    def _watch(self, until: Callable[[dict[str, Any]], bool]) -> str:
        """Returns the board's state."""
        for sample in self._bench.watch(lambda sample: self._ctrl_c.is_set() or until(sample)):
            self._progress.show(sample)
        return str(sample["state"])

    def _strike(self, fault: PlannedFault) -> None:
        if fault in self._waiting:
            self._waiting.remove(fault)
            self._progress.say(injected_text(fault, self._bench.rig))
            self._mended = fault.name == MEND
            self._bench.inject(fault.name, sensor=fault.sensor)
