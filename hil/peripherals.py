"""The emulator's end of the tunnel: carries out the board's operations on the wiring, flash and radio."""

import struct
from collections.abc import Callable
from typing import NamedTuple

from wickwatch.hil.board import opcodes
from wickwatch.hil.chips.flash import Flash
from wickwatch.hil.wiring import Wiring
from wickwatch.hil.world import World

_JOIN_S = 3.0
_UINT32 = struct.Struct("<I").unpack_from
_FEED = struct.Struct("<III").unpack_from
_PWM = struct.Struct("<Bff").unpack_from
_SPAN = struct.Struct("<IH").unpack_from


class Work(NamedTuple):
    """What a board has done between two feeds of its watchdog: one tick, and the slices around it."""

    busy_s: float
    flash_s: float
    """Of that, in the file system: erasing, writing, and littlefs's own searching."""


class Restart(Exception):
    """The board stops here, and starts again after `off_s` without power, or at once after a reset."""

    def __init__(self, off_s: float = 0) -> None:
        self.off_s = off_s


class Peripherals:
    def __init__(
        self, world: World, wiring: Wiring, flash: Flash, pass_time: Callable[[float], None]
    ) -> None:
        self._world = world
        self._wiring = wiring
        self._flash = flash
        self._pass_time = pass_time
        self.access_point_up = True
        self.bus_bytes = {"spi": 0, "i2c": 0}
        self.on_feed: Callable[[Work], None] | None = None
        """Is called at each feed of the watchdog."""
        self.reset()

    def reset(self) -> None:
        self.watchdog_due_s = float("inf")
        self.interruption = 0
        self.joined_s = float("inf")
        self.synced = False
        """Whether the last request was a SYNC, which comes about once a tick."""

    def serve(self, request: bytes) -> bytes:
        """Returns the reply. The commonest operations are tested for first."""
        wiring, at = self._wiring, 0
        while True:
            opcode = request[at]
            if opcode >= opcodes.PIN_LOW:
                pin = opcode & ~opcodes.PIN_HIGH
                # Writing to a pin that is under PWM changes nothing, as on a board.
                if not wiring.in_pwm[pin]:
                    wiring.set_level(pin, opcode >= opcodes.PIN_HIGH)
                at += 1
            elif opcode in (opcodes.SPI_EXCHANGE, opcodes.SPI_WRITE):
                start, at = at + 2, at + 2 + request[at + 1]
                self.bus_bytes["spi"] += at - start
                reply = wiring.spi(request[start:at])
                if opcode == opcodes.SPI_EXCHANGE:
                    return reply
            elif opcode == opcodes.CLOCK:
                self._pass_time(_UINT32(request, at + 1)[0] / 1e6)
                at += 5
            elif opcode < opcodes.SPI_EXCHANGE:
                at = self._apply(opcode, request, at + 1)
            else:
                return self._answer(opcode, request[at + 1 :])

    def _apply(self, opcode: int, request: bytes, at: int) -> int:
        """Returns where the next operation starts."""
        match opcode:
            case opcodes.PWM:
                self._wiring.drive_pwm(*_PWM(request, at))
                return at + 9
            case opcodes.WATCHDOG:
                timeout_ms, busy_us, flash_us = _FEED(request, at)
                self.watchdog_due_s = self._world.now_s + timeout_ms / 1000
                if self.on_feed:
                    self.on_feed(Work(busy_us / 1e6, flash_us / 1e6))
                return at + 12
            case opcodes.OUTPUT:
                self._wiring.make_output(request[at], request[at + 1])
                return at + 2
            case opcodes.SPI_MODE:
                self._wiring.spi_mode = request[at]
                return at + 2
            case opcodes.WIFI_JOIN:
                self.joined_s = self._world.now_s + _JOIN_S if self.access_point_up else float("inf")
                return at
        raise ValueError(f"unknown tunnel operation {opcode}")

    def _answer(self, opcode: int, arguments: bytes) -> bytes:
        match opcode:
            case opcodes.I2C:
                address, count = arguments[:2]
                self.bus_bytes["i2c"] += 1 + arguments[2] + bool(count) + count
                reply = self._wiring.i2c(address, arguments[3:], count)
                return bytes(1 + count) if reply is None else b"\x01" + reply
            case opcodes.SYNC:
                interruption, self.interruption, self.synced = self.interruption, 0, True
                return struct.pack("<HB", min(0xFFFF, self._world.take_pulses()), interruption)
            case opcodes.WIFI_STATE:
                return bytes([self._world.now_s >= self.joined_s])
            case opcodes.FLASH_READ:
                address, count = _SPAN(arguments)
                return bytes(self._flash.image[address : address + count])
            case opcodes.FLASH_WRITE:
                self._flash.write(_SPAN(arguments)[0], arguments[6:])
                return b"\x00"
            case opcodes.FLASH_ERASE:
                self._flash.erase(_UINT32(arguments)[0])
                return b"\x00"
            case opcodes.RESET:
                raise Restart
        raise ValueError(f"unknown tunnel operation {opcode}")
