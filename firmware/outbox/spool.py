"""A queue of byte strings in flash: numbered files, each chunk after its 16-bit length.

littlefs commits an append when the file closes, so a power cut leaves whole chunks only.
"""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

BLOCK_BYTES = 4096
SEGMENT_BYTES = 4 * BLOCK_BYTES - 32  # littlefs keeps a few pointers in a file's blocks
FOLDER_BYTES = 2 * BLOCK_BYTES
LENGTH_BYTES = 2
# Every dozen writes littlefs compacts a folder's log, in a time that goes as the square of its files.
FILES_PER_FOLDER = 8
_FOLDER_MODE = 0x4000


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
        self.sizes: dict[int, int] = {}
        """Bytes in each segment, by its number."""
        self.folders: dict[str, list[int]] = {}
        """The segments in each. The first is `folder`, and the rest are inside it."""
        self.folder = folder
        self._list(folder)
        self.offset = 0
        """How much of the oldest segment is done with. After a restart that part is sent again."""

    @property
    def flash_bytes(self) -> int:
        blocks = 0
        for size in self.sizes.values():
            blocks += -(-size // BLOCK_BYTES)
        return blocks * BLOCK_BYTES

    def folder_of(self, number: int) -> str:
        """Finds a new segment a place."""
        folders = self.folders
        for folder in folders:
            if number in folders[folder]:
                return folder
        for folder in folders:
            if len(folders[folder]) < FILES_PER_FOLDER and (folder != self.folder or len(folders) == 1):
                break
        else:
            folder = f"{self.folder}/f{len(folders)}"
            os.mkdir(folder)
            folders[folder] = []
        folders[folder].append(number)
        return folder

    def path(self, number: int) -> str:
        return f"{self.folder_of(number)}/{number}"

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

    def drop_oldest(self, size: int) -> None:
        self.offset += LENGTH_BYTES + size
        number = min(self.sizes)
        if self.offset >= self.sizes[number]:
            self.remove(number)
            self.offset = 0

    def remove(self, number: int) -> None:
        os.remove(self.path(number))
        self.folders[self.folder_of(number)].remove(number)
        del self.sizes[number]

    def _list(self, folder: str) -> None:
        self.folders[folder] = []
        for name in os.listdir(folder):
            path = f"{folder}/{name}"
            status = os.stat(path)
            if status[0] & _FOLDER_MODE:
                self._list(path)
            elif name.isdigit() and status[6]:
                self.sizes[int(name)] = status[6]
                self.folders[folder].append(int(name))
            else:
                os.remove(path)
