"""The alerts that have been raised, and the marks that say how far each reader has got."""

import json
import sqlite3
import threading
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from wickwatch.host.alerts.alert import Alert
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.store.database import may_be_full

FILE_NAME = "alerts.sqlite"
FORMAT = 1
BUSY_WAIT_MS = 20
SCHEMA = f"""
BEGIN;
CREATE TABLE alerts (id INTEGER PRIMARY KEY, fields TEXT NOT NULL);
CREATE TABLE marks (name TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Ledger:
    """Safe to share between threads.

    What cannot be written is served from memory and written later, since a full disk is itself an alert.
    """

    def __init__(self, data: Path) -> None:
        self._path = path = data / FILE_NAME
        self._on_disk = True
        try:
            try:
                self._db = _connect(path)
            except sqlite3.Error as error:
                if not may_be_full(error):
                    raise
                self._db, self._on_disk = _copy_in_memory(path), False
            self.last_id: int = self._db.execute("SELECT coalesce(max(id), 0) FROM alerts").fetchone()[0]
            self._marks = {name: json.loads(text) for name, text in self._db.execute("SELECT * FROM marks")}
        except sqlite3.Error as error:
            raise WickwatchError(
                f"cannot open {path}: {error}. Check the disk, or move the file away to start a new list."
            ) from None
        self._lock = threading.Lock()
        self._unsaved_alerts: list[Alert] = []
        self._unsaved_marks: dict[str, Any] = {}

    def record(self, alerts: list[Alert], marks: dict[str, Any]) -> None:
        """Adds the alerts and sets the marks in one transaction, together with anything still unsaved."""
        with self._lock:
            for alert in alerts:
                self.last_id += 1
                self._unsaved_alerts.append(replace(alert, id=self.last_id))
            self._marks = self._marks | marks
            self._unsaved_marks |= marks
            if self._unsaved_alerts or self._unsaved_marks:
                self._save()

    @property
    def marks(self) -> dict[str, Any]:
        return self._marks

    def after(self, last_seen: int, limit: int) -> list[Alert]:
        """The next alerts, oldest first."""
        if last_seen >= self.last_id:
            return []
        with self._lock:
            rows = self._db.execute(
                "SELECT fields FROM alerts WHERE id > ? ORDER BY id LIMIT ?", (last_seen, limit)
            )
            saved = [Alert(**json.loads(fields)) for (fields,) in rows]
            return (saved + [alert for alert in self._unsaved_alerts if alert.id > last_seen])[:limit]

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def _save(self) -> None:
        try:
            if not self._on_disk:
                self._db, copy, self._on_disk = _connect(self._path), self._db, True
                copy.close()
            with self._db:
                self._db.executemany(
                    "INSERT INTO alerts VALUES (?, ?)",
                    [(alert.id, json.dumps(asdict(alert))) for alert in self._unsaved_alerts],
                )
                self._db.executemany(
                    "INSERT OR REPLACE INTO marks VALUES (?, ?)",
                    [(name, json.dumps(value)) for name, value in self._unsaved_marks.items()],
                )
        except sqlite3.Error:
            return
        self._unsaved_alerts, self._unsaved_marks = [], {}


def _connect(path: Path) -> sqlite3.Connection:
    db = sqlite3.connect(path, check_same_thread=False)
    try:
        version = _version(db, path)
        db.execute("PRAGMA journal_mode = WAL")
        # A power cut may undo the last commit. The event cursor goes back with it, so it is raised again.
        db.execute("PRAGMA synchronous = NORMAL")
        if version == 0:
            db.executescript(SCHEMA)
        db.execute(f"PRAGMA busy_timeout = {BUSY_WAIT_MS}")
    except BaseException:
        db.close()
        raise
    return db


def _copy_in_memory(path: Path) -> sqlite3.Connection:
    """For a disk with no room for the log's index, which an exclusive reader keeps in memory."""
    copy = sqlite3.connect(":memory:", check_same_thread=False)
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        if _version(db, path):
            db.backup(copy)
    if not _version(copy, path):
        copy.executescript(SCHEMA)
    return copy


def _version(db: sqlite3.Connection, path: Path) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT:
        raise InputError(f"{path} is from a later release. Upgrade Wickwatch.")
    return version
