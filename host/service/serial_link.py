"""A board on a USB port. It may be unplugged, reset or deaf at any time."""

import logging
import queue
import threading
from collections.abc import Callable
from contextlib import suppress

import serial

from host.service.boards import Link
from host.service.problems import Problems
from shared.framing import Deframer, frame

BAUD = 115_200
REOPEN_S = 0.5
READ_TIMEOUT_S = 0.2
WRITE_TIMEOUT_S = 1.0
QUEUED_FRAMES = 64

log = logging.getLogger(__name__)


class SerialLink:
    def __init__(self, name: str, receive: Callable[[Link, str, bytes], object], problems: Problems) -> None:
        self._name, self._receive, self._problems = name, receive, problems
        self._port: serial.Serial | None = None
        self._frames: queue.Queue[bytes] = queue.Queue(QUEUED_FRAMES)
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(target=job, name=f"serial {name}", daemon=True)
            for job in (self._keep_reading, self._keep_writing)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def send(self, topic: str, payload: bytes) -> None:
        # The oldest frame makes way: a stop must not be dropped in favour of stale acknowledgements.
        with suppress(queue.Empty, queue.Full):
            if self._frames.full():
                self._frames.get_nowait()
            self._frames.put_nowait(frame(topic.encode(), payload))

    def _keep_reading(self) -> None:
        problem = f"serial:{self._name}"
        while not self._stopping.is_set():
            try:
                with self._open() as port:
                    self._problems.clear(problem)
                    self._port = port
                    self._read(port)
            # Unplugging also surfaces as termios.error, and as TypeError inside pyserial.
            except Exception as error:
                self._problems.report(
                    problem,
                    f"cannot use {self._name}: {error}. Plug the board in, and close other programs on it.",
                )
            self._port = None
            self._stopping.wait(REOPEN_S)

    def _open(self) -> serial.Serial:
        return serial.Serial(
            self._name, BAUD, timeout=READ_TIMEOUT_S, write_timeout=WRITE_TIMEOUT_S, exclusive=True
        )

    def _read(self, port: serial.Serial) -> None:
        deframer = Deframer()
        while not self._stopping.is_set():
            for topic, payload in deframer.feed(port.read(port.in_waiting or 1)):
                self._receive(self, topic.decode(errors="replace"), payload)

    def _keep_writing(self) -> None:
        while not self._stopping.is_set():
            try:
                data = self._frames.get(timeout=READ_TIMEOUT_S)
                if port := self._port:
                    port.write(data)
            except queue.Empty:
                pass
            except Exception as error:  # The reader reports a lost port, and the board asks again.
                log.debug("Dropped a frame for %s: %s", self._name, error)
