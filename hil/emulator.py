"""An emulated rig: the firmware's interpreter, the world around it, and one virtual clock."""

import heapq
import itertools
import secrets
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any

from wickwatch.hil.board.machine import PWRON_RESET, WDT_RESET
from wickwatch.hil.cables.cable import Cable
from wickwatch.hil.chips.flash import Flash
from wickwatch.hil.core import SharedCore
from wickwatch.hil.interpreter import DEFAULT_HEAP_KIB, Interpreter, Processor
from wickwatch.hil.pace import Pace
from wickwatch.hil.peripherals import Peripherals, Restart
from wickwatch.hil.wiring import Wiring
from wickwatch.hil.world import World
from wickwatch.host.errors import WickwatchError
from wickwatch.host.rig import Rig
from wickwatch.host.rig.boards import BOARDS

BRANCH_NS, BYTE_NS = 10_000, 830
"""What a Pico W is charged for a branch of its bytecode and for an allocated byte: see docs/emulator.md."""
_BOOT_S = 0.5
_SYNCS_PER_REAL_S = 10
_LONGEST_SYNC_S = 1.5  # longer than a tick, so that a healthy board needs only its one a tick


class Emulator:
    """Put the firmware's files in `interpreter.bundle` before the first `step`, or give a `processor`."""

    def __init__(
        self,
        rig: Rig,
        folder: Path,
        cable: Cable,
        seed: int = 0,
        speed: float | None = None,
        heap_kib: int = DEFAULT_HEAP_KIB,
        processor: Processor | None = None,
    ) -> None:
        self.rig = rig
        self.cable = cable
        self.world = World(rig, seed)
        self.wiring = Wiring(rig, self.world, seed)
        self.flash = Flash(Random(f"{seed} flash"))
        self.peripherals = Peripherals(self.world, self.wiring, self.flash, self._pass_time)
        self.interpreter: Any = processor or Interpreter(folder, heap_kib)
        self.pace = Pace(speed)
        self.boots = 0
        self._board = BOARDS[rig.board.model]
        self._unique_id = secrets.token_hex(4)  # Rigs that share a seed are still different boards.
        self._core = SharedCore()
        self._reset_cause = PWRON_RESET
        self._power_back_s = 0.0
        self._sync_reply = b""
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def at(self, time_s: float, action: Callable[[], None]) -> None:
        """Does something at a moment of virtual time. The action may raise Restart."""
        heapq.heappush(self._agenda, (time_s, next(self._order), action))

    def after(self, delay_s: float, action: Callable[[], None]) -> None:
        self.at(self.world.now_s + delay_s, action)

    def step(self) -> None:
        """Runs for about a tick. Between steps the board stands still, so nothing can race with it."""
        try:
            if self.interpreter.process:
                if pid := self.interpreter.process.pid:
                    self._core.share(pid)
                self._serve_until_sync()
            elif self.world.now_s < self._power_back_s:
                self._pass_time(min(1.0, self._power_back_s - self.world.now_s + 1e-6))
            else:
                self._power_up()
        except Restart as restart:
            self._power_down(restart.off_s)
        finally:
            self._core.release()

    def close(self) -> None:
        self.interpreter.kill()
        self.cable.close()

    def _serve_until_sync(self) -> None:
        peripherals, read, write = self.peripherals, self._requests.read, self._replies.write
        peripherals.synced = False
        if self._sync_reply:
            write(self._sync_reply)
        while True:
            request = read(int.from_bytes(read(2), "little"))
            if not request:
                last_words = self.interpreter.log.read_text(errors="replace").strip().rpartition("\n")[2]
                raise WickwatchError(f"the emulated board's interpreter has ended: {last_words}")
            reply = peripherals.serve(request)
            if peripherals.synced:
                self._sync_reply = reply
                self.cable.carry(self.world.now_s)
                return
            write(reply)

    def _pass_time(self, dt_s: float) -> None:
        world, agenda = self.world, self._agenda
        self.pace.wait(dt_s)
        until_s = min(world.now_s + dt_s, self.peripherals.watchdog_due_s)
        while agenda and agenda[0][0] <= until_s:
            time_s, _, action = heapq.heappop(agenda)
            world.pass_time(max(time_s, world.now_s))
            self._core.release()
            action()
        world.pass_time(until_s)
        if until_s == self.peripherals.watchdog_due_s:
            raise Restart

    def _power_up(self) -> None:
        speed = self.pace.speed
        sync_s = min(_LONGEST_SYNC_S, speed / _SYNCS_PER_REAL_S) if speed else _LONGEST_SYNC_S
        self._requests, self._replies = self.interpreter.start(
            {
                "sync_us": int(sync_s * 1e6),
                "flash_bytes": len(self.flash.image),
                "reset_cause": self._reset_cause,
                "is_rp2": self._board.is_rp2,
                "timed_pins": list(self.rig.heater.pins),
                "costs_ns": [round(ns * self._board.time_share) for ns in (BRANCH_NS, BYTE_NS)],
                "unique_id": self._unique_id,
            }
        )
        self.boots += 1
        self._sync_reply = b""
        self.world.take_pulses()
        self.cable.attach(self.interpreter.process)

    def _power_down(self, off_s: float) -> None:
        self.cable.attach(None)
        self.interpreter.kill()
        self.peripherals.reset()
        # An ESP32's watchdog restarts the processor alone, so its pins and PWM carry on.
        if off_s or self._board.is_rp2:
            self.wiring.release_pins()
        # rp2 names the watchdog for machine.reset() too.
        self._reset_cause = PWRON_RESET if off_s else WDT_RESET
        self._power_back_s = self.world.now_s + max(off_s, _BOOT_S)
        if off_s:
            for chip in (*self.wiring.converters, self.wiring.monitor):
                if chip:
                    chip.reset()
