"""Looks up a name without blocking, which `getaddrinfo` cannot do: it ignores time-outs."""

import os
import socket

_MDNS = ("224.0.0.251", 5353)
_HEADER_BYTES = 12
_ONE_RECURSIVE_QUESTION = b"\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00"
_TYPE_A = b"\x00\x01"
_CLASS_IN = b"\x00\x01"
_POINTER = 0xC0
_MAX_REPLY_BYTES = 512


class Lookup:
    def __init__(self, name: str, server: tuple[str, int]) -> None:
        self._id = os.urandom(2)
        labels = b"".join(bytes((len(label),)) + label for label in name.encode().split(b".") if label)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        address = socket.getaddrinfo(*(_MDNS if name.endswith(".local") else server))[0][-1]
        self._socket.sendto(
            self._id + _ONE_RECURSIVE_QUESTION + labels + b"\x00" + _TYPE_A + _CLASS_IN, address
        )

    def address(self) -> str | None:
        """The IPv4 address, once a reply has brought one."""
        try:
            reply = self._socket.recv(_MAX_REPLY_BYTES)
            return first_address(reply) if reply[:2] == self._id else None
        except (OSError, IndexError):  # no reply yet, or a cut one
            return None

    def close(self) -> None:
        self._socket.close()


def first_address(reply: bytes) -> str | None:
    at = _HEADER_BYTES
    for _ in range(reply[5]):
        at = _after_name(reply, at) + 4
    for _ in range(reply[7]):
        at = _after_name(reply, at)
        kind, length = reply[at : at + 2], reply[at + 8] << 8 | reply[at + 9]
        at += 10
        if kind == _TYPE_A and length == 4:
            return ".".join(str(reply[at + index]) for index in range(4))
        at += length
    return None


def _after_name(reply: bytes, at: int) -> int:
    while 0 < reply[at] < _POINTER:
        at += 1 + reply[at]
    return at + (2 if reply[at] else 1)
