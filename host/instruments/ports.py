"""Carries bytes to an address: a raw socket, a serial port, or any other VISA resource."""

import ipaddress
import re
import socket
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import serial

_SOCKET = re.compile(r"TCPIP\d*::(.+)::(\d{1,5})::SOCKET|([\w.-]+):(\d{1,5})", re.IGNORECASE)
_VISA_SERIAL = re.compile(r"ASRL(.+?)(?:::INSTR)?", re.IGNORECASE)
_FOR_DOCUMENTS = [ipaddress.ip_network(f"{start}.0/24") for start in ("192.0.2", "198.51.100", "203.0.113")]
_CHUNK_BYTES = 65_536


@dataclass(frozen=True)
class SerialLine:
    baud: int = 9600
    bits: int = 8
    parity: str = "N"
    flow: Literal["", "rtscts", "xonxoff"] = ""


class Port(Protocol):
    def send(self, data: bytes) -> None: ...

    def receive(self, most_s: float) -> bytes:
        """What has come, which may be nothing. It need not wait."""

    def close(self) -> None: ...


def is_example(address: str) -> bool:
    """As in the starter and the manual. Nothing is ever sent to one."""
    hosts = re.findall(r"\d+\.\d+\.\d+\.\d+", address)
    try:
        reserved = any(ipaddress.ip_address(host) in net for host in hosts for net in _FOR_DOCUMENTS)
    except ValueError:
        reserved = False
    return reserved or "EXAMPLE" in address


def is_serial(address: str) -> bool:
    return bool(_VISA_SERIAL.fullmatch(address) or not ("::" in address or _SOCKET.fullmatch(address)))


def open_address(address: str, line: SerialLine, timeout_s: float) -> Port:
    if is_example(address):
        raise OSError("that address is an example; put the instrument's own in the rig file")
    if found := _SOCKET.fullmatch(address):
        return _SocketPort(found[1] or found[3], int(found[2] or found[4]), timeout_s)
    if found := _VISA_SERIAL.fullmatch(address):
        address = f"COM{found[1]}" if found[1].isdigit() else found[1]
    return _SerialPort(address, line, timeout_s) if is_serial(address) else VisaPort(address, timeout_s)


class _SocketPort:
    """Not through pyvisa-py, whose time-out on a socket is no deadline, and which misses a closed one."""

    def __init__(self, host: str, port: int, timeout_s: float) -> None:
        self._socket = socket.create_connection((host, port), timeout_s)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)
        self.send, self.close = self._socket.sendall, self._socket.close

    def receive(self, most_s: float) -> bytes:
        try:
            if data := self._socket.recv(_CHUNK_BYTES):
                return data
        except BlockingIOError:
            return b""
        raise ConnectionResetError("it closed the connection")


class _SerialPort:
    def __init__(self, name: str, line: SerialLine, timeout_s: float) -> None:
        self._port = serial.Serial(
            name,
            line.baud,
            line.bits,
            line.parity,
            timeout=0,
            write_timeout=timeout_s,
            xonxoff=line.flow == "xonxoff",
            rtscts=line.flow == "rtscts",
            exclusive=True,
        )

    def send(self, data: bytes) -> None:
        self._port.write(data)

    def receive(self, most_s: float) -> bytes:
        return bytes(self._port.read(self._port.in_waiting or 1))

    def close(self) -> None:
        self._port.close()


class VisaPort:
    """USB, GPIB and VXI-11, through the maker's VISA library if there is one, or else pyvisa-py."""

    def __init__(self, address: str, timeout_s: float) -> None:
        import pyvisa

        self._timeout_ms = round(1000 * timeout_s)
        self._resource: Any = pyvisa.ResourceManager().open_resource(
            address, open_timeout=self._timeout_ms, read_termination="\n"
        )

    def send(self, data: bytes) -> None:
        self._resource.timeout = self._timeout_ms
        self._resource.write_raw(data)

    def receive(self, most_s: float) -> bytes:
        if not most_s:
            return b""  # Reading is itself a request here, and an error if nothing has been asked.
        self._resource.timeout = max(1, round(1000 * most_s))
        return bytes(self._resource.read_raw())

    def close(self) -> None:
        self._resource.close()
