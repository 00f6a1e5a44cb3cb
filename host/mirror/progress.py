"""What each server has confirmed, kept in a file of its own so that it never competes with ingest."""

import json
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from wickwatch.host.store.database import open_database, transaction

FILE = "mirror.db"
UNSAFE_S = 30.0
"""VictoriaMetrics confirms a write some seconds before it is on disk."""
MIGRATIONS = [
    [
        """CREATE TABLE progress (
            server TEXT, stream TEXT, confirmed TEXT NOT NULL, PRIMARY KEY (server, stream)
        ) WITHOUT ROWID""",
        "CREATE TABLE undo (server TEXT NOT NULL, stream TEXT NOT NULL, unix REAL NOT NULL, confirmed TEXT)",
        "CREATE TABLE zeros (name TEXT PRIMARY KEY, unix_ms INTEGER NOT NULL) WITHOUT ROWID",
    ]
]

Ranges = list[list[int]]
"""Sequence numbers as inclusive ranges, in order. A backlog that comes late fills the holes between them."""


class Progress:
    def __init__(self, data: Path, server: str) -> None:
        # An archived run is a lone file, with nowhere to keep progress.
        path = Path(":memory:") if data.is_file() else data / FILE
        self._db = open_database(path, MIGRATIONS, shared=True)
        self._server = server
        self._db.execute("PRAGMA synchronous = NORMAL")  # Losing the newest progress only repeats a write.

    def close(self) -> None:
        self._db.close()

    def confirmed(self, stream: str) -> list[Any]:
        return json.loads(self._text(stream))

    def confirm(self, stream: str, value: list[Any]) -> None:
        name, now = (self._server, stream), time.time()
        with transaction(self._db, write=True):
            self._db.execute("DELETE FROM undo WHERE server = ? AND unix < ?", (self._server, now - UNSAFE_S))
            self._db.execute("INSERT INTO undo VALUES (?, ?, ?, ?)", (*name, now, self._text(stream)))
            self._db.execute("REPLACE INTO progress VALUES (?, ?, ?)", (*name, json.dumps(value)))

    def rewind(self) -> None:
        """Takes back what the server confirmed just before it went away."""
        with transaction(self._db, write=True):
            self._db.execute(
                "REPLACE INTO progress SELECT server, stream, confirmed FROM undo"
                " WHERE rowid IN (SELECT min(rowid) FROM undo WHERE server = ? GROUP BY stream)",
                (self._server,),
            )
            self._db.execute("DELETE FROM undo WHERE server = ?", (self._server,))

    def forget(self) -> None:
        with transaction(self._db, write=True):
            self._db.execute("DELETE FROM progress WHERE server = ?", (self._server,))
            self._db.execute("DELETE FROM undo WHERE server = ?", (self._server,))

    def zero_ms(self, name: str, estimate: Callable[[], int]) -> int:
        """The date of a boot's 0 ms, fixed at first use so that a line sent again lands on itself."""
        while not (row := self._db.execute("SELECT unix_ms FROM zeros WHERE name = ?", (name,)).fetchone()):
            self._db.execute("INSERT OR IGNORE INTO zeros VALUES (?, ?)", (name, estimate()))
        return int(row[0])

    def _text(self, stream: str) -> str:
        query = "SELECT confirmed FROM progress WHERE server = ? AND stream = ?"
        row = self._db.execute(query, (self._server, stream)).fetchone()
        return row[0] if row else "[]"


def count(ranges: Ranges) -> int:
    return sum(last - first + 1 for first, last in ranges)


def holes(ranges: Ranges, first: int, last: int) -> Ranges:
    """The parts of `first` to `last` that are not in the ranges."""
    starts = [first, *(end + 1 for _, end in ranges)]
    ends = [*(start - 1 for start, _ in ranges), last]
    clipped = ([max(start, first), min(end, last)] for start, end in zip(starts, ends, strict=True))
    return [[start, end] for start, end in clipped if start <= end]


def including(ranges: Ranges, seqs: Iterable[int]) -> Ranges:
    merged: Ranges = []
    for first, last in sorted([*ranges, *([seq, seq] for seq in seqs)]):
        if merged and first <= merged[-1][1] + 1:
            merged[-1][1] = max(merged[-1][1], last)
        else:
            merged.append([first, last])
    return merged
