"""An entry of the board's journal: some events, one to a line, and then a line with the board's state.

Entries go to two files in turn, and the state's `serial` counts them. So the last whole entry is never the
one that is being written. The firmware writes them, and `wickwatch flash` reads them too.
"""

import json

JOURNAL_FOLDERS = ("journal0", "journal1")
ENTRY_FILE = "/entry"
STATE_FILE = "state.json"
"""A state from outside, which replaces the journal's: from format 1 of the flash, or from flashing."""


def newest_entry(entries: list[bytes]) -> tuple[dict, list[bytes]]:
    """Its state and its events. Both are empty if no entry is whole."""
    state: dict = {}
    events: list[bytes] = []
    for entry in entries:
        lines = entry.strip().splitlines()
        try:
            found = json.loads(lines.pop())
            if found["serial"] > state.get("serial", 0):
                state, events = found, lines
        except (IndexError, KeyError, TypeError, ValueError):
            pass  # It was only begun.
    return state, events
