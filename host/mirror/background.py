"""Keeps the mirror up to date on a thread of its own, so that no server can delay ingest."""

import threading
import time
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from wickwatch.host.errors import WickwatchError
from wickwatch.host.mirror.progress import Progress
from wickwatch.host.mirror.sync import Pass, Refused, Server, points_of
from wickwatch.host.service.problems import Problems
from wickwatch.host.store import open_store
from wickwatch.host.system.worker import Worker

POLL_S = 2.0
LONGEST_RETRY_S = 30.0
REFUSED_RETRY_S = 600.0
STOP_WAIT_S = 2.0
PROBLEM = "mirror_failing"


class _Stopped(Exception):
    pass


class BackgroundMirror:
    def __init__(self, data: Path, server: Server, problems: Problems, poll_s: float = POLL_S) -> None:
        self.name = server.name
        self._data, self._server, self._problems, self._poll_s = data, server, problems, poll_s
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="mirror", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Does not wait out a slow server. What is left over is sent next time."""
        self._stopping.set()
        self._thread.join(STOP_WAIT_S)

    def write(self, lines: Sequence[str]) -> None:
        if self._stopping.is_set():
            raise _Stopped
        self._server.write(lines)

    def _run(self) -> None:
        # In this process, reducing a long run would take the interpreter and the memory from ingest.
        find_points = partial(Worker().call, points_of)
        wait_s, refused, forget_at_s = 0.0, Refused(), 0.0
        while not self._stopping.wait(wait_s):
            if not refused.why or time.monotonic() > forget_at_s:
                refused, forget_at_s = Refused(), time.monotonic() + REFUSED_RETRY_S
            try:
                with open_store(self._data) as store, closing(Progress(self._data, self.name)) as progress:
                    Pass(store, self, progress, refused, find_points).run()
            except _Stopped:
                return
            except Exception as error:
                known = isinstance(error, WickwatchError)
                self._problems.report(PROBLEM, str(error) if known else f"the mirror failed: {error!r}.")
                wait_s = min(max(2 * wait_s, self._poll_s), LONGEST_RETRY_S)
            else:
                if refused.why:
                    self._problems.report(PROBLEM, str(refused.why))
                else:
                    self._problems.clear(PROBLEM)
                wait_s = self._poll_s
