"""Opens a versioned SQLite file, and brings its tables up to date."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from wickwatch.host.errors import InputError, WickwatchError

APPLICATION_ID = int.from_bytes(b"Wick")
BUSY_TIMEOUT_S = 5.0
KEPT_LOG_BYTES = 8 * 1024 * 1024
"""The write-ahead log grows while a long export or backup reads. It is cut back to this afterwards."""

Migrations = Sequence[Sequence[str]]
"""The statements that lead from each version to the next. A released entry never changes."""


def open_database(
    path: Path, migrations: Migrations, busy_timeout_s: float = BUSY_TIMEOUT_S, *, shared: bool = False
) -> sqlite3.Connection:
    """A connection whose commits survive a power cut. The file is made if it is missing.

    `shared` gives the file a write-ahead log, so that readers and the writer never wait for each other.
    Without one it stays a single file, which also opens from a read-only disk.
    """
    try:
        db = sqlite3.connect(path, busy_timeout_s, isolation_level=None, check_same_thread=False)
    except sqlite3.Error as error:
        raise explain(path, error) from None
    try:
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA fullfsync = ON")  # On macOS a plain fsync stops at the drive's cache.
        db.execute("PRAGMA trusted_schema = OFF")  # An archived run may come from anyone.
        db.execute(f"PRAGMA journal_size_limit = {KEPT_LOG_BYTES}")
        outdated = _version(db, path, migrations) < len(migrations)
        if shared:
            db.execute("PRAGMA journal_mode = WAL")
        if outdated:
            db = _migrated(db, path, migrations, may_copy=not shared)
    except BaseException as error:
        db.close()
        if isinstance(error, sqlite3.Error):
            raise explain(path, error) from None
        raise
    return db


@contextmanager
def transaction(db: sqlite3.Connection, *, write: bool) -> Iterator[None]:
    """All or nothing for a writer, and one unchanging view for a reader. It may be nested."""
    if db.in_transaction:
        yield
        return
    db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
    try:
        yield
        db.commit()
    finally:
        db.rollback()


def trouble(error: sqlite3.Error) -> tuple[str, str]:
    """A key for the kind of error, and its cure."""
    match getattr(error, "sqlite_errorcode", 0) & 0xFF:
        case sqlite3.SQLITE_FULL:
            return "disk_full", "Free some space on its disk."
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            return "database_locked", "Close the other program that is writing to it."
        case sqlite3.SQLITE_NOTADB | sqlite3.SQLITE_CORRUPT:
            return "database_damaged", "Check the path, or restore the file from a backup."
        case _:
            return "database_failing", "Check that its disk has space and that its folder is writable."


def may_be_full(error: BaseException | None) -> bool:
    """With no room for the log or its index, SQLite reports an I/O error or a file that it cannot open."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)


def damage(db: sqlite3.Connection) -> str | None:
    """The first fault that SQLite finds in reading every page and index."""
    try:
        (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.Error as error:
        if trouble(error)[0] != "database_damaged":
            raise
        return str(error)
    return None if verdict == "ok" else str(verdict).rpartition("\n")[2]


def explain(path: Path, error: sqlite3.Error) -> WickwatchError:
    key, cure = trouble(error)
    kind = InputError if key == "database_damaged" else WickwatchError
    return kind(f"cannot use {path}: {error}. {cure}")


def _version(db: sqlite3.Connection, path: Path, migrations: Migrations) -> int:
    application, version, tables = db.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != APPLICATION_ID:
        raise InputError(f"{path} is another program's database. Check the path.")
    if version > len(migrations):
        raise InputError(f"{path} has format {version}, from a later release. Upgrade Wickwatch.")
    return int(version)


def _migrated(
    db: sqlite3.Connection, path: Path, migrations: Migrations, may_copy: bool
) -> sqlite3.Connection:
    """A file that cannot be written, such as a backup on a read-only disk, is read through a passing copy."""
    try:
        _migrate(db, path, migrations)
    except sqlite3.Error as error:
        if not may_copy or error.sqlite_errorcode & 0xFF not in (
            sqlite3.SQLITE_READONLY,
            sqlite3.SQLITE_CANTOPEN,
        ):
            raise
        copy = sqlite3.connect("", isolation_level=None, check_same_thread=False)
        copy.execute("PRAGMA trusted_schema = OFF")
        db.backup(copy)
        db.close()
        _migrate(copy, path, migrations)
        copy.execute("PRAGMA query_only = ON")
        return copy
    return db


def _migrate(db: sqlite3.Connection, path: Path, migrations: Migrations) -> None:
    with transaction(db, write=True):
        # Asked again, since another process may have got here first.
        for statements in migrations[_version(db, path, migrations) :]:
            for statement in statements:
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {len(migrations)}")
