"""Finds a board's USB port, and opens it without resetting the board."""

import errno
import re
from contextlib import suppress
from functools import cache
from weakref import WeakSet

import serial
from serial.tools import list_ports

from wickwatch.host.errors import InputError
from wickwatch.host.system.windows import before_the_console_ends_us, is_windows

BAUD = 115_200
_WRITE_TIMEOUT_S = 2.0
# Raspberry Pi and Espressif, then the makers of the bridges on ESP32 boards: Silicon Labs, WCH and FTDI.
_VENDORS = (0x2E8A, 0x303A, 0x10C4, 0x1A86, 0x0403)
# On Windows pyserial gives no errno, only the error's repr. Error 5 on opening means a port in use. The same
# error on an open port, and other PermissionErrors, mean an unplugged one.
_IN_USE_ON_WINDOWS = re.compile(r"could not open port .*PermissionError\(.*, 5\)")


def find_port() -> str:
    """The port of the one board that is plugged in."""
    found = sorted(port.device for port in list_ports.comports() if port.vid in _VENDORS)
    if not found:
        raise InputError(
            "no board is plugged in. Use a USB cable that carries data, and a board that has "
            "MicroPython on it, or name its port with --port."
        )
    if len(found) > 1:
        raise InputError(f"there are boards at {', '.join(found)}. Name one with --port.")
    return found[0]


def open_port(name: str, timeout_s: float) -> serial.Serial:
    """Raises OSError, which `why_not_open` explains."""
    port = serial.Serial(None, BAUD, timeout=timeout_s, write_timeout=_WRITE_TIMEOUT_S, exclusive=True)
    port.port = name
    # RTS without DTR holds an ESP32 in reset, and Windows raises the two at different times.
    staged = is_windows()
    port.dtr = port.rts = not staged
    port.open()
    if staged:
        port.dtr = True  # A Pico sends nothing without it.
        _lowered_at_exit().add(port)
        port.rts = True
    return port


def close_port(port: serial.Serial) -> None:
    _lower_rts(port)
    with suppress(OSError):
        port.close()


def _lower_rts(port: serial.Serial) -> None:
    """Left to itself Windows lowers DTR first, which resets an ESP32."""
    with suppress(OSError):  # A pseudo-terminal has no such line, and nor has an unplugged port.
        port.rts = False


@cache
def _lowered_at_exit() -> WeakSet[serial.Serial]:
    """The ports to make safe if the console ends this process before it can close them."""
    ports: WeakSet[serial.Serial] = WeakSet()

    def lower_all() -> None:
        for port in list(ports):
            _lower_rts(port)

    before_the_console_ends_us(lower_all)
    return ports


def why_not_open(name: str, error: BaseException) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.EAGAIN, errno.EBUSY) or _IN_USE_ON_WINDOWS.match(str(error)):
        return f"another program has {name}. Close it: `wickwatch serve --serial`, an editor or a terminal."
    if code == errno.EACCES:
        return f"you may not use {name}. Join its group, which is usually dialout, and log in again."
    return f"there is no board at {name}. Plug it in, and check the port's name."
