"""Takes up what the last boot has left, and works out how that boot ended."""

import os
import time

from wickwatch.firmware.crash import CRASH_FILE
from wickwatch.firmware.journal import Journal
from wickwatch.firmware.runs import Runs
from wickwatch.firmware.start_up.flash import check_format, load
from wickwatch.shared.apparatus.sensors import Sensors
from wickwatch.shared.journal import ENTRY_FILE, JOURNAL_FOLDERS, STATE_FILE, newest_entry
from wickwatch.shared.protocol import FLASH_FORMAT
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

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


def recover(runs: Runs, cause: str) -> None:
    """`cause` is that of the reset."""
    saved, run = runs.saved, runs.saved["run"]
    was_running = run and run["running"]
    if saved["after_boot"] is not None:
        runs.emit({"event": "gap", "after_boot": saved["after_boot"]})
        saved["after_boot"] = None
    crash = None
    if CRASH_FILE in os.listdir():
        with open(CRASH_FILE) as file:
            crash = file.read()
    if was_running and crash is not None:
        runs.latch(Trip("crash", Wording("the firmware was stopped by {}", crash)))
    elif was_running and cause == "watchdog":
        runs.latch(Trip("watchdog", Wording("the firmware hung, and the watchdog reset the board")))
    elif was_running and run.get("pending"):
        runs.latch(Trip(run["pending"], Wording("the power failed just after the first sign of this fault")))
    if crash is not None:
        os.remove(CRASH_FILE)
    if saved["trip"]:
        runs.tell_trip()
    elif was_running:
        run["running"] = False
        runs.emit({"event": "interrupted"})
        if cause == "power" and run["resumes_left"] and not run.get("in_question"):
            run["resumes_left"] -= 1
            if runs.apparatus.tilted_by_hand:
                _read_the_angle(runs.apparatus.sensors)
            runs.resume(automatic=True)
    runs.store()


def _read_the_angle(sensors: Sensors) -> None:
    """Before the first tick, since it decides whether the resumed run will wait for the operator."""
    inclinometer = sensors.gauges.get("angle_deg")
    for _ in range(2):  # The first reading after a power cut only wakes the chip.
        try:
            sensors.gauged["angle_deg"] = inclinometer.read(0) if inclinometer else None
            return
        except OSError:
            time.sleep_ms(_INCLINOMETER_WAKES_MS)
