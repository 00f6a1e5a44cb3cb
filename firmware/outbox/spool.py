"""A queue of byte strings in flash: numbered files in one folder, each chunk after its 16-bit length.

littlefs commits an append when the file closes, so a power cut leaves whole chunks only.
"""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

BLOCK_BYTES = 4096
SEGMENT_BYTES = 4 * BLOCK_BYTES - 32  # littlefs keeps a few pointers in a file's blocks
LENGTH_BYTES = 2


def append_chunk(path: str, chunk: bytes | bytearray) -> int:
    """Returns the bytes added."""
    with open(path, "ab") as file:
        file.write(len(chunk).to_bytes(LENGTH_BYTES, "little"))
        file.write(chunk)
    return LENGTH_BYTES + len(chunk)


class Spool:
    def __init__(self, folder: str) -> None:
        if folder not in os.listdir():
            os.mkdir(folder)
        self.folder = folder
        self.sizes: dict[int, int] = {}
        """Bytes in each segment, by its number."""
        for name in os.listdir(folder):
            size = os.stat(f"{folder}/{name}")[6]
            if name.isdigit() and size:
                self.sizes[int(name)] = size
            else:
                os.remove(f"{folder}/{name}")
        self.offset = 0
        """How much of the oldest segment is done with. After a restart that part is sent again."""

    @property
    def flash_bytes(self) -> int:
        return sum(-(-size // BLOCK_BYTES) for size in self.sizes.values()) * BLOCK_BYTES

    def path(self, number: int) -> str:
        return f"{self.folder}/{number}"

    def append(self, chunk: bytes | bytearray) -> None:
        number = max(self.sizes) if self.sizes else 0
        if self.sizes.get(number, 0) + LENGTH_BYTES + len(chunk) > SEGMENT_BYTES:
            number += 1
        self.sizes[number] = self.sizes.get(number, 0) + append_chunk(self.path(number), chunk)

    def read(self, number: int, offset: int) -> bytes:
        with open(self.path(number), "rb") as file:
            file.seek(offset)
            return file.read(int.from_bytes(file.read(LENGTH_BYTES), "little"))

    def oldest_chunks(self) -> "Iterator[bytes]":
        """What is left of the oldest segment."""
        number, offset = min(self.sizes), self.offset
        while offset < self.sizes[number]:
            chunk = self.read(number, offset)
            offset += LENGTH_BYTES + len(chunk)
            yield chunk

    def drop_oldest(self, chunk_bytes: int) -> None:
        self.offset += LENGTH_BYTES + chunk_bytes
        number = min(self.sizes)
        if self.offset >= self.sizes[number]:
            self.remove(number)
            self.offset = 0

    def remove(self, number: int) -> None:
        os.remove(self.path(number))
        del self.sizes[number]
