"""The host's end of the way to its runners."""

import hmac
import json
import logging
import secrets
import socketserver
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from wickwatch.host.provisioning.enrolment import write_private
from wickwatch.host.runner.wire import HOST_FILE, LOGIN, FramedSocket
from wickwatch.host.service.boards import Link
from wickwatch.host.service.listening import LOOPBACK

_POLL_S = 0.2
_LOGIN_S = 5.0

log = logging.getLogger(__name__)


class Reception(socketserver.ThreadingTCPServer):
    def __init__(self, folder: Path, receive: Callable[[Link, str, bytes], object]) -> None:
        """Raises OSError if it cannot say where it is."""
        super().__init__((LOOPBACK, 0), _Visit)
        self.receive, self.password, self.closing = receive, secrets.token_hex(16), threading.Event()
        self._file = folder / HOST_FILE
        try:
            write_private(self._file, json.dumps({"port": self.server_address[1], "password": self.password}))
        except OSError:
            self.server_close()
            raise
        threading.Thread(target=self.serve_forever, args=(_POLL_S,), name="runners", daemon=True).start()

    def close(self) -> None:
        with suppress(OSError):
            self._file.unlink()
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Visit(socketserver.BaseRequestHandler):
    server: Reception

    def handle(self) -> None:
        link, password = FramedSocket(self.request), self.server.password.encode()
        is_known, give_up_s = False, time.monotonic() + _LOGIN_S
        with suppress(OSError):
            while not self.server.closing.is_set() and (is_known or time.monotonic() < give_up_s):
                for topic, payload in link.receive(_POLL_S):
                    if is_known:
                        self._pass_on(link, topic.decode(errors="replace"), payload)
                    elif not (is_known := topic == LOGIN.encode() and hmac.compare_digest(payload, password)):
                        return

    def _pass_on(self, link: Link, topic: str, payload: bytes) -> None:
        try:
            self.server.receive(link, topic, payload)
        except Exception:
            log.exception("A message could not be handled")
