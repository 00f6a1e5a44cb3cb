"""A notification service on loopback that keeps what it is sent, and when.

It reads what Apprise sends to a JSON webhook, to ntfy and to Pushover.
"""

import json
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self
from urllib.parse import parse_qsl

from apprise.plugins.pushover import NotifyPushover

SECRET_PATH = "/hook/s3cr3t"
PUSHOVER_CHARS = 1024


class Webhook:
    def __init__(self) -> None:
        self.received: list[dict[str, Any]] = []
        """What Apprise sent, with `at_s` by `time.monotonic`, and the topic or the user as `to`."""
        self.attempts = 0
        self.status = 200
        """Any other status stands for a service that is down."""
        self.refuses: Callable[[dict[str, Any]], bool] = lambda body: False
        self.answering = threading.Event()
        """Cleared, it stands for a service that hangs."""
        self.answering.set()
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                text = self.rfile.read(int(self.headers["Content-Length"])).decode()
                body = json.loads(text) if text.startswith("{") else dict(parse_qsl(text))
                body["to"] = body.get("topic") or body.get("user")
                status = 400 if hook.refuses(body) else hook.status
                hook.attempts += 1
                hook.answering.wait()
                if status == 200:
                    hook.received.append(body | {"at_s": time.monotonic()})
                with suppress(OSError):  # The sender may have given up.
                    self.send_response(status)
                    self.end_headers()

            def log_message(self, *_: Any) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.port = self._server.server_port
        self.url = f"json://127.0.0.1:{self.port}{SECRET_PATH}"

    def ntfy_url(self, *topics: str) -> str:
        return f"ntfy://127.0.0.1:{self.port}/{'/'.join(topics)}?mode=private"

    def pushover_url(self) -> str:
        """Points this process's Pushover plug-in here, for good, so that no late retry can leave loopback."""
        NotifyPushover.notify_url = f"http://127.0.0.1:{self.port}/"
        self.refuses = lambda body: len(body["message"]) > PUSHOVER_CHARS
        return f"pover://{'u' * 30}@{'t' * 30}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()

    def messages(self, containing: str = "", to: str | None = None) -> list[str]:
        return [
            each["message"]
            for each in self.received
            if containing in each["message"] and to in (None, each["to"])
        ]
