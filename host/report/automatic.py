"""Writes a run's report once the run has ended, in a child process, so that `serve` stays small."""

import itertools
import logging
import subprocess
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from wickwatch.host.errors import WickwatchError
from wickwatch.host.report.folder import PAGE, Stamp, is_current, run_folder, stamp_of

if TYPE_CHECKING:
    from wickwatch.host.store import Run

log = logging.getLogger(__name__)

POLL_S = 3.0
POLLS_PER_SURVEY = 100
CHILD_LIMIT_S = 600.0
CHILD_POLL_S = 0.1
ATTEMPTS = 3
ENDED = ("completed", "stopped", "tripped", "interrupted")


class HasData(Protocol):
    @property
    def data(self) -> Path: ...


class AutoReporter:
    """Compares the store with the reports on disk, so neither a restart nor a late backlog is missed."""

    def __init__(self, service: HasData, poll_s: float = POLL_S) -> None:
        self._data = service.data
        self._poll_s = poll_s
        self._last_seen: dict[str, Stamp] = {}
        self._attempts: dict[str, int] = {}
        self._unsettled: set[str] = set()
        self._polls = itertools.count()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="reports", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def poll(self) -> None:
        """Writes the reports that are due. A run that changed since the last poll may still be arriving."""
        for run in self._runs_to_check():
            stamp = stamp_of(run)
            if run.status == "running":
                self._unsettled.add(run.id)
            if run.status not in ENDED or is_current(run_folder(self._data, run.id), stamp):
                continue
            if stamp != self._last_seen.get(run.id):
                self._last_seen[run.id], self._attempts[run.id] = stamp, 0
            elif self._attempts[run.id] < ATTEMPTS:
                self._write(run.id)
            if self._attempts[run.id] < ATTEMPTS:
                self._unsettled.add(run.id)

    def _runs_to_check(self) -> list["Run"]:
        """Each rig's newest and those that await a report. Reading every run is slow, and seldom done."""
        from wickwatch.host.store import open_store

        unsettled, self._unsettled = self._unsettled, set()
        with open_store(self._data) as store:
            if next(self._polls) % POLLS_PER_SURVEY == 0:
                return store.runs()
            newest = list(store.newest_runs().values())
            return newest + [store.run(run_id) for run_id in unsettled - {run.id for run in newest}]

    def _write(self, run_id: str) -> None:
        try:
            _run_child(self._data, run_id, self._stopping)
        except WickwatchError as error:
            self._attempts[run_id] += 1
            if self._attempts[run_id] == ATTEMPTS:
                log.warning("%s", error)

    def _watch(self) -> None:
        while not self._stopping.wait(self._poll_s):
            try:
                self.poll()
            except Exception as error:  # A locked or full store must not end reporting for good.
                log.debug("cannot look for runs to report: %s", error)


def report_in_child(data: Path, run_id: str) -> Path:
    """As `write_run_report`, without loading the plotting libraries into this process."""
    from wickwatch.host.store import open_store

    with open_store(data) as store:
        run = store.run(run_id)
    folder = run_folder(data, run.id)
    if not is_current(folder, stamp_of(run)):
        _run_child(data, run.id, threading.Event())
    return folder / PAGE


def _run_child(data: Path, run_id: str, stopping: threading.Event) -> None:
    if stopping.is_set():
        return
    with subprocess.Popen(
        # -P: a folder named `host` in the working directory must not shadow the package.
        [sys.executable, "-P", "-m", "wickwatch.host.report", str(data), run_id],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
    ) as child:
        complaint = _wait(child, stopping)
    if child.returncode and not stopping.is_set():
        cause = complaint.strip().rpartition("\n")[2] or "its process was ended"
        raise WickwatchError(f"no report for {run_id}: {cause}. Try `wickwatch report {run_id}`")


def _wait(child: "subprocess.Popen[bytes]", stopping: threading.Event) -> str:
    for _ in range(round(CHILD_LIMIT_S / CHILD_POLL_S)):
        try:
            return child.communicate(timeout=CHILD_POLL_S)[1].decode(errors="replace")
        except subprocess.TimeoutExpired:
            if stopping.is_set():
                break
    child.kill()
    return f"it took over {CHILD_LIMIT_S:.0f} s"
