"""The part of `machine` that the firmware uses. Pins and PWM live at the other end of the tunnel,
so they outlast the script, as they do on a board."""

import errno
import struct

from wickwatch.hil.board import opcodes
from wickwatch.hil.board.tunnel import tunnel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

PWRON_RESET = 1
WDT_RESET = 3

_MAX_WATCHDOG_MS = 8388
_MIN_PWM_HZ = 8
_ESP32_TIMERS = 4
_ESP32_FATAL_INIT = 255
_out = tunnel.out


def reset_cause() -> int:
    return tunnel.reset_cause or PWRON_RESET


def unique_id() -> bytes:
    return tunnel.unique_id


def reset() -> None:
    _out.append(opcodes.RESET)
    tunnel.ask(bytearray(1))


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = 0, 1, 1, 4

    def __init__(self, number: int, mode: int = -1, pull: int = -1, value: int = 0) -> None:
        self.number = number
        self._timed = number in tunnel.timed_pins
        if mode == Pin.OUT:
            tunnel.tell_time()
            _out.extend(bytes((opcodes.OUTPUT, number, value)))

    def value(self, value: int) -> None:
        if self._timed:
            tunnel.tell_time()
        _out.append((opcodes.PIN_HIGH if value else opcodes.PIN_LOW) | self.number)

    def on(self) -> None:
        _out.append(opcodes.PIN_HIGH | self.number)

    def off(self) -> None:
        _out.append(opcodes.PIN_LOW | self.number)

    def irq(self, handler: "Callable[[Pin], None]", trigger: int) -> None:
        tunnel.on_pulse = lambda: handler(self)


class PWM:
    def __init__(self, pin: Pin, freq: int, duty_u16: int) -> None:
        if freq < _MIN_PWM_HZ:
            raise ValueError("freq too small")
        self.pin, self._hz = pin.number, freq
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        self._drive(duty / 65535)

    def duty_ns(self, ns: int) -> None:
        self._drive(ns * 1e-9 * self._hz)

    def _drive(self, duty: float) -> None:
        tunnel.tell_time()
        _out.extend(struct.pack("<BBff", opcodes.PWM, self.pin, duty, self._hz))


class SPI:
    def __init__(self, id: int, baudrate: int, polarity: int = 0, phase: int = 0, **pins: Pin) -> None:
        self._us_per_byte = 8_000_000 // baudrate
        _out.extend(bytes((opcodes.SPI_MODE, polarity << 1 | phase, 0)))

    def write(self, data: bytes) -> None:
        self._send(opcodes.SPI_WRITE, data)

    def write_readinto(self, data: bytes, reply: bytearray) -> None:
        tunnel.before_reading()
        self._send(opcodes.SPI_EXCHANGE, data)
        tunnel.ask(reply)

    def _send(self, opcode: int, data: bytes) -> None:
        _out.append(opcode)
        _out.append(len(data))
        _out.extend(data)
        tunnel.now_us += len(data) * self._us_per_byte


class I2C:
    def __init__(self, id: int, freq: int = 400_000, **pins: Pin) -> None:
        self._us_per_byte = 9_000_000 // freq

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._transfer(address, bytes((register,)) + data, 0)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        return self._transfer(address, bytes((register,)), count)

    def _transfer(self, address: int, data: bytes, count: int) -> bytes:
        tunnel.before_reading()
        tunnel.tell_time()
        _out.extend(bytes((opcodes.I2C, address, count, len(data))))
        _out.extend(data)
        tunnel.now_us += (1 + len(data) + bool(count) + count) * self._us_per_byte
        reply = bytearray(1 + count)
        tunnel.ask(reply)
        if not reply[0]:
            raise OSError(errno.EIO)
        return bytes(reply[1:])


class WDT:
    def __init__(self, timeout: int) -> None:
        if timeout > _MAX_WATCHDOG_MS:
            raise ValueError("timeout exceeds 8388")
        self.timeout_ms = timeout
        self._worked_us = tunnel.work() - tunnel.slept_us
        tunnel.flash_us = 0
        self.feed()

    def feed(self) -> None:
        tunnel.tell_time()
        before_us, self._worked_us = self._worked_us, tunnel.now_us - tunnel.slept_us
        busy_us, flash_us, tunnel.flash_us = self._worked_us - before_us, tunnel.flash_us, 0
        _out.extend(struct.pack("<BIII", opcodes.WATCHDOG, self.timeout_ms, busy_us, flash_us))


class Timer:
    """Its callback is soft: it waits for a flash write or a bus transfer to end.

    An ESP32's clock stops at the 255th `init`, as it does with MicroPython 1.26 to 1.28.
    """

    ONE_SHOT, PERIODIC = 0, 1
    _inits = 0

    def __init__(self, id: int) -> None:
        if id not in ((-1,) if tunnel.is_rp2 else range(_ESP32_TIMERS)):
            raise ValueError("Timer doesn't exist")

    def init(self, mode: int, callback: "Callable[[Timer], None]", period: int = 0, freq: int = 0) -> None:
        self.deinit()
        Timer._inits += 1
        if Timer._inits == _ESP32_FATAL_INIT and not tunnel.is_rp2:
            tunnel.clock_stopped = True
        period_us = 1_000_000 // freq if freq else period * 1000
        self.callback, self.repeat_us = callback, period_us if mode == Timer.PERIODIC else 0
        tunnel.set_alarm(self, period_us)

    def deinit(self) -> None:
        tunnel.work()
        tunnel.alarms.pop(self, None)


class RTC:
    """Wakes in 2021, as on rp2. TLS here goes by the computer's own clock."""

    _datetime: tuple = (2021, 1, 1, 4, 0, 0, 0, 0)

    def datetime(self, value: tuple | None = None) -> tuple:
        RTC._datetime = value or RTC._datetime
        return RTC._datetime
