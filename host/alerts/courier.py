"""Carries alerts from the ledger to one place, on a thread of its own, so that a slow one delays no other."""

import logging
import threading
from collections.abc import Callable

from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.ledger import Ledger

RETRY_S = 1.0

log = logging.getLogger(__name__)


class Courier(threading.Thread):
    """Calls `deliver` whenever it is woken. A new courier begins with the next alert to be raised."""

    def __init__(self, label: str) -> None:
        super().__init__(name=f"alerts to {label}", daemon=True)
        self._news, self._stopping = threading.Event(), threading.Event()

    def wake(self) -> None:
        self._news.set()

    def stop(self) -> None:
        """Asks the thread to end after one last attempt at what is new."""
        self._stopping.set()
        self._news.set()

    def run(self) -> None:
        last_attempt = False
        while not last_attempt:
            self._news.clear()
            last_attempt = self._stopping.is_set()
            try:
                wait_s = self.deliver(last_attempt)
            except Exception as error:
                log.warning("Sending %s raised %s", self.name, type(error).__name__)
                wait_s = RETRY_S
            self._news.wait(0 if last_attempt else wait_s)

    def deliver(self, last_attempt: bool) -> float | None:
        """Returns how soon to be called again, or None if nothing is waiting."""
        raise NotImplementedError


class LocalCourier(Courier):
    """Delivers every alert, in order, to a place that takes either all or none, such as the broker."""

    def __init__(self, ledger: Ledger, mark: str, label: str, send: Callable[[Alert], bool]) -> None:
        super().__init__(label)
        self._ledger, self._mark, self._send = ledger, mark, send
        if mark not in ledger.marks:
            ledger.record([], {mark: ledger.last_id})

    def deliver(self, last_attempt: bool) -> float | None:
        while waiting := self._ledger.after(self._ledger.marks[self._mark], 1):
            if not self._send(waiting[0]):
                return RETRY_S
            self._ledger.record([], {self._mark: waiting[0].id})
        return None
