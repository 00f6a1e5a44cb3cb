"""Names that belong to MicroPython, and so must come through linking unchanged."""

import array
import collections
import io
import re
import socket
import ssl

_TYPES = (
    *(bytearray, dict, float, int, list, memoryview, OSError, set, str, tuple),
    *(array.array, collections.deque, io.FileIO, io.TextIOWrapper, re.Match, re.Pattern),
    *(socket.socket, ssl.SSLContext, type(letter for letter in "")),
)
_PERIPHERALS = """
    active config connect datetime deinit digest disconnect duty_ns duty_u16 feed freq ifconfig init ioctl
    ipoll irq isconnected mkdir modify off on open poll readblocks readfrom readfrom_into readfrom_mem
    readfrom_mem_into register scan status unregister value write_readinto writeblocks writeto writeto_mem
"""

ATTRIBUTES = frozenset([*(name for kind in _TYPES for name in dir(kind)), *_PERIPHERALS.split()])
"""Of its objects. Those of its modules are told by the module's name in front."""

PARAMETERS = frozenset(["baudrate", "duty_u16", "freq", "phase", "pm", "polarity", "timeout", "value"])
"""Those that the firmware names when it calls `machine`, which the emulator links separately."""
