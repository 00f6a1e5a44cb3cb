"""An emulated instrument's socket or serial port, and the ways in which it can misbehave."""

import os
import socket
import sys
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from pathlib import Path

from wickwatch.hil.cables.terminal import Terminal
from wickwatch.hil.instruments.device import Device

_REPLY_S = 0.01
_MOST_CONNECTIONS = 2  # as on a Keysight, so a leaked one shows


@dataclass(eq=False)
class _Line:
    end: socket.socket | int
    heard: bytes = b""
    replies: deque[tuple[float, bytes]] = field(default_factory=deque)

    def fileno(self) -> int:
        return self.end if isinstance(self.end, int) else self.end.fileno()


class Outlet:
    def __init__(self, device: Device, terminal: Path | None) -> None:
        """With no `terminal` it listens on loopback."""
        self.device, self._agenda = device, device.agenda
        self.commands: deque[str] = deque(maxlen=1000)
        """The last that it has heard."""
        self.lines: list[_Line] = []
        self.listener: socket.socket | None = None
        self._terminal = terminal and Terminal(terminal)
        self._free_s = -inf
        if self._terminal:
            self.lines, self.address = [_Line(self._terminal.plug_in(blocking=False))], str(terminal)
        else:
            self.listener = socket.create_server(("127.0.0.1", 0))
            self.address = f"TCPIP::127.0.0.1::{self.listener.getsockname()[1]}::SOCKET"
        self.mend()

    def mend(self) -> None:
        self.is_hung = False
        """It hears nothing, as when its cable is pulled. Its own timers go on."""
        self.late_s: deque[float] = deque()
        """For each of the next replies. Those behind one wait for it."""
        self.byte_s = 0.0
        """Between the bytes of a reply."""

    @property
    def next_reply_s(self) -> float:
        return min((line.replies[0][0] for line in self.lines if line.replies), default=inf)

    def drop(self) -> None:
        """Closes its sockets, or is unplugged and plugged in again."""
        for line in self.lines[:]:
            self._hang_up(line)
        if self._terminal:
            self._terminal.unplug()
            self.lines = [_Line(self._terminal.plug_in(blocking=False))]

    def restart(self) -> None:
        """It comes back with its defaults. A serial port shows no sign of that."""
        self.device.reset()
        for line in self.lines:
            line.replies.clear()
        if self.listener:
            self.drop()

    def close(self) -> None:
        for line in self.lines[:]:
            self._hang_up(line)
        if self._terminal:
            self._terminal.unplug()
        if self.listener:
            self.listener.close()

    def accept(self) -> None:
        assert self.listener
        end = self.listener.accept()[0]
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.lines.append(_Line(end))
        if len(self.lines) > _MOST_CONNECTIONS:
            self._hang_up(self.lines[-1])

    def listen(self, line: _Line) -> None:
        try:
            data = os.read(line.end, 65_536) if isinstance(line.end, int) else line.end.recv(65_536)
        except OSError:
            data = b""
        if not data and self.listener:
            return self._hang_up(line)
        self._forget_speed(line)
        commands, line.heard = ([], b"") if self.is_hung else self.device.split(line.heard + data)
        for command in commands:
            self._obey(line, command)

    def _obey(self, line: _Line, command: str) -> None:
        device, now_s = self.device, self._agenda.now_s()
        self.commands.append(command)
        device.hurried += now_s < self._free_s - 1e-6
        device.takes_s = _REPLY_S
        reply = device.answer(command)
        self._free_s = now_s + device.least_gap_s
        if reply is None:
            return
        due_s = max(now_s, line.replies[-1][0] if line.replies else 0) + device.takes_s
        due_s += self.late_s.popleft() if self.late_s else 0
        data = (reply + device.reply_end).encode("latin-1")
        for piece in [bytes([byte]) for byte in data] if self.byte_s else [data]:
            line.replies.append((due_s := due_s + self.byte_s, piece))
            self._agenda.at(due_s, lambda: self._reply(line))

    def _reply(self, line: _Line) -> None:
        while line.replies and line.replies[0][0] <= self._agenda.now_s():
            data = line.replies.popleft()[1]
            with suppress(OSError):
                os.write(line.end, data) if isinstance(line.end, int) else line.end.send(data)

    def _hang_up(self, line: _Line) -> None:
        self.lines.remove(line)
        line.replies.clear()
        if not isinstance(line.end, int):
            line.end.close()

    @staticmethod
    def _forget_speed(line: _Line) -> None:
        """A pseudo-terminal has no parity. It refuses 7E1 unless another setting changes too."""
        if sys.platform != "win32" and isinstance(line.end, int):
            import termios

            settings = termios.tcgetattr(line.end)
            if settings[4] == termios.B4800:
                termios.tcsetattr(
                    line.end, termios.TCSANOW, [*settings[:4], *[termios.B300] * 2, settings[6]]
                )
