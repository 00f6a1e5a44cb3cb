"""Makes each part of the firmware from what is in flash.

This package runs once, and `main.py` then lets go of it to free its heap. So nothing outside it may import
it, and it may define no class or function that stays in use.
"""

from binascii import hexlify, unhexlify

import machine

from wickwatch.firmware.app import App
from wickwatch.firmware.clock import Clock
from wickwatch.firmware.commands import Commands
from wickwatch.firmware.control import Control
from wickwatch.firmware.links.links import Links
from wickwatch.firmware.outbox.outbox import Outbox
from wickwatch.firmware.runs import Runs
from wickwatch.firmware.start_up.flash import load
from wickwatch.firmware.start_up.recovery import open_journal, recover
from wickwatch.firmware.start_up.spools import open_spools
from wickwatch.firmware.start_up.wiring import wire_up
from wickwatch.firmware.watchdog import Watchdog
from wickwatch.shared import __version__

_WATCHDOG_MS = 4000  # a tick, and a few flash erases at their slowest 400 ms
_TLS_WATCHDOG_MS = 8000  # a handshake computes for seconds; rp2 allows no more than 8388


def assemble(output_pins: list[int]) -> App:
    config, secrets, journal = load("config.json"), load("secrets.json"), open_journal()
    clock = Clock()
    apparatus = wire_up(config)
    gauges = []
    for gauge in config.get("gauges", ()):
        gauges.append([gauge["name"], gauge["counts"]])
    config["board"] = board = hexlify(machine.unique_id()).decode()
    links = Links(config["rig"], secrets, clock, board)
    samples, events, budget_bytes = open_spools(journal, config["spool_kib"] * 1024)
    outbox = Outbox(journal, samples, events, budget_bytes, clock, links, gauges)
    runs = Runs(journal, apparatus, outbox)
    control = Control(
        config, apparatus, runs, Commands(unhexlify(secrets["key"]), clock, runs, outbox), outbox
    )

    causes = {machine.PWRON_RESET: "power", machine.WDT_RESET: "watchdog"}
    cause = causes.get(machine.reset_cause(), "other")
    runs.emit({"event": "boot", "firmware": __version__, "config": config["digest"], "cause": cause})
    recover(runs, cause)
    return App(control, Watchdog(_TLS_WATCHDOG_MS if links.uses_tls else _WATCHDOG_MS, output_pins))
