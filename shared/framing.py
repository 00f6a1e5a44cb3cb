"""Carries topics and payloads over a serial line: one line each, `@ TOPIC PAYLOAD CRC32`.

Payloads are JSON, so no frame holds a control character that would interrupt the board.
"""

from binascii import crc32

from wickwatch.shared.protocol import MAX_MESSAGE_BYTES

_START = b"@ "
_CRC_DIGITS = 8
_MAX_LINE_BYTES = MAX_MESSAGE_BYTES + 1024


def frame(topic: bytes, payload: bytes) -> bytes:
    content = topic + b" " + payload
    # The leading line feed ends whatever noise or torn frame came before.
    return b"\n" + _START + content + b" " + _checksum(content) + b"\n"


def _checksum(data: bytes) -> bytes:
    return f"{crc32(data):08x}".encode()


class Deframer:
    """Finds the whole frames in a stream of bytes. Other lines are boot messages or damage."""

    def __init__(self) -> None:
        self._damaged = 0
        self._partial = b""

    def feed(self, data: bytes) -> list[tuple[bytes, bytes]]:
        """The topic and payload of each frame that these bytes complete."""
        lines = (self._partial + data).split(b"\n")
        self._partial = lines.pop()[:_MAX_LINE_BYTES]
        messages = []
        for line in lines:
            if not line.startswith(_START):
                continue
            line = line.rstrip(b"\r")
            content = line[len(_START) : -_CRC_DIGITS - 1]
            if b" " in content and line[-_CRC_DIGITS:] == _checksum(content):
                topic, payload = content.split(b" ", 1)
                messages.append((topic, payload))
            else:
                self._damaged += 1
        return messages
