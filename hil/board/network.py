"""A Wi-Fi id whose access point is at the other end of the tunnel."""

from wickwatch.hil.board import opcodes
from wickwatch.hil.board.tunnel import tunnel

STA_IF = 0
_LOOPBACK = "127.0.0.1"


def country(name: str) -> None:
    """The emulated access point is on a channel that every country has."""


class WLAN:
    PM_NONE = 0
    SEC_WPA3 = 0x01000004

    def __init__(self, id: int) -> None:
        self._active = False

    def active(self, active: bool) -> None:
        self._active = active

    def config(self, pm: int) -> None:
        """The emulated radio never dozes."""

    def connect(self, ssid: str, password: str, *, security: int = -1) -> None:
        if self._active:
            tunnel.out.append(opcodes.WIFI_JOIN)

    def disconnect(self) -> None:
        """The next `connect` starts afresh in any case."""

    def isconnected(self) -> bool:
        reply = bytearray(1)
        tunnel.out.append(opcodes.WIFI_STATE)
        tunnel.ask(reply)
        return bool(reply[0])

    def ifconfig(self) -> tuple[str, str, str, str]:
        return _LOOPBACK, "255.0.0.0", _LOOPBACK, _LOOPBACK
