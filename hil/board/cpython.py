"""Gives CPython the few MicroPython habits that the firmware relies on, where there is no MicroPython."""

import errno
import gc
import os
import select
import socket
import sys
import traceback
from types import SimpleNamespace
from typing import Any

_BLOCK_BYTES = 4096


class _Socket(socket.socket):
    """Non-blocking calls return None where CPython raises."""

    def connect(self, address: Any) -> None:
        try:
            super().connect(address)
        except BlockingIOError:
            raise OSError(errno.EINPROGRESS, "connecting") from None

    def write(self, data: bytes) -> int | None:
        try:
            return self.send(data)
        except BlockingIOError:
            return None

    def readinto(self, buffer: bytearray) -> int | None:
        try:
            return self.recv_into(buffer)
        except BlockingIOError:
            return None


class _Poll:
    """For one stream. Windows has no poll, and can select on sockets only."""

    def register(self, stream: Any, event: int) -> None:
        self._stream, self._event = stream, event

    def poll(self, timeout_ms: int) -> list[tuple[Any, int]]:
        if os.name == "nt" and not isinstance(self._stream, socket.socket):
            return []
        reading = self._event == _select.POLLIN
        ready = select.select([self._stream] * reading, [self._stream] * (not reading), [], timeout_ms / 1000)
        return [(self._stream, self._event)] if any(ready) else []


_select = SimpleNamespace(poll=_Poll, POLLIN=1, POLLOUT=4)


def imitate_micropython(flash_bytes: int, flash_folder: str) -> None:
    os.chdir(flash_folder)
    modules: dict[str, Any] = sys.modules
    modules["micropython"] = SimpleNamespace(const=lambda value: value, kbd_intr=lambda code: None)
    modules["select"] = _select
    vars(socket)["socket"] = _Socket
    vars(gc)["mem_free"] = lambda: None
    vars(gc)["threshold"] = lambda size: None
    vars(sys)["print_exception"] = lambda error, file: traceback.print_exception(error, file=file)
    vars(os)["rename"] = os.replace
    vars(os)["statvfs"] = lambda path: (_BLOCK_BYTES, _BLOCK_BYTES, 0, flash_bytes // _BLOCK_BYTES)
    for name, mode in (("stdin", "rb"), ("stdout", "wb")):
        raw = os.fdopen(getattr(sys, name).fileno(), mode, buffering=0, closefd=False)
        setattr(sys, name, SimpleNamespace(buffer=raw, fileno=raw.fileno, flush=raw.flush))
    gc.freeze()


def open_tunnel(port: int) -> tuple[Any, Any]:
    """Over loopback, since Windows cannot hand a pipe to a child by its number."""
    connection = socket.create_connection(("127.0.0.1", port))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection.makefile("rb"), SimpleNamespace(write=connection.sendall)
