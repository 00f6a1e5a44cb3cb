"""Puts the firmware together and runs its loop. However the loop ends, the outputs go off."""

import time
from binascii import hexlify, unhexlify

import machine

from wickwatch.firmware import flash, saved_state
from wickwatch.firmware.clock import Clock
from wickwatch.firmware.commands import Commands
from wickwatch.firmware.control import Control
from wickwatch.firmware.crash import note_crash, note_crash_place
from wickwatch.firmware.failsafe import cut_outputs, read_output_pins
from wickwatch.firmware.links.links import Links
from wickwatch.firmware.outbox.outbox import Outbox
from wickwatch.firmware.runs import Runs
from wickwatch.firmware.watchdog import Watchdog
from wickwatch.firmware.wiring import wire_up
from wickwatch.shared import __version__
from wickwatch.shared.timing import CONVERSION_MS, TICK_MS

_POLL_MS = 100
_CATCH_UP_POLL_MS = 10
# The third bad reading comes this much early, so that it trips within 3 s of the fault.
_RECHECK_EARLY_MS = 400
_SLICE_MS = 60  # a typical erase, and a little computing
_STALL_MS = 20
_WATCHDOG_MS = 4000  # a tick, and a few flash erases at their slowest 400 ms
_TLS_WATCHDOG_MS = 8000  # a handshake computes for seconds; rp2 allows no more than 8388


def run() -> None:
    output_pins = read_output_pins()
    app = None
    try:
        app = App(output_pins)
        app.loop()
    except BaseException as error:  # Ctrl-C and MemoryError too
        cut_outputs(output_pins)
        if app:
            app.watchdog.stop_timer()
            app.runs.procedure = None  # If the heap has run out, this makes room for the writes below.
        note_crash(error)
        if app:
            app.outbox.store(everything=True)
        note_crash_place(error)
        # The script ends at the REPL, and the watchdog, which nothing can stop, restarts the board.
        raise


class App:
    def __init__(self, output_pins: list[int]) -> None:
        config, secrets, saved = (
            flash.load("config.json"),
            flash.load("secrets.json"),
            saved_state.next_boot(),
        )
        self.clock = clock = Clock()
        self.apparatus = apparatus = wire_up(config)
        gauges = []
        for gauge in config.get("gauges", ()):
            gauges.append([gauge["name"], gauge["counts"]])
        config["board"] = board = hexlify(machine.unique_id()).decode()
        self.links = Links(config["rig"], secrets, clock, board)
        self.outbox = Outbox(saved["boot"], config["spool_kib"] * 1024, clock, self.links, gauges)
        self.runs = runs = Runs(saved, apparatus, self.outbox)
        self.commands = Commands(unhexlify(secrets["key"]), clock, runs, self.outbox)
        self._control = Control(config, apparatus, runs, self.commands, self.outbox)

        causes = {machine.PWRON_RESET: "power", machine.WDT_RESET: "watchdog"}
        cause = causes.get(machine.reset_cause(), "other")
        runs.emit({"event": "boot", "firmware": __version__, "config": config["digest"], "cause": cause})
        runs.recover(cause)
        self.watchdog = Watchdog(_TLS_WATCHDOG_MS if self.links.uses_tls else _WATCHDOG_MS, output_pins)

    def loop(self) -> None:
        clock, apparatus = self.clock, self.apparatus
        due_ms = last_ms = clock.now_ms()
        while True:
            due_ms = max(due_ms + TICK_MS, clock.now_ms())
            early_ms = _RECHECK_EARLY_MS if apparatus.interlocks.one_reading_from_trip else 0
            apparatus.heater.switch.service(0)
            self._serve_until(due_ms - early_ms - CONVERSION_MS)
            began_ms = clock.now_ms()
            apparatus.sensors.start_conversions()
            starting_ms = clock.now_ms() - began_ms
            self._serve_until(clock.now_ms() + CONVERSION_MS)
            now_ms = clock.now_ms()
            self._control.tick(now_ms, now_ms - last_ms)
            self._control.took(starting_ms + clock.now_ms() - now_ms)
            last_ms = now_ms
            # Only a whole tick feeds the watchdog: a timer would go on feeding it through a hang.
            self.watchdog.feed()

    def _serve_until(self, deadline_ms: int) -> None:
        """Does everything that is not the tick, in slices that do not block."""
        clock, switch = self.clock, self.apparatus.heater.switch
        while clock.now_ms() < deadline_ms:
            for kind, message in self._poll_links():
                self.commands.receive(kind, message)
            self.apparatus.tilt.service()
            # A slice may erase flash, which would hold up the tick or the end of a pulse.
            busy = switch.service(deadline_ms - clock.now_ms()) >= _SLICE_MS and self.outbox.catch_up()
            wait_ms = switch.service(_CATCH_UP_POLL_MS if busy else _POLL_MS)
            time.sleep_ms(max(0, min(wait_ms, deadline_ms - clock.now_ms())))

    def _poll_links(self) -> list[tuple[str, bytes]]:
        if not self.links.handshaking:
            return self.links.poll()
        # TLS does its arithmetic inside one call, so the heater is off for as long as that takes.
        heater, began_ms = self.apparatus.heater, self.clock.now_ms()
        heater.pause()
        messages = self.links.poll()
        heater.unpause(stalled=self.clock.now_ms() - began_ms > _STALL_MS)
        return messages
