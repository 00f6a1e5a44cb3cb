"""The store as the running host uses it. `stop` must work even if it will not open, or is lost."""

import logging
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.rig import Rig
from wickwatch.host.service.problems import Problems
from wickwatch.host.store import open_store
from wickwatch.host.store.database import explain
from wickwatch.host.store.events import StoredEvent
from wickwatch.host.store.runs import mark_as_emulated
from wickwatch.host.store.schema import STORE_FILE
from wickwatch.host.store.sentinel import Sentinel
from wickwatch.host.store.writer import Batch, Writer

UNOPENED = "database_unopened"
LOST = "database_lost"

log = logging.getLogger(__name__)


class Unusable(WickwatchError):
    """The store is not open, or is lost. This has been reported as a problem already."""


class Storage:
    """Any thread may call it."""

    def __init__(
        self, data: Path, problems: Problems, busy_timeout_s: float, emulated_rig: str | None
    ) -> None:
        """Raises InputError for a file that waiting will not mend: a damaged, foreign or later one."""
        self.path = data / STORE_FILE
        self.lost = False
        self._data, self._problems, self._busy_timeout_s = data, problems, busy_timeout_s
        self._emulated_rig = emulated_rig
        self._opened: ExitStack | None = None
        self._why_not = ""
        self._writing, self._reading = threading.Lock(), threading.Lock()
        self._open(first=True)

    @property
    def is_open(self) -> bool:
        return bool(self._opened) and not self.lost

    def close(self) -> None:
        if self._opened:
            self._opened.close()

    def look_after(self) -> None:
        """Opens the store once it can be, and notices its loss while no records come."""
        if self.lost or not self._writing.acquire(blocking=False):
            return
        try:
            if self._opened:
                self._check()
            else:
                self._open(first=False)
        finally:
            self._writing.release()

    def commit(self, batches: Iterable[Batch]) -> int:
        """Returns only if the records are in the file that has the store's name."""
        with self._writing, self._guarded():
            return self._writer.commit(batches)

    def order_run(self, rig: Rig, mode: str, note: str) -> str:
        self._require_usable()
        try:
            return self._run_writer.order_run(rig, mode, note)
        except sqlite3.Error as error:
            raise explain(self.path, error) from None

    def give_up_on_runs(self, awaited: Iterable[str]) -> None:
        self._require_usable()
        self._run_writer.give_up_on_runs(awaited)

    def events_after(self, cursor: int) -> list[StoredEvent]:
        with self._reading:
            return self._store.events_after(cursor) if self.is_open else []

    def _open(self, first: bool) -> None:
        try:
            with ExitStack() as stack:
                last = stack.enter_context(ExitStack())
                self._writer = stack.enter_context(closing(Writer(self._data, self._busy_timeout_s)))
                self._run_writer = stack.enter_context(closing(Writer(self._data, self._busy_timeout_s)))
                if self._emulated_rig:
                    for writer in (self._writer, self._run_writer):
                        mark_as_emulated(writer.db, self._emulated_rig)
                self._store = stack.enter_context(open_store(self._data))
                self._sentinel = last.enter_context(closing(Sentinel(self.path)))
                self._opened = stack.pop_all()
        except (WickwatchError, OSError) as error:
            if first and isinstance(error, InputError):
                raise
            self._why_not = f"{error} Nothing is recorded until then. The boards keep their records."
            self._problems.report(UNOPENED, self._why_not)
            return
        self._problems.clear(UNOPENED)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        self._require_usable()
        self._check()
        self._require_usable()
        try:
            yield
        finally:
            self._sentinel.note_own_write()
        self._check()
        self._require_usable()

    def _require_usable(self) -> None:
        if not self.is_open:
            raise Unusable(self._why_not)

    def _check(self) -> None:
        if not (loss := self._sentinel.loss() or self._sentinel.foreign_damage()):
            return
        self._why_not = (
            f"{loss} under the running host, which has stopped recording. "
            "The boards go on, and keep their records. Restart `wickwatch serve` on a sound data folder."
        )
        self.lost = True
        self._problems.report(LOST, self._why_not)
        if rescued := self._sentinel.let_go(self._writer.db):
            log.warning("%s", saved := f"What was recorded so far is saved in {rescued}, which --data opens.")
            self._why_not += f" {saved}"
            self._problems.report(LOST, self._why_not)
