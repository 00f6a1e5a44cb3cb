"""Records that wait for their commit. Each rig has its own bounded queues, so none can crowd out another."""

import threading
from collections import defaultdict
from itertools import islice

from wickwatch.host.store.records import Record

QUEUE_RECORDS = 8192
"""For each rig and kind. Records past it are not acknowledged, so the board sends them again."""
TURN_RECORDS = 1024
"""The most that one queue adds to one commit."""


class Inbox:
    """Any thread may put. One thread looks, commits, and only then removes."""

    def __init__(self) -> None:
        # Keyed by boot and seq, so that a board's repeats take no room while the disk is full.
        self._queues: dict[tuple[str, str], dict[tuple[int, int], Record]] = defaultdict(dict)
        self._lock = threading.Lock()

    def __bool__(self) -> bool:
        return bool(self._queues)

    def put(self, rig_id: str, record: Record) -> None:
        with self._lock:
            queue = self._queues[rig_id, record.kind]
            if len(queue) < QUEUE_RECORDS:
                queue.setdefault((record.boot, record.seq), record)

    def next_turn(self) -> dict[str, list[Record]]:
        """The oldest records of every rig."""
        turn: dict[str, list[Record]] = defaultdict(list)
        with self._lock:
            for (rig_id, _), queue in self._queues.items():
                turn[rig_id] += islice(queue.values(), TURN_RECORDS)
        return turn

    def remove(self, turn: dict[str, list[Record]]) -> None:
        with self._lock:
            for rig_id, records in turn.items():
                for record in records:
                    del self._queues[rig_id, record.kind][record.boot, record.seq]
            for name in [name for name, queue in self._queues.items() if not queue]:
                del self._queues[name]
