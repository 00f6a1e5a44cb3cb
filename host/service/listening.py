"""Takes the ports that `serve` listens on."""

import errno
import ipaddress
import os
import socket

from wickwatch.host.errors import InputError, WickwatchError

LOOPBACK = "127.0.0.1"


def listen(address: str, port: int, option: str) -> socket.socket:
    """A listening socket that a restarted host can take again at once. `option` sets the port."""
    try:
        family, *_, resolved = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server((str(resolved[0]), port), family=family, backlog=256)
        # Connections inherit this. Without it an answer's body waits 40 ms behind its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    except (socket.gaierror, UnicodeError):
        pass
    except OSError as error:
        if error.errno != errno.EADDRNOTAVAIL:
            reason = os.strerror(error.errno or 0)
            raise WickwatchError(
                f"cannot listen on port {port}: {reason}. Choose another with {option}."
            ) from None
    raise InputError(f"{address!r:.60} is not an address of this computer. Try --listen 0.0.0.0.")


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
