"""The flash chip at the other end of the tunnel, as a block device for littlefs."""

import struct

from wickwatch.hil.board import opcodes
from wickwatch.hil.board.tunnel import tunnel

PAGE_BYTES = 256
_ERASE_US = 45_000  # typical of a Winbond W25Q
_PAGE_US = 400
_LITTLEFS_STEP_US = 100  # more than littlefs is charged between two accesses: the rest is the firmware's
_BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 4, 5, 6


class FlashChip:
    def __init__(self, size: int) -> None:
        block_bytes = opcodes.FLASH_BLOCK_BYTES
        self._sizes = {_BLOCK_COUNT: size // block_bytes, _BLOCK_SIZE: block_bytes}
        self.reply = bytearray(1)

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._begin(opcodes.FLASH_READ, block, offset, len(buffer))
        self._ask(buffer)

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._begin(opcodes.FLASH_WRITE, block, offset, len(buffer))
        self._ask(self.reply, buffer)
        _stall(len(buffer) // PAGE_BYTES * _PAGE_US)

    def ioctl(self, opcode: int, block: int) -> int:
        if opcode == _ERASE:
            tunnel.work()
            tunnel.out.extend(struct.pack("<BI", opcodes.FLASH_ERASE, block * opcodes.FLASH_BLOCK_BYTES))
            self._ask(self.reply)
            _stall(_ERASE_US)
        return self._sizes.get(opcode, 0)

    def _begin(self, opcode: int, block: int, offset: int, count: int) -> None:
        began_us = tunnel.now_us
        tunnel.flash_us += min(tunnel.work() - began_us, _LITTLEFS_STEP_US)
        tunnel.out.extend(struct.pack("<BIH", opcode, block * opcodes.FLASH_BLOCK_BYTES + offset, count))

    def _ask(self, reply: bytearray, data: bytes | bytearray = b"") -> None:
        tunnel.ask(reply, data)
        tunnel.computed_us()  # Not charged: a board's block device is a few lines of C.


def _stall(us: int) -> None:
    tunnel.now_us += us
    tunnel.flash_us += us
