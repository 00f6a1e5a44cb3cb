"""The emulated instruments of some rigs, wired to their plants, on one virtual clock.

The clock is the one that the drivers spend. Time passes only while they sleep or await a reply.
"""

import heapq
import itertools
import select
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import inf
from pathlib import Path
from random import Random
from typing import Any, Self

from wickwatch.hil.instruments.baths import BATHS
from wickwatch.hil.instruments.device import Device
from wickwatch.hil.instruments.loggers import LOGGERS, Terminals
from wickwatch.hil.instruments.ni import NiLibrary
from wickwatch.hil.instruments.outlet import Outlet
from wickwatch.hil.instruments.power_stage import Load, PowerStage
from wickwatch.hil.instruments.relay import RelayBoard
from wickwatch.hil.instruments.supplies import SUPPLIES, Profiled
from wickwatch.hil.pace import Pace
from wickwatch.hil.probe import Probe
from wickwatch.hil.world import World
from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.instrument import Site
from wickwatch.host.instruments.ports import is_serial
from wickwatch.host.rig import Rig
from wickwatch.host.rig.instruments import Reachable
from wickwatch.host.system.windows import is_windows

_REAL_WAIT_S = 0.005
_HUNG_WAIT_S = 0.75
_LEAST_WAIT_S = 0.001


class Lab(Clock):
    def __init__(
        self,
        rigs: Sequence[Rig],
        folder: Path,
        seed: int = 0,
        speed: float | None = None,
        board_world: World | None = None,
    ) -> None:
        """A rig with a board has a world already, whose time that board's emulator keeps."""
        self.pace, self._folder, self._now_s = Pace(speed), folder, 0.0
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order, self._wait_s = itertools.count(), _LEAST_WAIT_S
        self.outlets: dict[str, Any] = {}
        """By the address in the rig file. Each is an `Outlet`, or a `NiLibrary`."""
        self.worlds = {rig.id: board_world or World(rig, seed + place) for place, rig in enumerate(rigs)}
        self._timed = [] if board_world else list(self.worlds.values())
        self.probes: dict[str, list[Probe]] = {}
        for rig in rigs:
            if bath := rig.instruments.bath:
                self.plug_in(bath, BATHS[bath.model](self, self.worlds[rig.id]))
            if rig.on_instruments:
                self._wire_logger(rig, *self._wire_supply(rig), seed)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self.outlets:
            self.outlets.popitem()[1].close()

    def outlet(self, rig: Rig, kind: str) -> Any:
        return self.outlets[rig.instruments.named[kind].address]

    def locate(self, address: str) -> Site:
        """It knows no address but those of its own instruments."""
        return Site(self.outlets[address].address, self)

    def plug_in(self, table: Reachable, device: Device) -> None:
        """In place of whatever had that address."""
        if table.address in self.outlets:
            self.outlets[table.address].close()
        has_terminal = is_serial(table.address) and not is_windows()
        terminal = self._folder / f"tty{next(self._order)}" if has_terminal else None
        self.outlets[table.address] = Outlet(device, terminal)

    def now_s(self) -> float:
        return self._now_s

    def at(self, time_s: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time_s, next(self._order), action))

    def sleep(self, seconds: float) -> None:
        self._listen(0)
        self._pass_time(self._now_s + max(0.0, seconds))

    def await_bytes(self, most_s: float) -> None:
        """With no reply due and nothing hung, bytes may be on their way, so time passes slowly at first."""
        self._listen(0)
        outlets = self._wired()
        until_s = min(outlet.next_reply_s for outlet in outlets)
        if until_s == inf:
            is_hung = any(outlet.is_hung for outlet in outlets)
            if self._listen(_LEAST_WAIT_S if is_hung else _REAL_WAIT_S):
                return
            until_s = self._now_s + (_HUNG_WAIT_S if is_hung else self._wait_s)
            self._wait_s *= 1.5
        self._pass_time(min(until_s, self._now_s + most_s))

    @contextmanager
    def running(self) -> Iterator[None]:
        """In real time, in a thread, for a client that keeps its own clock."""
        done, began_s = threading.Event(), time.monotonic() - self._now_s

        def run() -> None:
            while not done.is_set():
                self._listen(_REAL_WAIT_S)
                self._pass_time(time.monotonic() - began_s)
            self._listen(0)

        thread = threading.Thread(target=run, name="instruments", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _wired(self) -> list[Outlet]:
        return [outlet for outlet in self.outlets.values() if isinstance(outlet, Outlet)]

    def _listen(self, real_s: float) -> bool:
        """Returns whether anything came. Lines go before listeners, so that a closed one makes room."""
        has_heard = False
        while True:
            ends: dict[Any, Outlet] = {line: outlet for outlet in self._wired() for line in outlet.lines}
            ends |= {outlet.listener: outlet for outlet in self._wired() if outlet.listener}
            if not (ready := select.select(list(ends), [], [], 0 if has_heard else real_s)[0]):
                return has_heard
            outlet, has_heard, self._wait_s = ends[ready[0]], True, _LEAST_WAIT_S
            outlet.accept() if ready[0] is outlet.listener else outlet.listen(ready[0])

    def _pass_time(self, until_s: float) -> None:
        """An action may raise, or let time pass itself."""
        while self._agenda and self._agenda[0][0] <= until_s:
            time_s, _, action = heapq.heappop(self._agenda)
            self._move_to(time_s)
            action()
        self._move_to(until_s)

    def _move_to(self, time_s: float) -> None:
        if time_s > self._now_s:
            self.pace.wait(time_s - self._now_s)
            self._now_s = time_s
            for world in self._timed:
                world.pass_time(time_s)

    def _wire_supply(self, rig: Rig) -> tuple[PowerStage, Load]:
        table, relay = rig.instruments.supply, rig.instruments.relay
        assert table
        if table.address not in self.outlets:
            self.plug_in(
                table, SUPPLIES[table.model](self) if table.model else Profiled(self, table.commands)
            )
        stage: PowerStage = self.outlets[table.address].device.stage
        load = stage.loads[table.output] = Load(self.worlds[rig.id].heater)
        if relay:
            self.plug_in(relay, RelayBoard(self, stage, load))
        return stage, load

    def _wire_logger(self, rig: Rig, stage: PowerStage, load: Load, seed: int) -> None:
        table, world = rig.instruments.logger, self.worlds[rig.id]
        assert table
        if table.address not in self.outlets and table.model in LOGGERS:
            self.plug_in(table, LOGGERS[table.model](self))
        elif table.address not in self.outlets:
            self.outlets[table.address] = NiLibrary(self, table.model, len(table.address.split(",")))
        outlet = self.outlets[table.address]
        terminals: Terminals = (outlet if isinstance(outlet, NiLibrary) else outlet.device).terminals
        probes = [Probe(world, at, Random(f"{seed} {rig.id} {at}")) for at in range(len(rig.sensors))]
        self.probes[rig.id] = probes
        terminals.junctions.update(
            zip(rig.logger_channels, (probe.junction for probe in probes), strict=False)
        )
        if shunt := table.power:
            terminals.voltages[shunt.volts_channel] = lambda: load.volts
            terminals.voltages[shunt.shunt_channel] = lambda: load.amps * shunt.shunt_ohm
        if table.alarm:
            terminals.alarm_lines[table.alarm] = stage.inhibit
