"""Takes up what the last boot has left, and works out how that boot ended."""

import os
import time

from wickwatch.firmware.crash import CRASH_FILE
from wickwatch.firmware.journal import Journal
from wickwatch.firmware.start_up.flash import check_format, load
from wickwatch.shared.apparatus.parts import Gauge
from wickwatch.shared.apparatus.scanner import Scanner
from wickwatch.shared.engine.engine import Engine
from wickwatch.shared.engine.recovery import recover
from wickwatch.shared.journal import ENTRY_FILE, JOURNAL_FOLDERS, STATE_FILE, newest_entry
from wickwatch.shared.protocol import FLASH_FORMAT

_BOOT_MASK = 0x1FFFFFFF
_LEAST_BOOT = 0x10000000  # Every id has nine digits, so that a record takes as long to make on any board.
_INCLINOMETER_WAKES_MS = 200


def open_journal() -> Journal:
    """With this boot counted and saved."""
    names, entries = os.listdir(), []
    for folder in JOURNAL_FOLDERS:
        if folder not in names:
            os.mkdir(folder)
        elif os.listdir(folder):
            with open(folder + ENTRY_FILE, "rb") as file:
                entries.append(file.read())
    state, events = newest_entry(entries)
    serial = state.get("serial", 0)
    if STATE_FILE in names:
        state = load(STATE_FILE)
    if state:
        check_format(state, "the journal")
        # A boot that lost power before it could store its gap hands it on.
        if state["after_boot"] is None:
            state["after_boot"] = state["boot"]
        state["boot"] += 1
    else:
        # A wiped board must not reuse boot ids, or the host would take its records for repeats.
        boot = int.from_bytes(os.urandom(4), "little") & _BOOT_MASK | _LEAST_BOOT
        state = {"boot": boot, "after_boot": None, "run": None, "trip": None}
    state["format"], state["serial"] = FLASH_FORMAT, serial
    journal = Journal(state, events)
    journal.save()
    if STATE_FILE in names:
        os.remove(STATE_FILE)
    return journal


def take_up_run(engine: Engine, scanner: Scanner, cause: str) -> None:
    """`cause` is that of the reset."""
    crash = None
    if CRASH_FILE in os.listdir():
        with open(CRASH_FILE) as file:
            crash = file.read()
    if engine.runs.run_id and "angle_deg" in scanner.gauges:
        engine.apparatus.tilt.measured_deg = _first_angle_deg(scanner.gauges["angle_deg"])
    recover(engine.runs, cause, crash)
    if crash is not None:
        os.remove(CRASH_FILE)


def _first_angle_deg(inclinometer: Gauge) -> float | None:
    """Before the first tick, since it decides whether a resumed run will wait for the operator."""
    for _ in range(2):  # The first reading after a power cut only wakes the chip.
        try:
            return inclinometer.read(0)
        except OSError:
            time.sleep_ms(_INCLINOMETER_WAKES_MS)
    return None
