"""A Wi-Fi interface whose access point is at the other end of the tunnel."""

from wickwatch.hil.board import opcodes
from wickwatch.hil.board.tunnel import tunnel

STA_IF = 0
_LOOPBACK = "127.0.0.1"


class WLAN:
    PM_NONE = 0

    def __init__(self, interface: int) -> None:
        self._active = False

    def active(self, active: bool) -> None:
        self._active = active

    def config(self, pm: int) -> None:
        """The emulated radio never dozes."""

    def connect(self, ssid: str, password: str) -> None:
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
