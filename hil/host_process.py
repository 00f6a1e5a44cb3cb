"""A real `wickwatch serve` in a child process, driven through its HTTP API as any client would."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import httpx

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.system.windows import is_windows, out_of_reach_of_ctrl_c

_START_S = 120
_STOP_S = 30


class HostProcess:
    def __init__(self, data: Path, arguments: list[str], log: Path) -> None:
        self._data = data
        self._arguments = arguments
        self._log = log
        self._process: subprocess.Popen[bytes] | None = None
        self._client = httpx.Client(timeout=_STOP_S, trust_env=False)
        self.url = ""
        self.token = ""
        self.broker = ("", 0)

    @property
    def running(self) -> bool:
        return self._process is not None

    def start(self) -> None:
        """The first start picks free ports, and later ones take the same again."""
        ports = ["--port", self.url.rpartition(":")[2].rstrip("/") or "0"]
        if "--broker" not in self._arguments:
            ports += ["--mqtt-port", str(self.broker[1])]
        serve = ["serve", "--data", str(self._data), *ports, *self._arguments]
        command = [sys.executable, "-P", "-m", "wickwatch.hil.tethered_host", *serve]
        announced = self._announcement()
        with self._log.open("ab") as log:
            # After Ctrl-C the bench still needs the host, to stop the run.
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, **out_of_reach_of_ctrl_c()
            )
        self._process = process
        give_up_s = time.monotonic() + _START_S
        while (serving := self._announcement()) in (None, announced):
            if process.poll() is not None or time.monotonic() > give_up_s:
                self.kill()
                last_words = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
                raise WickwatchError(last_words.removeprefix("wickwatch: ") or "the host did not start")
            time.sleep(0.02)
        assert serving
        self.url, self.token = serving["url"], serving["token"]
        self.broker = (serving["broker"]["host"], serving["broker"]["port"])

    def get(self, path: str) -> Any:
        return self._request("GET", path)

    def post(self, path: str, body: dict[str, Any]) -> Any:
        return self._request("POST", path, body)

    def kill(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()
            self._process = None

    def close(self) -> None:
        self._client.close()
        if self._process:
            if is_windows() and self._process.stdin:
                self._process.stdin.close()  # The tether stops the host, where `terminate` would kill it.
            else:
                self._process.terminate()
            try:
                self._process.wait(_STOP_S)
            finally:
                self.kill()

    def _request(self, method: str, path: str, body: dict[str, Any] | None = None) -> Any:
        url, headers = f"{self.url.rstrip('/')}/api/v1/{path}", {"Authorization": f"Bearer {self.token}"}
        try:
            response = self._client.request(method, url, json=body, headers=headers)
        except httpx.TransportError as error:
            raise WickwatchError(f"the host does not answer: {error}") from None
        if response.is_error:
            raise (InputError if response.is_client_error else WickwatchError)(response.json()["error"])
        return response.json()

    def _announcement(self) -> dict[str, Any] | None:
        try:
            return dict(json.loads((self._data / "serve.json").read_bytes()))
        except (OSError, ValueError):
            return None
