"""NOR flash: erasing sets a block's bits, and writing can only clear them."""

from collections.abc import Callable
from random import Random

from wickwatch.hil.board.opcodes import FLASH_BLOCK_BYTES

PICO_W_FILESYSTEM_BYTES = 848 * 1024


class Flash:
    def __init__(self, random: Random, size_bytes: int = PICO_W_FILESYSTEM_BYTES) -> None:
        self.image = bytearray(b"\xff" * size_bytes)
        self.erases = 0
        self.torn_writes = 0
        self._random = random
        self._cut_power: Callable[[], None] | None = None
        self._operations_left = 0

    def tear_a_coming_write(self, cut_power: Callable[[], None]) -> None:
        """Calls `cut_power` part-way through one of the next few writes or erases."""
        self._cut_power, self._operations_left = cut_power, self._random.randint(1, 4)

    def write(self, address: int, data: bytes) -> None:
        old = int.from_bytes(self.image[address : address + len(data)])
        self._change(address, (old & int.from_bytes(data)).to_bytes(len(data)))

    def erase(self, address: int) -> None:
        self.erases += 1
        self._change(address, b"\xff" * FLASH_BLOCK_BYTES)

    def _change(self, address: int, data: bytes) -> None:
        self._operations_left -= 1
        cut_power = self._cut_power if self._operations_left == 0 else None
        if cut_power:
            data = data[: self._random.randrange(len(data))]
            self.torn_writes += 1
        self.image[address : address + len(data)] = data
        if cut_power:
            cut_power()
