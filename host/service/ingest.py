"""Takes records from the links, commits them, and only then acknowledges them."""

import logging
import sqlite3
import threading
from collections.abc import Callable

from wickwatch.host.service.boards import Boards, Link
from wickwatch.host.service.inbox import Inbox
from wickwatch.host.service.messages import Live, Malformed, acknowledgements, parse
from wickwatch.host.service.problems import Problems
from wickwatch.host.service.roster import Roster
from wickwatch.host.service.set_aside import SetAside
from wickwatch.host.service.storage import Storage, Unusable
from wickwatch.host.store import clock
from wickwatch.host.store.database import explain, trouble
from wickwatch.host.store.records import Record
from wickwatch.host.store.writer import Batch, Heard
from wickwatch.shared.protocol import EVENT, SAMPLE, TOPIC_ROOT

RETRY_S = 0.5
GATHER_S = 0.008
"""After a commit, live samples gather this long for the next, since a commit costs as much as 20 of them."""

log = logging.getLogger(__name__)


class Ingest:
    def __init__(
        self,
        storage: Storage,
        roster: Roster,
        boards: Boards,
        set_aside: SetAside,
        problems: Problems,
        on_live: Callable[[str], None],
    ) -> None:
        self.inbox = Inbox()
        self.failing = False
        self.on_new_events: list[Callable[[], None]] = []
        self._storage, self._roster, self._boards = storage, roster, boards
        self._set_aside, self._problems, self._on_live = set_aside, problems, on_live
        self._newest_live: dict[tuple[str, int], Live] = {}
        self._troubles: set[str] = set()
        self._arrived, self._urgent, self._stopping = threading.Event(), threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="ingest", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._arrived.set()
        self._thread.join()

    def receive(self, link: Link, topic: str, payload: bytes) -> bool:
        """Queues one message, on the link's thread. Returns whether it is news: an event or a live sample."""
        prefix, _, kind = topic.rpartition("/")
        root, _, rig_id = prefix.rpartition("/")
        if root != TOPIC_ROOT or kind not in (SAMPLE, EVENT) or rig_id not in self._roster.members:
            return False
        try:
            record, status = parse(kind, payload)
        except Malformed as why:
            self._set_aside.add(rig_id, kind, payload, str(why))
            return False
        self._boards.links[rig_id] = link
        if status and self._boards.hear(
            rig_id, live := Live(record, status, payload, clock.steady_s()), link
        ):
            self._newest_live[rig_id, record.boot] = live
            # Before the record is queued, so that a command never trails the acknowledgement of its `ms`.
            self._on_live(rig_id)
        self.inbox.put(rig_id, record)
        if status is None and not self._urgent.is_set():  # An event or a backlog does not wait to gather.
            self._urgent.set()
        if not self._arrived.is_set():
            self._arrived.set()
        return kind == EVENT or status is not None

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._arrived.wait()
            self._arrived.clear()
            while self.inbox:
                self._urgent.clear()
                self.failing = not self._take_turn()
                if self.failing and self._stopping.wait(RETRY_S):
                    return
                self._urgent.wait(GATHER_S)

    def _take_turn(self) -> bool:
        """Commits and acknowledges whatever has arrived. On failure it all stays queued."""
        turn = self.inbox.next_turn()
        try:
            new_events = self._storage.commit(self._batches(turn))
        except Unusable:
            return False
        except sqlite3.Error as error:
            self._report(trouble(error)[0], str(explain(self._storage.path, error)))
            return False
        except Exception as error:  # Such as MemoryError. This thread must outlive it.
            self._report("ingest_failing", f"cannot store records: {error!r:.200}. Restart the host.")
            return False
        while self._troubles:
            self._problems.clear(self._troubles.pop())
        self.inbox.remove(turn)
        for rig_id, records in turn.items():
            for body in acknowledgements(records):
                self._boards.send_acknowledgement(rig_id, body)
        if new_events:
            self._announce_events()
        return True

    def _report(self, key: str, message: str) -> None:
        self._troubles.add(key)
        self._problems.report(key, f"{message} The boards keep their records.")

    def _batches(self, turn: dict[str, list[Record]]) -> list[Batch]:
        now, members, batches = clock.now(), self._roster.members, []
        for rig_id, records in turn.items():
            if rig_id in members:
                lives = [
                    self._newest_live.get((rig_id, boot)) for boot in {record.boot for record in records}
                ]
                heard = [
                    Heard(live.record.boot, live.record.ms, now.shifted(live.heard_s - now.steady_s))
                    for live in lives
                    if live
                ]
                batches.append(Batch(members[rig_id].rig, records, heard))
        return batches

    def _announce_events(self) -> None:
        for callback in self.on_new_events:
            try:
                callback()
            except Exception:
                log.exception("A listener for new events failed")
