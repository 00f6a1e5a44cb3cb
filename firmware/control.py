"""The control tick: read, judge, drive, record."""

import gc

from wickwatch.firmware.commands import Commands
from wickwatch.firmware.outbox.outbox import Outbox
from wickwatch.firmware.outbox.rows import rounded
from wickwatch.firmware.runs import Runs
from wickwatch.shared import __version__
from wickwatch.shared.procedure import Apparatus
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_COLLECT_EVERY_TICKS = 10
_COLLECTIONS_PER_HEAP = 4


class Control:
    def __init__(
        self, config: dict, apparatus: Apparatus, runs: Runs, commands: Commands, outbox: Outbox
    ) -> None:
        self._digest = config["digest"]
        self.board = config["board"]
        self._cooler = None
        if config["cooler"]:
            from wickwatch.firmware.cooler import Cooler

            self._cooler = Cooler(config["cooler"])
        self.apparatus = apparatus
        self.runs = runs
        self.commands = commands
        self.outbox = outbox
        self.ticks = 0
        self._heap_free = self._least_heap_free = self._slowest_ms = 0

    def took(self, ms: int) -> None:
        """Notes how long a whole tick has taken."""
        self._slowest_ms = max(self._slowest_ms, ms)

    def tick(self, now_ms: int, dt_ms: int) -> None:
        runs, sensors, heater = self.runs, self.apparatus.sensors, self.apparatus.heater

        self.apparatus.read(dt_ms / 1000, bool(runs.procedure and runs.procedure.selftest.calibrating))
        # A sample tells of the second that has just passed, so these are taken before they change.
        run_id, state, values = runs.sampled_run_id, runs.state, self._channels()

        try:
            if not runs.trip_reason:
                self.apparatus.interlocks.check_uncommanded_power()
            if runs.procedure and self.outbox.full_of_events:
                raise Trip("storage", Wording("the flash is full of events; connect the host"))
            events = runs.advance(dt_ms)
        except Trip as trip:
            runs.trip(trip)
            events = []

        heater.drive(*(runs.procedure.demand() if runs.procedure else (0.0, False)))
        if self._cooler:
            program = runs.procedure.program if runs.procedure else None
            self._cooler.update(dt_ms / 1000, sensors.temps_c, program)

        for event in events:
            runs.emit(event)
        self.outbox.add_sample(now_ms, run_id, state, values, sensors.temps_c, self._status())
        runs.store()
        self.outbox.store(now_ms)

    def _channels(self) -> dict[str, float | None]:
        sensors, heater = self.apparatus.sensors, self.apparatus.heater
        return dict(
            sensors.gauged,
            set_w=heater.set_w,
            power_w=heater.power_w,
            volts=sensors.volts,
            amps=sensors.amps,
            duty=heater.duty,
            angle_deg=self.apparatus.tilt.angle_deg(sensors.angle_deg),
            cooler_duty=self._cooler.duty if self._cooler else None,
        )

    def _status(self) -> dict:
        if self.ticks % _COLLECT_EVERY_TICKS == 0:
            gc.collect()
            self._heap_free = free = gc.mem_free()
            self._least_heap_free = free and min(free, self._least_heap_free or free)
            # A heap that is left to fill up scatters what survives, until no room is left for a message.
            gc.threshold((free or 0) // _COLLECTIONS_PER_HEAP)
        self.ticks += 1
        runs = self.runs
        program = runs.procedure.program if runs.procedure else None
        return {
            "board": self.board,
            "firmware": __version__,
            "config": self._digest,
            "heater_on": self.apparatus.heater.on,
            "trip": runs.trip_reason,
            "resumable": runs.state == "interrupted",
            "needs_operator": self.apparatus.tilt.needs_operator or bool(program and program.needs_operator),
            "set_vapour_c": program and program.set_vapour_c,
            "target_deg": program and program.angle_deg,
            "progress": program and rounded(program.progress),
            "remaining_k": program and rounded(program.remaining_k),
            "reply": self.commands.reply,
            "spool_bytes": self.outbox.spool_bytes,
            "heap_free": self._heap_free,
            "least_heap_free": self._least_heap_free,
            "slowest_tick_ms": self._slowest_ms,
        }
