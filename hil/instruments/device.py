"""What every emulated instrument is: something that turns commands into replies, and has timers."""

import re
from collections.abc import Callable
from typing import Protocol

_LINE = re.compile(rb"([^\r\n]*)[\r\n]")


class Agenda(Protocol):
    def now_s(self) -> float: ...

    def at(self, time_s: float, action: Callable[[], None]) -> None: ...


class Device:
    reply_end = "\n"
    least_gap_s = 0.0
    """Between commands. One that comes sooner is counted in `hurried`."""

    def __init__(self, agenda: Agenda) -> None:
        self.agenda = agenda
        self.takes_s = 0.0
        """An answer sets this if it takes longer than usual."""
        self.hurried = 0

    def reset(self) -> None:
        """As after switching it off and on."""

    def split(self, heard: bytes) -> tuple[list[str], bytes]:
        """The whole commands, and what is left."""
        commands = [found[1].decode("latin-1").strip() for found in _LINE.finditer(heard)]
        return [command for command in commands if command], re.split(rb"[\r\n]", heard)[-1]

    def answer(self, command: str) -> str | None:
        raise NotImplementedError


class Timer:
    """Acts unless it is started again, or stopped, in time."""

    def __init__(self, agenda: Agenda, action: Callable[[], None]) -> None:
        self._agenda, self._action, self._starts = agenda, action, 0

    def start(self, seconds: float) -> None:
        self.stop()
        start = self._starts
        self._agenda.at(
            self._agenda.now_s() + seconds, lambda: self._action() if start == self._starts else None
        )

    def stop(self) -> None:
        self._starts += 1
