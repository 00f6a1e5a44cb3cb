"""Leaves a note of a crash in flash for the next boot: what was raised, and where in the sources."""

import io
import sys

CRASH_FILE = "crash.txt"
_ERROR_CHARS = 120
_LINE_TABLE = "firmware/app.lines"  # from host/linker/tracebacks.py


def note_crash(error: BaseException) -> None:
    with open(CRASH_FILE, "w") as file:
        file.write(repr(error)[:_ERROR_CHARS])


def note_crash_place(error: BaseException) -> None:
    """Apart from `note_crash`, since it needs more of a heap that may be full, and matters less."""
    try:
        place = _place(error)
        with open(CRASH_FILE, "a") as file:
            file.write(place)
    except (MemoryError, OSError, ValueError):
        pass


def _place(error: BaseException) -> str:
    """Of the firmware's innermost frame, which a traceback gives as `File "NAME+600", line 7, in tick`."""
    traceback = io.StringIO()
    sys.print_exception(error, traceback)
    frames = traceback.getvalue().split(_LINE_TABLE + "+")[1:]
    if not frames:
        return ""
    added, rest = frames[-1].split('", line ', 1)
    line = int(added) + int(rest.split(",")[0])
    place = ""
    with open(_LINE_TABLE) as table:
        for row in table:
            before, path = row.split()
            if int(before) < line:
                place = f" at {path}, line {line - int(before)}"
    return place
