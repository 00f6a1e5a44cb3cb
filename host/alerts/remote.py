"""Decides what to send one destination, and when. No alert waits for an earlier one to be accepted."""

import logging
import threading
import time
from collections import defaultdict
from dataclasses import replace

from wickwatch.host.alerts import sender
from wickwatch.host.alerts.alert import LATE_S, digest
from wickwatch.host.alerts.backlog import Backlog, Owed
from wickwatch.host.alerts.courier import Courier
from wickwatch.host.alerts.destinations import Destination
from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.measurements.recording import Row

OVERTAKEN = " A later alert was sent ahead of this."
POLL_S = 0.2
FIRST_RETRY_S = 1.0
LAST_RETRY_S = 60.0
LAST_REFUSED_RETRY_S = 3600.0
"""A service may shut out a sender who keeps asking for what it has refused."""
GATHER_S = 2.0
"""A late alert waits this long for the rest of its backlog."""
MAX_SEPARATE = 3
"""Any more that are waiting go as one digest."""
PATIENCE_S = {"urgent": 1.0, "ordinary": 10.0, "retry": 10.0}
"""How long a send that is under way holds back the next of its lane, so that they arrive in order."""

log = logging.getLogger(__name__)


class RemoteCourier(Courier):
    """Has three lanes: first tries of urgent alerts, first tries of the rest, and retries.

    Each send has a thread of its own, so one that hangs holds up nothing for long.
    """

    def __init__(self, ledger: Ledger, destination: Destination) -> None:
        super().__init__(destination.label)
        self._destination = destination
        self._backlog = Backlog(ledger, f"{destination.id}@{destination.added_unix:.3f}")
        self._held_until_s = dict.fromkeys(PATIENCE_S, 0.0)
        self._retry_s, self._retry_at_s = FIRST_RETRY_S, 0.0

    def as_row(self) -> Row:
        """How delivery stands, without the URL."""
        return self._destination.as_row() | {"waiting": len(self._backlog.owed()), "failing": self._failing()}

    def run(self) -> None:
        sender.load(self._destination.url)  # The first alert then need not wait for the plug-ins.
        super().run()

    def deliver(self, last_attempt: bool) -> float | None:
        backlog = self._backlog.owed()
        self._start_sends(backlog, last_attempt)
        while last_attempt and any(owed.under_way or not owed.tried for owed in backlog):
            time.sleep(POLL_S)
            self._start_sends(backlog, last_attempt)
        return POLL_S if backlog else None

    def _failing(self) -> bool:
        return any(owed.tried for owed in self._backlog.owed())

    def _start_sends(self, backlog: list[Owed], last_attempt: bool) -> None:
        now_s = time.monotonic()
        idle = [owed for owed in backlog if not owed.under_way]
        urgent = [owed for owed in idle if not owed.tried and owed.alert.urgent]
        ordinary = [owed for owed in idle if not owed.tried and not owed.alert.urgent]
        # An ordinary alert gives way to an urgent one.
        lane, new = (
            ("urgent", urgent) if urgent or now_s < self._held_until_s["urgent"] else ("ordinary", ordinary)
        )
        if new and (last_attempt or new[-1].alert.age_s < LATE_S or now_s > new[-1].came_s + GATHER_S):
            self._start(lane, new if len(new) > MAX_SEPARATE else new[:1])
        failed = [owed for owed in idle if owed.tried]
        if failed and now_s >= self._retry_at_s and not last_attempt:
            self._start("retry", failed)

    def _start(self, lane: str, batch: list[Owed]) -> None:
        if time.monotonic() < self._held_until_s[lane]:
            return
        held_until_s = self._held_until_s[lane] = time.monotonic() + PATIENCE_S[lane]
        for owed in batch:
            owed.under_way = True
        threading.Thread(target=self._carry, args=(lane, batch, held_until_s), daemon=True).start()

    def _carry(self, lane: str, batch: list[Owed], held_until_s: float) -> None:
        """Alerts share a digest only if the same recipients lack them. Urgent ones go first, and apart."""
        groups = defaultdict(list)
        for owed in sorted(batch, key=lambda owed: not owed.alert.urgent):
            groups[owed.alert.urgent, frozenset(sender.whole(owed.receipts))].append(owed)
        delivered = all([self._send_group(group) for group in groups.values()])
        self._plan_retry(lane, delivered)
        for owed in batch:
            owed.under_way = False
        if self._held_until_s[lane] == held_until_s:
            self._held_until_s[lane] = 0.0
        self.wake()

    def _plan_retry(self, lane: str, delivered: bool) -> None:
        if delivered:  # The destination may be back, with others waiting for it.
            self._retry_at_s = 0.0
            return
        only_refused = all(map(self._backlog.is_refused, self._backlog.owed()))
        longest_s = LAST_REFUSED_RETRY_S if only_refused else LAST_RETRY_S
        self._retry_s = min(2 * self._retry_s, longest_s) if lane == "retry" else FIRST_RETRY_S
        self._retry_at_s = time.monotonic() + self._retry_s

    def _send_group(self, group: list[Owed]) -> bool:
        """If a digest fails and one of its alerts then goes alone, the digest was at fault, and is halved."""
        if len(group) <= MAX_SEPARATE:
            return all([self._send([owed]) for owed in group])
        if self._send(group):
            return True
        probe = min(reversed(group), key=lambda owed: owed.tries_alone)
        rest = [owed for owed in group if owed is not probe]
        halves = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        return self._send([probe]) and all([self._send_group(half) for half in halves])

    def _send(self, batch: list[Owed]) -> bool:
        if len(batch) == 1:
            alert, receipts = batch[0].alert, set(batch[0].receipts)
        else:
            alert = digest([owed.alert for owed in batch])
            receipts = sender.whole(set.intersection(*(owed.receipts for owed in batch)))
        if batch[-1].alert.id < self._backlog.newest_taken:
            alert = replace(alert, message=alert.message + OVERTAKEN)
        try:
            delivered = bool(sender.send(self._destination.url, alert, receipts))
        except Exception as error:
            # The type alone: the text of an error from a plug-in may quote the URL.
            log.warning("Sending %s raised %s", self.name, type(error).__name__)
            delivered = False
        if not (delivered or self._failing()):
            log.warning("Cannot send %s. They are kept, and will be tried again.", self.name)
        self._backlog.note_try(batch, receipts, delivered)
        return delivered
