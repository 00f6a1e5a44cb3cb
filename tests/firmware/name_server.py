"""A name server on a free loopback port, and the emulated router that leads the board to it."""

import socket
import struct

# Goes in the board's flash, where it shadows the built-in module. Ports 53 and 5353 are forwarded, so no
# query leaves the test, and a look-up by name blocks as it does on a board whose name server is silent.
ROUTER = """
import time
import usocket
from usocket import *

def getaddrinfo(host, port):
    if not host.replace(".", "").isdigit():
        time.sleep_ms(30_000)
        raise OSError(-2)
    if port in (53, 5353):
        host, port = "127.0.0.1", %d
    assert host == "127.0.0.1"
    return usocket.getaddrinfo(host, port)
"""


def answer(query, address="127.0.0.1"):
    """An alias and then the address, with compressed names, as a real server gives them."""
    alias = b"\xc0\x0c" + struct.pack(">HHIH", 5, 1, 60, 7) + b"\x04real\xc0\x0c"
    record = b"\x04real\xc0\x0c" + struct.pack(">HHIH", 1, 1, 60, 4) + socket.inet_aton(address)
    return query[:2] + struct.pack(">5H", 0x8180, 1, 2, 0, 0) + query[12:] + alias + record


class NameServer:
    """Answers on the emulator's clock. `reply` makes a reply of a query, or None for silence."""

    def __init__(self, emulator):
        self.reply = answer
        self.queries = []
        self._emulator = emulator
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        (emulator.interpreter.bundle / "socket.py").write_text(ROUTER % self._socket.getsockname()[1])
        self._serve()

    def close(self):
        self._socket.close()

    def _serve(self):
        self._emulator.after(0.5, self._serve)
        try:
            query, asker = self._socket.recvfrom(512)
        except BlockingIOError:
            return
        self.queries.append(query)
        if reply := self.reply(query):
            self._socket.sendto(reply, asker)
