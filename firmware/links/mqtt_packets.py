"""The few MQTT 3.1.1 packets that QoS 0 needs."""

from wickwatch.shared.protocol import MAX_MESSAGE_BYTES

CONNACK = 0x20
PUBLISH = 0x30
SUBACK = 0x90
PINGRESP = 0xD0
PING = b"\xc0\x00"

_CONNECT = 0x10
_SUBSCRIBE = 0x82
_CLEAN_SESSION = 0x02
_HAS_PASSWORD = 0x40
_HAS_USER = 0x80
_KEEPALIVE_S = 60
_MAX_BODY_BYTES = MAX_MESSAGE_BYTES + 512


def connect(name: str, user: str | None, password: str | None) -> bytes:
    flags, fields = _CLEAN_SESSION, _field(name.encode())
    for flag, text in ((_HAS_USER, user), (_HAS_PASSWORD, password)):
        if user and text:
            flags |= flag
            fields += _field(text.encode())
    return _packet(_CONNECT, _field(b"MQTT") + bytes((4, flags, 0, _KEEPALIVE_S)) + fields)


def subscribe(topics: list[bytes]) -> bytes:
    return _packet(_SUBSCRIBE, b"\x00\x01" + b"\x00".join(map(_field, topics)) + b"\x00")


def grants_all(suback: bytes) -> bool:
    """After the packet's id, a SUBACK's body has the QoS granted for each topic, or 0x80 for a refusal."""
    return len(suback) > 2 and max(suback[2:]) < 0x80


def publish(topic: bytes, message: bytes) -> bytes:
    return _packet(PUBLISH, _field(topic), message)


def split_publish(data: bytes) -> tuple[bytes, bytes]:
    end = 2 + int.from_bytes(data[:2], "big")
    return data[2:end], data[end:]


def _field(data: bytes) -> bytes:
    return len(data).to_bytes(2, "big") + data


def _packet(kind: int, fields: bytes, payload: bytes = b"") -> bytes:
    head, length = [kind], len(fields) + len(payload)
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    head.append(length)
    return bytes(head) + fields + payload


class PacketReader:
    """Splits a stream into packets. An oversized one is skipped as it comes, and never held in memory."""

    def __init__(self) -> None:
        self._buffer = b""
        self._skip = 0

    def feed(self, data: bytes) -> list[tuple[int, bytes]]:
        """The first byte and the body of each packet that these bytes complete."""
        skipped = min(self._skip, len(data))
        self._skip -= skipped
        buffer = self._buffer + data[skipped:]
        packets = []
        while True:
            start, length = _body_span(buffer)
            if start and length > _MAX_BODY_BYTES:
                self._skip = max(0, start + length - len(buffer))
            elif start and len(buffer) >= start + length:
                packets.append((buffer[0], buffer[start : start + length]))
            else:
                self._buffer = buffer
                return packets
            buffer = buffer[start + length :]


def _body_span(buffer: bytes) -> tuple[int, int]:
    """Where the first packet's body starts and how long it is; (0, 0) until its header is whole."""
    length = 0
    for at in range(1, len(buffer)):
        if at > 4:
            raise OSError("not MQTT")
        length |= (buffer[at] & 0x7F) << 7 * (at - 1)
        if buffer[at] < 0x80:
            return at + 1, length
    return 0, 0
