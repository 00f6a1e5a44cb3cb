"""Carries alerts from the ledger to one place, on a thread of its own, so that a slow one delays no other."""

import logging
import threading
from collections.abc import Callable
from dataclasses import replace

from wickwatch.host.alerts.alert import LATE_S, Alert, digest
from wickwatch.host.alerts.ledger import Ledger

Send = Callable[[Alert], bool]

URGENT_KINDS = ("trip", "heater_stuck", "heater_released")
"""These overtake all others. The last is here so that it can never arrive before what it takes back."""
OVERTAKEN = " This happened before the urgent alert that was sent ahead of it."
GIVE_WAY_S = 0.05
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

    def __init__(self, ledger: Ledger, mark: str, label: str, connect: Callable[[], Send]) -> None:
        super().__init__(name=f"alerts to {label}", daemon=True)
        self._ledger, self._connect, self._mark = ledger, connect, mark
        self._news, self._stopping = threading.Event(), threading.Event()
        self.failing = False
        if self._mark not in ledger.marks:
            ledger.record([], {self._mark: ledger.last_id})

    @property
    def done_to(self) -> int:
        """The id up to which nothing is left for this courier."""
        return int(self._ledger.marks[self._mark])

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
                self._note_done(batch[-1].id)
        except Exception as error:
            # The type alone: the text of an error from a plug-in may quote the URL.
            log.warning("Sending %s raised %s", self.name, type(error).__name__)
            return False
        return True

    def _note_done(self, alert_id: int) -> None:
        self._ledger.record([], {self._mark: alert_id})

    def _next_batch(self) -> list[Alert]:
        return self._ledger.after(self.done_to, 1)


class Lane(Courier):
    """One of a destination's two couriers. Each has its own thread, so a trip waits for no send under way.

    The urgent lane takes URGENT_KINDS. The other is `behind` it, and takes the rest whenever it is clear.
    """

    def __init__(
        self, ledger: Ledger, mark: str, label: str, connect: Callable[[], Send], behind: "Lane | None" = None
    ) -> None:
        super().__init__(ledger, mark, label, connect)
        self._behind = behind

    def waiting(self) -> list[Alert]:
        return self._own(self._ledger.after(self.done_to, MAX_BATCH))

    def _own(self, alerts: list[Alert]) -> list[Alert]:
        return [alert for alert in alerts if (alert.kind in URGENT_KINDS) == (self._behind is None)]

    def _next_batch(self) -> list[Alert]:
        while (raised := self._ledger.after(self.done_to, MAX_BATCH)) and not self._own(raised):
            self._note_done(raised[-1].id)
        waiting = self._own(raised)
        while waiting and waiting[-1].age_s >= LATE_S and not self._stopping.wait(GATHER_S):
            if len(gathered := self.waiting()) == len(waiting):
                break
            waiting = gathered
        if waiting and self._behind:
            waiting = self._give_way(self._behind)
        return waiting if len(waiting) > MAX_SEPARATE else waiting[:1]

    def _give_way(self, urgent: "Lane") -> list[Alert]:
        """What is waiting, once the urgent lane is clear. Nothing if that has ended with alerts unsent."""
        while urgent.done_to < self._ledger.last_id:
            urgent.join(GIVE_WAY_S)
            if not urgent.is_alive() and urgent.done_to < self._ledger.last_id:
                return []
        raised = self._ledger.after(self.done_to, MAX_BATCH)
        sent_ahead = max(
            (a.id for a in raised if a.kind in URGENT_KINDS and a.id <= urgent.done_to), default=0
        )
        return [
            replace(alert, message=alert.message + OVERTAKEN) if alert.id < sent_ahead else alert
            for alert in self._own(raised)
        ]


def lanes_to(ledger: Ledger, key: str, label: str, connect: Callable[[], Send]) -> tuple[Lane, Lane]:
    """Start them in this order."""
    mark, urgent_mark = f"sent:{key}", f"sent_urgent:{key}"
    if urgent_mark not in ledger.marks:  # Release 0.1.0 had one lane, and may have left a trip unsent.
        ledger.record([], {urgent_mark: ledger.marks.get(mark, ledger.last_id)})
    urgent = Lane(ledger, urgent_mark, label, connect)
    return urgent, Lane(ledger, mark, label, connect, urgent)
