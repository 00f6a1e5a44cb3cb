"""What a board remembers from one boot to the next, as flashing reads and changes it."""

import json
from dataclasses import dataclass
from typing import Any

from wickwatch.host.flashing.files import Files
from wickwatch.host.flashing.repl import Repl
from wickwatch.shared.journal import ENTRY_FILE, JOURNAL_FOLDERS, STATE_FILE, newest_entry

_SPOOLS = ("samples", "events")
_ABOUT_THE_SPOOL = ("thinned", "thinning_idle")
"""The keys under which the outbox keeps its notices in the state."""


@dataclass(frozen=True)
class Saved:
    state: dict[str, Any]
    """Its boot id, run and trip. Empty on a board that has never run the firmware."""
    event_bytes: int
    """Of the unsent events in its journal."""

    def unsent_bytes(self, files: Files) -> int:
        return self.event_bytes + files.size(_SPOOLS)

    def forget_run(self, files: Files) -> None:
        """A trip stays latched."""
        _hand_over(files, self.state)

    def erase(self, files: Files) -> None:
        """The run and the unsent records. The boot id stays, since none may be used twice."""
        for spool in _SPOOLS:  # First, since the flash may be full.
            files.remove(spool)
        _hand_over(files, {key: value for key, value in self.state.items() if key not in _ABOUT_THE_SPOOL})
        for folder in JOURNAL_FOLDERS:
            files.remove(folder)


def _hand_over(files: Files, state: dict[str, Any]) -> None:
    """Without its run. The firmware takes this file in when it next starts."""
    if state:
        files.write(STATE_FILE, json.dumps(state | {"run": None}).encode())


def read_saved(repl: Repl) -> Saved:
    state, events = newest_entry([repl.read(folder + ENTRY_FILE) or b"" for folder in JOURNAL_FOLDERS])
    return Saved(repl.read_ours(STATE_FILE) or state, sum(map(len, events)))
