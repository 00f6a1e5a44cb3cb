"""Makes each part of the firmware from what is in flash.

This package runs once, and `main.py` then lets go of it to free its heap. So nothing outside it may import
it, and it may define no class or function that stays in use.
"""

from binascii import hexlify, unhexlify

import machine

from wickwatch.firmware.app import App
from wickwatch.firmware.clock import Clock
from wickwatch.firmware.links.links import Links
from wickwatch.firmware.outbox.outbox import Outbox
from wickwatch.firmware.start_up.flash import load
from wickwatch.firmware.start_up.recovery import open_journal, take_up_run
from wickwatch.firmware.start_up.spools import open_spools
from wickwatch.firmware.start_up.wiring import wire_up
from wickwatch.firmware.watchdog import Watchdog
from wickwatch.shared import __version__
from wickwatch.shared.engine.engine import Engine

_WATCHDOG_MS = 4000  # a tick, and a few flash erases at their slowest 400 ms
_TLS_WATCHDOG_MS = 8000  # a handshake computes for seconds; rp2 allows no more than 8388


def assemble(output_pins: list[int]) -> App:
    config, secrets, journal = load("config.json"), load("secrets.json"), open_journal()
    clock = Clock()
    apparatus, scanner, heater = wire_up(config)
    gauges = [[gauge["name"], gauge["counts"]] for gauge in config.get("gauges", ())]
    board = hexlify(machine.unique_id()).decode()
    links = Links(config["rig"], secrets, clock, board)
    samples, events, budget_bytes = open_spools(journal, config["spool_kib"] * 1024)
    outbox = Outbox(journal, samples, events, budget_bytes, clock, links, gauges)
    engine = Engine(apparatus, journal, outbox)
    engine.status.update(board=board, config=config["digest"])

    causes = {machine.PWRON_RESET: "power", machine.WDT_RESET: "watchdog"}
    cause = causes.get(machine.reset_cause(), "other")
    engine.runs.emit({"event": "boot", "firmware": __version__, "config": config["digest"], "cause": cause})
    take_up_run(engine, scanner, cause)
    watchdog = Watchdog(_TLS_WATCHDOG_MS if links.uses_tls else _WATCHDOG_MS, output_pins)
    return App(engine, scanner, heater, outbox, unhexlify(secrets["key"]), watchdog)


def let_go() -> None:
    """The linker gives it a body, which deletes the code that only start-up needs: most parts' `__init__`."""
