"""Takes the ports that `serve` listens on."""

import errno
import ipaddress
import socket
import sys
from contextlib import ExitStack

from wickwatch.host.errors import InputError, WickwatchError

LOOPBACK = "127.0.0.1"
_BACKLOG = 256


def listen(address: str, port: int, option: str) -> socket.socket:
    """A listening socket that a restarted host can take again at once. `option` sets the port."""
    try:
        family, *_, resolved = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)[0]
        return _take(family, str(resolved[0]), port)
    except (socket.gaierror, UnicodeError):
        pass
    except OSError as error:
        if error.errno != errno.EADDRNOTAVAIL:
            raise WickwatchError(
                f"cannot listen on port {port}: {_reason(error)}. Choose another with {option}."
            ) from None
    raise InputError(f"{address!r:.60} is not an address of this computer. Try --listen 0.0.0.0.")


def _take(family: socket.AddressFamily, host: str, port: int) -> socket.socket:
    with ExitStack() as unless_taken:
        listener = unless_taken.enter_context(socket.socket(family, socket.SOCK_STREAM))
        if sys.platform == "win32":
            # Else 0.0.0.0 is granted beside another program's 127.0.0.1, and the host would talk to that.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if family == socket.AF_INET6:
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        # Connections inherit this. Without it an answer's body waits 40 ms behind its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.bind((host, port))
        listener.listen(_BACKLOG)
        unless_taken.pop_all()
    return listener


def _reason(error: OSError) -> str:
    """Not from `os.strerror`, to which all of Winsock's codes are "Unknown error"."""
    if error.errno == errno.EADDRINUSE:
        return "it is already in use by another program"
    if error.errno == errno.EACCES and sys.platform == "win32":
        return "another program has it, or Windows has reserved it"
    return str(error.strerror).rstrip(".")


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def local_address(listener: socket.socket) -> tuple[str, int]:
    """Where a program on this computer reaches the socket."""
    host, port = listener.getsockname()[:2]
    return {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host), port


def url_of(listener: socket.socket) -> str:
    return format_url("http", *local_address(listener))


def format_url(scheme: str, host: str, port: int) -> str:
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"
