"""A webhook on loopback that keeps what it is sent, and when."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self

SECRET_PATH = "/hook/s3cr3t"


class Webhook:
    def __init__(self) -> None:
        self.received: list[dict[str, Any]] = []
        """Apprise's JSON, with `at_s` by `time.monotonic`."""
        self.attempts = 0
        self.status = 200
        """Any other status stands for a service that is down."""
        self.answering = threading.Event()
        """Cleared, it stands for a service that hangs."""
        self.answering.set()
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status = hook.status
                hook.attempts += 1
                hook.answering.wait()
                if status == 200:
                    hook.received.append(body | {"at_s": time.monotonic()})
                self.send_response(status)
                self.end_headers()

            def log_message(self, *_: Any) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.port = self._server.server_port
        self.url = f"json://127.0.0.1:{self.port}{SECRET_PATH}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()

    def messages(self, containing: str = "") -> list[str]:
        return [each["message"] for each in self.received if containing in each["message"]]
