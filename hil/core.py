"""Keeps the emulator and the board's interpreter on one processor core while they talk.

They take strict turns, dozens of times a tick, and waking a process on another core costs
about ten times as much as switching to it on this one. Only Linux lets a program choose.
"""

import ctypes
import os
import sys


class SharedCore:
    def __init__(self) -> None:
        self._anywhere: set[int] | None = None
        self._board_on = (0, 0)
        self._current_core = (
            getattr(ctypes.CDLL(None), "sched_getcpu", None) if sys.platform == "linux" else None
        )

    def share(self, board_pid: int) -> None:
        """Takes the core that this thread is on, so the system can move the pair between calls."""
        if sys.platform == "linux" and self._current_core:
            core = self._current_core()
            self._anywhere = os.sched_getaffinity(0)
            os.sched_setaffinity(0, {core})
            if self._board_on != (board_pid, core):
                self._board_on = (board_pid, core)
                os.sched_setaffinity(board_pid, {core})

    def release(self) -> None:
        """Call it before starting a process, which would inherit the one core."""
        if sys.platform == "linux" and self._anywhere:
            os.sched_setaffinity(0, self._anywhere)
            self._anywhere = None
