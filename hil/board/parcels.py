"""What goes over the serial port of a board in the loop: mark, kind, 16-bit length, content, CRC-32."""

import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MARK = b"\xa5"

TUNNEL = 0
CONSOLE = 1  # what the firmware takes for its USB port
LOG = 2  # from the board: a traceback
HALT = 3  # to the board: end at once, as if the power had gone


def pack(kind: int, content: bytes | bytearray) -> bytes:
    body = struct.pack("<BH", kind, len(content)) + content
    return MARK + body + struct.pack("<I", crc32(body))


def unpack(read: "Callable[[int], bytes]") -> tuple[int, bytes]:
    """Reads what follows a mark. Raises ValueError if it is damaged or cut short."""
    head = read(3)
    rest = read(int.from_bytes(head[1:], "little") + 4)
    content = rest[:-4]
    if len(head) < 3 or rest[-4:] != struct.pack("<I", crc32(content, crc32(head))):
        raise ValueError("damaged parcel")
    return head[0], content
