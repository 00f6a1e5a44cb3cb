"""What the board remembers from one boot to the next: its boot id, its run, its trip and a crash."""

import os

from wickwatch.firmware import flash

STATE_FILE = "state.json"
CRASH_FILE = "crash.txt"
_TRIP_MARK = "trip."
_BOOT_MASK = 0x1FFFFFFF


def next_boot() -> dict:
    """The saved state, with this boot counted."""
    if STATE_FILE in os.listdir():
        saved = flash.load(STATE_FILE)
        # A boot that lost power before it could store its gap hands it on.
        if saved["after_boot"] is None:
            saved["after_boot"] = saved["boot"]
        saved["boot"] += 1
    else:
        # A wiped board must not reuse boot ids, or the host would take its records for repeats.
        boot = int.from_bytes(os.urandom(4), "little") & _BOOT_MASK
        saved = {"boot": boot, "after_boot": None, "run": None, "trip": None}
    flash.save(STATE_FILE, saved)
    return saved


def mark_trip(reason: str) -> None:
    """An empty file is the least that the flash can write, and its name holds the reason."""
    open(_TRIP_MARK + reason, "w").close()


def marked_trip() -> str:
    for name in os.listdir():
        if name.startswith(_TRIP_MARK):
            return name[len(_TRIP_MARK) :]
    return ""


def unmark_trips() -> None:
    while reason := marked_trip():
        os.remove(_TRIP_MARK + reason)


def read_crash() -> str | None:
    if CRASH_FILE not in os.listdir():
        return None
    with open(CRASH_FILE) as file:
        return file.read()
