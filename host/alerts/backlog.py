"""The alerts that one destination is still owed, and which of its recipients have each."""

import sys
import threading
import time
from dataclasses import dataclass, field
from typing import Any

from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.alerts.sender import Receipts, whole

KEEP_REFUSED_S = 7 * 24 * 3600.0


@dataclass
class Owed:
    alert: Alert
    receipts: Receipts = field(default_factory=set)
    came_s: float = field(default_factory=time.monotonic)
    tried: bool = False
    tries_alone: int = 0
    """Those in which it was not part of a digest."""
    under_way: bool = False


class Backlog:
    """Kept in one of the ledger's marks. Safe to share between threads."""

    def __init__(self, ledger: Ledger, key: str) -> None:
        self._ledger, self._mark, self._lock = ledger, f"backlog:{key}", threading.Lock()
        saved = ledger.marks.get(self._mark) or _from_released_marks(ledger, key)
        self._seen: int = saved["seen"]
        self.newest_taken: int = saved["newest_taken"]
        """The id of the newest alert that any recipient has taken."""
        self._owed = {
            alert.id: Owed(alert, set(receipts))
            for alert_id, receipts in saved["owed"]
            for alert in ledger.after(alert_id - 1, 1)
        }
        self._save()

    def owed(self) -> list[Owed]:
        """Oldest first, with those that have been raised since the last call."""
        with self._lock:
            for alert in self._ledger.after(self._seen, sys.maxsize):
                self._owed[alert.id], self._seen = Owed(alert), alert.id
            return list(self._owed.values())

    def is_refused(self, owed: Owed) -> bool:
        """Whether the destination is known to work, since it has taken this alert or a later one."""
        return owed.alert.id <= self.newest_taken

    def note_try(self, batch: list[Owed], receipts: Receipts, delivered: bool) -> None:
        with self._lock:
            if whole(receipts):
                self.newest_taken = max(self.newest_taken, batch[-1].alert.id)
            for owed in batch:
                # The pieces of a digest are not those of an alert that is sent alone.
                owed.receipts = receipts if len(batch) == 1 else owed.receipts | whole(receipts)
                owed.tries_alone += len(batch) == 1
                owed.tried = True
                hopeless = (
                    self.is_refused(owed) and owed.alert.age_s > KEEP_REFUSED_S and owed.tries_alone > 1
                )
                if delivered or hopeless:
                    self._owed.pop(owed.alert.id, None)
            self._save()

    def _save(self) -> None:
        owed = [[alert_id, sorted(each.receipts)] for alert_id, each in self._owed.items()]
        saved = {"seen": self._seen, "newest_taken": self.newest_taken, "owed": owed}
        self._ledger.record([], {self._mark: saved})


def _from_released_marks(ledger: Ledger, key: str) -> dict[str, Any]:
    """Release 0.1.0 kept the id of the last alert sent, and 0.2.0 another for urgent ones."""
    sent = ledger.marks.get(f"sent:{key}", ledger.last_id)
    sent_urgent = ledger.marks.get(f"sent_urgent:{key}", sent)
    seen = max(sent, sent_urgent)
    between = ledger.after(min(sent, sent_urgent), abs(sent - sent_urgent))
    unsent = [alert.id for alert in between if alert.id > (sent_urgent if alert.urgent else sent)]
    taken = max((alert.id for alert in between if alert.urgent and alert.id not in unsent), default=0)
    return {"seen": seen, "newest_taken": taken, "owed": [[alert_id, []] for alert_id in unsent]}
