"""A queue of byte strings in flash: numbered files, called segments, each chunk after its 16-bit length.

littlefs commits an append when the file closes, so a power cut leaves whole chunks only.

A segment is named `NUMBER`, or `NUMBER.N` once it has been rewritten N times. The rewritten file is a draft
for as long as the one before it exists. So removing that one commits it, with no rename, which would take
littlefs several times as long.
"""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import BinaryIO

BLOCK_BYTES = 4096
LENGTH_BYTES = 2
_DRAFT = -1  # in place of a segment's number


def write_chunk(file: "BinaryIO", chunk: bytes | bytearray) -> int:
    """Returns the bytes added."""
    file.write(len(chunk).to_bytes(LENGTH_BYTES, "little"))
    file.write(chunk)
    return LENGTH_BYTES + len(chunk)


def rewrites(path: str) -> int:
    return int(path.partition(".")[2] or 0)


class Spool:
    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.folders: list[str] = []
        """Those inside `folder`. New segments are spread over them."""
        self.paths: dict[int, str] = {}
        self.sizes: dict[int, int] = {}
        """Bytes in each segment, by its number."""
        self.segment_bytes = 0
        """The most that is appended to one."""
        self.offset = 0
        """How much of the oldest segment is done with. After a restart that part is sent again."""
        self.queue: list[bytes | bytearray] = []
        """Chunks that are to be appended. Each stays until it is committed."""
        self._steps: Generator[None, None, None] | None = None

    @property
    def flash_bytes(self) -> int:
        blocks = sum([-(-size // BLOCK_BYTES) for size in self.sizes.values()])
        return blocks * BLOCK_BYTES + sum(map(len, self.queue))

    def step(self) -> bool:
        """Takes an append one erase further, at most. Returns whether there was one to do."""
        if not self.queue:
            return False
        self._steps = self._steps or self._append(self.queue[0])
        for _ in self._steps:
            return True
        self._steps = None
        return True

    def flush(self) -> None:
        while self.step():
            pass

    def close(self) -> None:
        if self._steps:
            self._steps.close()

    def read(self, number: int, offset: int) -> bytes:
        with open(self.paths[number], "rb") as file:
            file.seek(offset)
            return file.read(int.from_bytes(file.read(LENGTH_BYTES), "little"))

    def oldest_chunks(self) -> "Iterator[bytes]":
        """What is left of the oldest segment."""
        number, offset = min(self.sizes), self.offset
        while offset < self.sizes[number]:
            chunk = self.read(number, offset)
            offset += LENGTH_BYTES + len(chunk)
            yield chunk

    def drop_oldest(self, size: int) -> None:
        self.offset += LENGTH_BYTES + size
        number = min(self.sizes)
        if self.offset >= self.sizes[number] and len(self.sizes) == 1:
            self.flush()  # It may be open for an append.
        if self.offset >= self.sizes[number]:
            self.remove(number)
            self.offset = 0

    def remove(self, number: int) -> None:
        os.remove(self.paths.pop(number))
        del self.sizes[number]

    def open_draft(self, number: int) -> "BinaryIO":
        return open(self._place(_DRAFT, f"{number}.{rewrites(self.paths[number]) + 1}"), "wb")

    def replace(self, number: int, size: int) -> None:
        """With the draft, which has been closed."""
        os.remove(self.paths[number])
        self.paths[number], self.sizes[number] = self.paths.pop(_DRAFT), size

    def _append(self, chunk: bytes | bytearray) -> "Generator[None, None, None]":
        number = max(self.sizes) if self.sizes else 0
        size = self.sizes.get(number, 0)
        if size and size + LENGTH_BYTES + len(chunk) > self.segment_bytes:
            number, size = number + 1, 0
        with open(
            self.paths.get(number) or self._place(number, str(number)), "r+b" if size else "wb"
        ) as file:
            yield
            if size:
                # The first write erases a block for a copy of the last one. Writing a byte over itself
                # has that done apart from the chunk, which may need another block.
                file.seek(-1, 2)
                last = file.read(1)
                file.seek(-1, 2)
                file.write(last)
                yield
            size += write_chunk(file, chunk)
            yield
        self.sizes[number] = size
        self.queue.pop(0)

    def _place(self, number: int, name: str) -> str:
        """In the folder that has the fewest files."""
        folders = self.folders or [self.folder]
        counts = [0] * len(folders)
        for path in self.paths.values():
            folder = path.rpartition("/")[0]
            if folder in folders:
                counts[folders.index(folder)] += 1
        path = self.paths[number] = f"{folders[counts.index(min(counts))]}/{name}"
        return path
