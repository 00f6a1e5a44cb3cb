"""A board on a USB port. It may be unplugged, reset or deaf at any time."""

import logging
import threading
from collections import deque
from collections.abc import Callable

import serial

from wickwatch.host.service.boards import Link
from wickwatch.host.service.problems import Problems
from wickwatch.host.system.ports import close_port, open_port, why_not_open
from wickwatch.shared.framing import Deframer, frame
from wickwatch.shared.protocol import COMMAND

REOPEN_S = 0.5
READ_TIMEOUT_S = 0.2
QUEUED_FRAMES = 64
KNOCK_AFTER_S = 1.0
"""A board that has a broker uses its port only while it hears something there."""

# An ESP32's UART has no flow control. It keeps 260 bytes, and the firmware collects them every 100 ms.
LONGEST_BURST_BYTES = 256
PIECE_BYTES = 128
PIECE_EVERY_S = 0.12

log = logging.getLogger(__name__)


class SerialLink:
    def __init__(self, name: str, receive: Callable[[Link, str, bytes], object], problems: Problems) -> None:
        self._name, self._receive, self._problems = name, receive, problems
        self._port: serial.Serial | None = None
        self._frames: deque[bytes] = deque(maxlen=QUEUED_FRAMES)
        self._commands: deque[bytes] = deque(maxlen=1)
        """The newest alone, since the host repeats a command until it is answered. It goes first."""
        self._queued, self._stopping = threading.Event(), threading.Event()
        self._threads = [
            threading.Thread(target=job, name=f"serial {name}", daemon=True)
            for job in (self._keep_reading, self._keep_writing)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._queued.set()
        for thread in self._threads:
            thread.join()

    def send(self, topic: str, payload: bytes) -> None:
        queue = self._commands if topic.endswith(f"/{COMMAND}") else self._frames
        queue.append(frame(topic.encode(), payload))
        self._queued.set()

    def _keep_reading(self) -> None:
        problem = f"serial:{self._name}"
        while not self._stopping.is_set():
            try:
                self._port = open_port(self._name, READ_TIMEOUT_S)
                self._problems.clear(problem)
                self._read(self._port)
            # Unplugging also surfaces as termios.error, and as TypeError inside pyserial.
            except Exception as error:
                self._problems.report(problem, why_not_open(self._name, error))
            port, self._port = self._port, None
            if port:
                close_port(port)
            self._stopping.wait(REOPEN_S)

    def _read(self, port: serial.Serial) -> None:
        deframer = Deframer()
        while not self._stopping.is_set():
            for topic, payload in deframer.feed(port.read(port.in_waiting or 1)):
                try:
                    self._receive(self, topic.decode(errors="replace"), payload)
                except Exception:
                    log.exception("A message could not be handled")

    def _keep_writing(self) -> None:
        while not self._stopping.is_set():
            if not self._queued.wait(KNOCK_AFTER_S):
                self._write(b"\n")
            self._queued.clear()
            while (self._commands or self._frames) and not self._stopping.is_set():
                if self._commands:
                    self._write(self._commands.popleft())
                # Acknowledgements take turns with a command, so that neither can starve the other.
                for _ in range(len(self._frames)):
                    self._write(self._frames.popleft())
                    if self._commands and len(self._commands[0]) <= LONGEST_BURST_BYTES:
                        break

    def _write(self, data: bytes) -> None:
        size = PIECE_BYTES if len(data) > LONGEST_BURST_BYTES else len(data)
        try:
            for at in range(0, len(data), size):
                if at and self._stopping.wait(PIECE_EVERY_S):
                    return
                if port := self._port:
                    port.write(data[at : at + size])
        except Exception as error:  # The reader reports a lost port, and the board asks again.
            log.debug("Dropped a frame for %s: %s", self._name, error)
