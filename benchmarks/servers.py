"""Real servers on free loopback ports, for benchmarks and tests."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from typing import Any, Self

from benchmarks.synthetic_board import wait_until
from wickwatch.host.service.listening import LOOPBACK

START_WITHIN_S = 60.0


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """A child process that listens on `port`. It can be killed, and started again on the same one."""

    def __init__(self, command: list[Any], port: int, log: Path, env: dict[str, str] | None = None) -> None:
        self.port, self.log = port, log
        self._command, self._env = [str(word) for word in command], os.environ | (env or {})

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.kill()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, env=self._env)
        try:
            wait_until(lambda: self.process.poll() is not None or self.is_ready(), START_WITHIN_S)
        except BaseException:
            self.kill()
            raise
        if self.process.poll() is not None:
            raise RuntimeError(f"{self._command[0]} did not start: {self.log.read_text()[-2000:]}")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def is_ready(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0


class Mosquitto(Server):
    def __init__(self, folder: Path, settings: str = "allow_anonymous true") -> None:
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
        if program is None:
            raise RuntimeError("mosquitto is not installed")
        port, config = free_port(), folder / "mosquitto.conf"
        # Started as root, it would otherwise become a user who cannot read the folder.
        config.write_text(f"user root\nlistener {port} {LOOPBACK}\nset_tcp_nodelay true\n{settings}\n")
        super().__init__([program, "-c", config], port, folder / "mosquitto.log")
        self.url = f"mqtt://{LOOPBACK}:{port}"


class Serve(Server):
    """`wickwatch serve`. Its embedded broker, if it has one, is on `mqtt_port`."""

    def __init__(self, data: Path, *options: Any, env: dict[str, str] | None = None) -> None:
        self.data, self.mqtt_port, port = data, free_port(), free_port()
        command = [sys.executable, "-m", "wickwatch", "serve", "--data", data, "--port", port]
        super().__init__(
            [*command, "--mqtt-port", self.mqtt_port, *options], port, data.with_suffix(".log"), env
        )

    def is_ready(self) -> bool:
        path = self.data / "serve.json"
        return path.exists() and json.loads(path.read_bytes())["pid"] == self.process.pid
