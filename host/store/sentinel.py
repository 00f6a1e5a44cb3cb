"""Notices that the store's files have been deleted or replaced while they are open.

SQLite does not. It goes on committing to a file that has no name, and that vanishes when it is closed.
"""

import os
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from wickwatch.host.store.database import damage

_JOURNAL_BYTE = 18
_WRITE_AHEAD = b"\x02"
"""In the file's header. A backup or an archive has 1 there."""


class Sentinel:
    """For one thread at a time. Close it last: on POSIX that drops every connection's lock on the file."""

    def __init__(self, path: Path) -> None:
        """`path` is open already, with its write-ahead log."""
        self._path = path
        self._file = path.open("rb", buffering=0)
        self._sides = {side: _identity(side) for side in (Path(f"{path}-wal"), Path(f"{path}-shm"))}
        self.note_own_write()

    def close(self) -> None:
        self._file.close()

    def note_own_write(self) -> None:
        self._written = self._stamp()

    def loss(self) -> str | None:
        """What has happened to the store, if it is no longer the one that was opened."""
        held = os.fstat(self._file.fileno())
        for path, identity in {self._path: (held.st_dev, held.st_ino), **self._sides}.items():
            if (found := _identity(path)) != identity:
                return f"{path} has been {'replaced' if found else 'deleted or moved'}"
        self._file.seek(_JOURNAL_BYTE)
        if self._file.read(1) != _WRITE_AHEAD:
            return f"{self._path} has been written over"
        return None

    def foreign_damage(self) -> str | None:
        """Another program may rightly write to the file, so only its contents tell if it was copied over."""
        if self._stamp() == self._written:
            return None
        self.note_own_write()
        with closing(sqlite3.connect(self._path)) as fresh:
            return f"{self._path} has been written over" if damage(fresh) else None

    def let_go(self, db: sqlite3.Connection) -> Path | None:
        """After a loss. If the file was deleted, saves what `db` still sees of it, and returns where."""
        held = os.fstat(self._file.fileno())
        moved = _identity(self._path) != (held.st_dev, held.st_ino)
        with suppress(sqlite3.Error):
            if moved or any(_identity(side) != identity for side, identity in self._sides.items()):
                db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        for side, identity in self._sides.items():
            # SQLite would apply this log to whichever file has the store's name next, and so damage it.
            with suppress(OSError):
                if moved and _identity(side) == identity:
                    side.unlink()
        return None if held.st_nlink else self._rescue(db)

    def _rescue(self, db: sqlite3.Connection) -> Path | None:
        folder = self._path.absolute().parent  # It may be gone too, or about to be restored.
        target = folder.with_name(f"{folder.name}-rescued-{time.strftime('%Y%m%d-%H%M%S')}.db")
        try:
            with closing(sqlite3.connect(target)) as copy:
                db.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.Error:
            with suppress(OSError):
                target.unlink()
            return None
        return target

    def _stamp(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_dev, status.st_ino
