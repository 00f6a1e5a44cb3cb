"""Carries alerts from the ledger to one place, on a thread of its own, so that a slow one delays no other."""

import logging
import threading
from collections.abc import Callable

from wickwatch.host.alerts.alert import LATE_S, Alert, digest
from wickwatch.host.alerts.ledger import Ledger

Send = Callable[[Alert], bool]

FIRST_RETRY_S = 1.0
LAST_RETRY_S = 60.0
GATHER_S = 2.0
"""A late alert waits this long for the rest of its backlog."""
MAX_SEPARATE = 3
"""Any more that are waiting go as one digest."""
MAX_BATCH = 5000

log = logging.getLogger(__name__)


class Courier(threading.Thread):
    """Delivers at least once and in order. A new courier begins with the next alert to be raised."""

    def __init__(
        self, ledger: Ledger, key: str, label: str, connect: Callable[[], Send], *, digests: bool
    ) -> None:
        super().__init__(name=f"alerts to {label}", daemon=True)
        self._ledger, self._connect, self._digests = ledger, connect, digests
        self._mark = f"sent:{key}"
        self._news, self._stopping = threading.Event(), threading.Event()
        self.failing = False
        if self._mark not in ledger.marks:
            ledger.record([], {self._mark: ledger.last_id})

    @property
    def waiting(self) -> int:
        return self._ledger.last_id - self._ledger.marks[self._mark]

    def wake(self) -> None:
        self._news.set()

    def stop(self) -> None:
        """Asks the thread to end after one last attempt at what is waiting."""
        self._stopping.set()
        self._news.set()

    def run(self) -> None:
        send = self._connect()
        retry_s = FIRST_RETRY_S
        while True:
            self._news.clear()
            last_attempt = self._stopping.is_set()
            was_failing, self.failing = self.failing, not self._deliver(send)
            if self.failing and not was_failing:
                log.warning("Cannot send %s. They are kept, and will be tried again.", self.name)
            if last_attempt:
                return
            self._news.wait(retry_s if self.failing else None)
            retry_s = min(2 * retry_s, LAST_RETRY_S) if self.failing else FIRST_RETRY_S

    def _deliver(self, send: Send) -> bool:
        try:
            while batch := self._next_batch():
                if not send(batch[0] if len(batch) == 1 else digest(batch)):
                    return False
                self._ledger.record([], {self._mark: batch[-1].id})
        except Exception as error:
            # The type alone: the text of an error from a plug-in may quote the URL.
            log.warning("Sending %s raised %s", self.name, type(error).__name__)
            return False
        return True

    def _next_batch(self) -> list[Alert]:
        sent = self._ledger.marks[self._mark]
        if not self._digests:
            return self._ledger.after(sent, 1)
        waiting = self._ledger.after(sent, MAX_BATCH)
        while waiting and waiting[-1].age_s >= LATE_S and not self._stopping.wait(GATHER_S):
            gathered = self._ledger.after(sent, MAX_BATCH)
            if len(gathered) == len(waiting):
                break
            waiting = gathered
        return waiting if len(waiting) > MAX_SEPARATE else waiting[:1]
