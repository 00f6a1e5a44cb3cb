"""What must outlast a power cut at once: the boot id, the run, the trip latch and the newest events.

One write commits them all, so the state is never ahead of the events that led to it, nor behind them.
That write cannot wait for a quiet tick. So its block is erased beforehand, and its file has a folder to
itself, which littlefs compacts in the least time.
"""

import json

from wickwatch.shared.journal import ENTRY_FILE, JOURNAL_FOLDERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TextIO

_PADDING_BYTES = 513  # littlefs keeps a smaller file in its folder's log, and would not give it a block yet


class Journal:
    def __init__(self, state: dict, events: list[bytes]) -> None:
        self.state = state
        self.events = events
        """Those that are neither acknowledged nor in the spool."""
        self.unsaved = False
        self._holds_events = False
        """Whether the entry in flash does."""
        self._file: TextIO | None = None

    @property
    def is_outdated(self) -> bool:
        return self._holds_events and not self.events

    def prepare(self) -> bool:
        """Begins the next entry, which erases its block. Returns whether that was still to be done."""
        if self._file:
            return False
        self._file = open(JOURNAL_FOLDERS[self.state["serial"] % 2] + ENTRY_FILE, "w")  # noqa: SIM115
        self._file.write(" " * _PADDING_BYTES)
        return True

    def save(self) -> None:
        self.prepare()
        assert self._file
        for message in self.events:
            self._file.write(message.decode())
            self._file.write("\n")
        self.state["serial"] += 1
        json.dump(self.state, self._file)
        self.close()
        self.unsaved, self._holds_events = False, bool(self.events)

    def close(self) -> None:
        if self._file:
            self._file.close()
            self._file = None
