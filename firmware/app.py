"""The firmware's loop. However it ends, the outputs go off."""

import time

from wickwatch.firmware.crash import note_crash, note_crash_place
from wickwatch.firmware.failsafe import cut_outputs, read_output_pins
from wickwatch.firmware.health import Health
from wickwatch.firmware.outbox.outbox import Outbox
from wickwatch.firmware.watchdog import Watchdog
from wickwatch.firmware.wordings import read_wording
from wickwatch.shared.apparatus.heater import SwitchedHeater
from wickwatch.shared.apparatus.scanner import Scanner
from wickwatch.shared.engine.commands import Commands
from wickwatch.shared.engine.engine import Engine
from wickwatch.shared.timing import CONVERSION_MS, TICK_MS
from wickwatch.shared.wording import Wording

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_POLL_MS = 100
_CATCH_UP_POLL_MS = 10
# The third bad reading comes this much early, so that it trips within 3 s of the fault.
_RECHECK_EARLY_MS = 400
_SLICE_MS = 60  # a typical erase, and a little computing
_STALL_MS = 20
_RESERVE_BYTES = 3072  # to note a crash, and to spool the samples that are in RAM


def run(start_up: "Callable[[list[int]], App]") -> None:
    output_pins = read_output_pins()
    Wording.look_up = staticmethod(read_wording)  # type: ignore[assignment]
    app, reserve = None, [bytearray(_RESERVE_BYTES)]
    try:
        app = start_up(output_pins)
        app.loop()
    except BaseException as error:  # Ctrl-C and MemoryError too
        cut_outputs(output_pins)
        # If the heap has run out, the reserve and the procedure make room for the writes below.
        reserve.clear()
        if app:
            app.watchdog.stop_timer()
            app.engine.runs.procedure = None
        note_crash(error)
        if app:
            app.outbox.close()
        note_crash_place(error)
        # The script ends at the REPL, and the watchdog, which nothing can stop, restarts the board.
        raise


class App:
    def __init__(
        self,
        engine: Engine,
        scanner: Scanner,
        heater: SwitchedHeater,
        outbox: Outbox,
        key: bytes,
        watchdog: Watchdog,
    ) -> None:
        self.engine, self.outbox, self.watchdog = engine, outbox, watchdog
        self._scanner, self._heater = scanner, heater
        self._clock, self._links = outbox.clock, outbox.links
        self._commands, self._health = Commands(key, engine, outbox), Health(engine.status)

    def loop(self) -> None:
        clock, sensors = self._clock, self.engine.apparatus.interlocks.sensors
        due_ms = last_ms = clock.now_ms()
        while True:
            due_ms = max(due_ms + TICK_MS, clock.now_ms())
            early_ms = _RECHECK_EARLY_MS if sensors.is_one_reading_from_trip else 0
            self._heater.switch.service(0)
            self._serve_until(due_ms - early_ms - CONVERSION_MS)
            began_ms = clock.now_ms()
            self._scanner.start_conversions()
            starting_ms = clock.now_ms() - began_ms
            self._serve_until(clock.now_ms() + CONVERSION_MS)
            now_ms = clock.now_ms()
            self._health.before_tick(self.outbox.spool_bytes)
            self.engine.tick(self._scanner.scan(now_ms, (now_ms - last_ms) / 1000, self._heater.set_w))
            self.outbox.store(now_ms)
            self._health.after_tick(starting_ms + clock.now_ms() - now_ms)
            last_ms = now_ms
            # Only a whole tick feeds the watchdog: a timer would go on feeding it through a hang.
            self.watchdog.feed()

    def _receive(self, kind: str, message: bytes) -> None:
        runs = self.engine.runs
        was_running = bool(runs.procedure)
        self._commands.receive(kind, message, self._clock.now_ms())
        if runs.procedure and not was_running:
            self._scanner.forget_shorts()

    def _serve_until(self, deadline_ms: int) -> None:
        """Does everything that is not the tick, in slices that do not block."""
        clock, switch = self._clock, self._heater.switch
        while clock.now_ms() < deadline_ms:
            for kind, message in self._poll_links():
                self._receive(kind, message)
            self.engine.apparatus.tilt.service()
            # A slice may erase flash, which would hold up the tick or the end of a pulse.
            busy = switch.service(deadline_ms - clock.now_ms()) >= _SLICE_MS and self.outbox.catch_up()
            wait_ms = switch.service(_CATCH_UP_POLL_MS if busy else _POLL_MS)
            time.sleep_ms(max(0, min(wait_ms, deadline_ms - clock.now_ms())))

    def _poll_links(self) -> list[tuple[str, bytes]]:
        if not self._links.handshaking:
            return self._links.poll()
        # TLS does its arithmetic inside one call, so the heater is off for as long as that takes.
        heater, began_ms = self._heater, self._clock.now_ms()
        heater.pause()
        messages = self._links.poll()
        heater.unpause(stalled=self._clock.now_ms() - began_ms > _STALL_MS)
        return messages
