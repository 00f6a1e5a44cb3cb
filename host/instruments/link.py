"""Questions and answers with one instrument, each within a deadline.

A late reply must never answer the next question, and a serial port cannot be reopened to lose one. But an
instrument answers in order. So after any doubt the link asks for the identity, as a marker, and throws away
all that comes before it. A marker may itself be late, so one more is awaited than could still be on the way.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.ports import Port, SerialLine, open_address

NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?"
_READING = rf"({NUMBER}) ?[A-Za-z]?"
_QUIET_S = 0.06  # ends a reply that has no line end
_LOST_AFTER_S = 300.0  # a reply that is later still shows as one that was not asked for
_MAX_REPLY_BYTES = 1_000_000
_LINE_END = re.compile(rb"[\r\n]+")

Tap = Callable[[str, bytes], None]
"""Is given `sent` or `received`, and the bytes."""


class InstrumentError(OSError):
    """The text goes on from the instrument's name, as in "the supply at ...: it does not answer"."""


@dataclass(frozen=True)
class Dialect:
    identify: str
    identity: str
    """A pattern that is found in the answer to `identify`, and in no other."""
    line_end: str = "\n"
    line: SerialLine = field(default_factory=SerialLine)
    gap_s: float = 0.0
    """Between one command and the next."""
    timeout_s: float = 1.5


class Link:
    def __init__(self, address: str, dialect: Dialect, clock: Clock, tap: Tap | None = None) -> None:
        self._address, self._dialect, self._clock, self._tap = address, dialect, clock, tap
        self.identity = ""
        # An identity may be a model's number, whose digits turn up in readings too.
        self._is_marker = re.compile(rf"(?!{_READING}$).*?(?:{dialect.identity})", re.IGNORECASE).match
        self._port: Port | None = None
        self._heard = b""
        self._free_s = 0.0
        self._markers_due = 1
        self._unanswered_s: list[float] = []
        """When each marker that may still be answered was asked for."""

    def open(self, first: Sequence[str] = (), are_answered: bool = False) -> None:
        """Sends `first` without waiting to learn who is there, and then has the instrument say."""
        self.close()
        if are_answered:
            self._markers_due = len(self._unanswered_s) + 1
        with self._guarded():
            for command in first:
                self._send(command)
            self._regain_step()

    def close(self) -> None:
        if self._port:
            with suppress(Exception):
                self._port.close()
        self._port, self._heard = None, b""
        self._markers_due = max(1, self._markers_due)

    def tell(self, command: str, pause_s: float = 0.0) -> None:
        """For a command that gets no reply."""
        with self._guarded():
            self._send(command, pause_s)

    def ask(self, command: str, expected: str = ".*", timeout_s: float | None = None) -> re.Match[str]:
        """The reply must match `expected`. One failure is ridden out, on a new connection."""
        with suppress(InstrumentError):
            return self._exchange(command, expected, timeout_s)
        return self._exchange(command, expected, timeout_s)

    def ask_number(self, command: str, timeout_s: float | None = None) -> float:
        """A unit after it is left out."""
        return float(self.ask(command, _READING, timeout_s)[1])

    def _exchange(self, command: str, expected: str, timeout_s: float | None) -> re.Match[str]:
        with self._guarded():
            if self._port and (self._heard + self._receive(self._port, 0)).strip(b"\r\n\x00\x11\x13"):
                self._markers_due = max(1, self._markers_due)  # It has said something unasked.
            self._regain_step()
            self._markers_due = len(self._unanswered_s) + 1
            for reply in self._replies_to(command, timeout_s):
                if not self._is_marker(reply):
                    if not (found := re.fullmatch(expected, reply)):
                        raise InstrumentError(f"it answers {command} with {reply!r:.60}")
                    self._markers_due, self._unanswered_s = 0, []
                    return found
            raise InstrumentError(f"it does not answer {command}")

    def _regain_step(self) -> None:
        while self._markers_due:
            now_s = self._clock.now_s()
            self._unanswered_s = [*(at for at in self._unanswered_s if now_s - at < _LOST_AFTER_S), now_s]
            reply = ""
            for reply in self._replies_to(self._dialect.identify):
                if self._is_marker(reply):
                    break
            else:
                why = f"it says {reply!r:.80}, unlike that model" if reply else "it does not answer"
                raise InstrumentError(why)
            self.identity = reply[:120]
            del self._unanswered_s[0]
            self._markers_due -= 1

    def _send(self, command: str, pause_s: float = 0.0) -> Port:
        dialect, data = self._dialect, (command + self._dialect.line_end).encode()
        self._port = self._port or open_address(self._address, dialect.line, dialect.timeout_s)
        if (wait_s := self._free_s - self._clock.now_s()) > 0:
            self._clock.sleep(wait_s)
        self._port.send(data)
        self._free_s = self._clock.now_s() + max(dialect.gap_s, pause_s)
        if self._tap:
            self._tap("sent", data)
        return self._port

    def _receive(self, port: Port, most_s: float) -> bytes:
        data = port.receive(most_s)
        if data and self._tap:
            self._tap("received", data)
        return data

    def _replies_to(self, command: str, timeout_s: float | None = None) -> Iterator[str]:
        """Each whole line that comes before the deadline."""
        port, clock = self._send(command), self._clock
        give_up_s = clock.now_s() + (timeout_s or self._dialect.timeout_s)
        while (left_s := give_up_s - clock.now_s()) > 0 and len(self._heard) < _MAX_REPLY_BYTES:
            data = self._receive(port, left_s)
            self._heard += data if data or self._dialect.line_end else b"\n"
            *lines, self._heard = _LINE_END.split(self._heard)
            for line in lines:
                # A Julabo sends XON and XOFF among its text, and a Korad pads with zeros.
                if reply := re.sub(r"[^ -~]", "", line.decode("latin-1")).strip():
                    yield reply
            if data and not self._dialect.line_end:
                clock.sleep(_QUIET_S)
            elif not data:
                clock.await_bytes(left_s)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        # pyserial and pyvisa raise many kinds of their own, and termios.error too.
        except Exception as error:
            self.close()
            raise InstrumentError(str(getattr(error, "strerror", None) or error)[:160]) from None
