"""A pseudo-terminal that passes for a USB serial port. Not on Windows."""

import os
import sys
from pathlib import Path

from wickwatch.host.errors import WickwatchError


class Terminal:
    """`port` links to it. As with USB, plugging in again makes a new one, and the old one's users fail."""

    def __init__(self, port: Path) -> None:
        self.port = port
        self.board_end: int | None = None
        self._host_end = -1

    def plug_in(self, blocking: bool = True) -> int:
        """Returns the board's end."""
        if sys.platform == "win32":
            raise WickwatchError("an emulated USB port needs pseudo-terminals. Use Linux, macOS or WSL.")
        import tty

        if self.board_end is None:
            self.board_end, self._host_end = os.openpty()
            os.set_blocking(self.board_end, blocking)
            tty.setraw(self._host_end)
            self.port.symlink_to(os.ttyname(self._host_end))
        return self.board_end

    def unplug(self) -> None:
        if self.board_end is not None:
            self.port.unlink(missing_ok=True)
            os.close(self.board_end)
            os.close(self._host_end)
            self.board_end = None
