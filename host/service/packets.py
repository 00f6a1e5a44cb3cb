"""Cuts an MQTT stream into packets, so that the commonest kind can go round the libraries' slower parsers."""

from collections.abc import Callable

_PUBLISH = 0x30
_RETAIN = 0x01
_MAX_LENGTH_BYTES = 4

OnPublish = Callable[[bytes, bytes, int], None]
"""Takes the topic, the whole packet, and where its payload begins."""


class Splitter:
    def __init__(self, max_packet_bytes: int = 2 ** (7 * _MAX_LENGTH_BYTES)) -> None:
        self._max_packet_bytes = max_packet_bytes
        self._unread = bytearray()

    def feed(self, data: bytes) -> None:
        self._unread += data

    def next_other(self, on_publish: OnPublish | None) -> bytes | None:
        """Hands over each PUBLISH at QoS 0, as far as the first whole packet of another kind."""
        while extent := self._measure():
            body, end = extent
            packet = bytes(self._unread[:end])
            del self._unread[:end]
            if not on_publish or packet[0] & ~_RETAIN != _PUBLISH:
                return packet
            payload = body + 2 + int.from_bytes(packet[body : body + 2])
            if payload > end:
                raise ConnectionAbortedError("the topic runs past the end of its packet")
            on_publish(packet[body + 2 : payload], packet, payload)
        return None

    def _measure(self) -> tuple[int, int] | None:
        """Where the first packet's body begins and ends, or None until all of it has come."""
        length, body = 0, 1
        for byte in self._unread[1 : 1 + _MAX_LENGTH_BYTES]:
            length |= (byte & 0x7F) << 7 * (body - 1)
            body += 1
            if length > self._max_packet_bytes or (byte & 0x80 and body > _MAX_LENGTH_BYTES):
                raise ConnectionAbortedError("the packet is too long")
            if not byte & 0x80:
                return (body, body + length) if body + length <= len(self._unread) else None
        return None


def is_retained(packet: bytes) -> bool:
    return bool(packet[0] & _RETAIN)


def unretained(packet: bytes) -> bytes:
    return bytes([_PUBLISH]) + packet[1:] if is_retained(packet) else packet
