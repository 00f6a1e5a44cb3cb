"""Copies that are consistent although `serve` goes on writing: a whole data folder, or one run."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.store.database import damage, open_database, transaction, trouble
from wickwatch.host.store.reader import Store, open_store
from wickwatch.host.store.schema import MIGRATIONS, SEQ_BITS, STORE_FILE

SETTINGS = ["rigs"]
SECRETS = ["secrets", "alert-destinations.json"]
LEAST_DATABASE_BYTES = 512
"""SQLite's smallest page."""

_COPY_RUN = [
    """INSERT INTO boots SELECT * FROM source.boots WHERE key IN (
        SELECT boot FROM source.segments WHERE run = :run
        UNION SELECT boot FROM source.events WHERE run = :run
    )""",
    "INSERT INTO runs SELECT * FROM source.runs WHERE key = :run",
    "INSERT INTO segments SELECT * FROM source.segments WHERE run = :run",
    f"""INSERT INTO samples SELECT sample.* FROM main.segments CROSS JOIN source.samples AS sample
        ON sample.key BETWEEN (boot << {SEQ_BITS}) + first_seq AND (boot << {SEQ_BITS}) + last_seq
        AND sample.segment = segments.key""",
    """INSERT INTO events SELECT * FROM source.events
        WHERE run = :run OR (run IS NULL AND event = 'boot' AND boot IN (SELECT key FROM main.boots))""",
    # Without the events that came between the run's own, the archive would seem to have holes.
    """INSERT OR IGNORE INTO events SELECT cursor, boot, seq, ms, NULL, event, body FROM source.events
        JOIN (SELECT boot, min(seq) AS first, max(seq) AS last FROM main.events WHERE run = :run
        GROUP BY boot) USING (boot) WHERE seq BETWEEN first AND last""",
    # The rig's other boots tell whether an unfinished run can still be going on.
    "INSERT OR IGNORE INTO boots SELECT * FROM source.boots WHERE rig = (SELECT rig FROM main.runs)",
]


def back_up(data: Path, target: Path, *, with_secrets: bool = False) -> int:
    """Makes `target` a data folder of its own, and returns how many runs that holds.

    Reports are left out, since they can be made again.
    """
    if data.is_file():
        raise InputError(f"{data} is an archived run and not a data folder. Just copy the file.")
    # Opening an empty file would make a new store of it, and discard any log that lies beside it.
    if (data / STORE_FILE).is_file() and (data / STORE_FILE).stat().st_size < LEAST_DATABASE_BYTES:
        raise WickwatchError(
            f"{data / STORE_FILE} is empty, so no copy was made. Keep your earlier backups, and restore one."
        )
    with open_store(data), _appearing_whole(target) as draft:
        draft.mkdir()
        # The store goes last, so that no cursor in another file is ahead of it.
        for source in sorted(
            [*data.glob("*.db"), *data.glob("*.sqlite")], key=lambda path: path.name == STORE_FILE
        ):
            _copy_checked(source, draft / source.name)
            shutil.copymode(source, draft / source.name)
        for name in SETTINGS + SECRETS if with_secrets else SETTINGS:
            if (data / name).is_dir():
                shutil.copytree(data / name, draft / name, ignore=shutil.ignore_patterns("*.tmp"))
            elif (data / name).exists():
                shutil.copy2(data / name, draft / name)
        with open_store(draft) as copy:
            return int(copy.db.execute("SELECT count(*) FROM runs").fetchone()[0])


def archive(data: Path, run_id: str, target: Path) -> None:
    """Writes a store that holds this run alone, as one file."""
    with open_store(data) as store, _appearing_whole(target) as draft:
        run = store.run(run_id)
        with closing(open_database(draft, MIGRATIONS)) as db:
            db.execute("ATTACH ? AS source", (str(_file_of(store, draft.with_name("source"))),))
            with transaction(db, write=False):  # Taking the write lock at once would take the source's too.
                for statement in _COPY_RUN:
                    db.execute(statement, {"run": run.key})
            if fault := _lost_samples(db):
                raise _damaged(store.path, fault)


def _file_of(store: Store, spare: Path) -> Path:
    """An older store on a read-only disk is migrated in a passing copy, which has no name to attach."""
    if store.db.execute("SELECT file FROM pragma_database_list WHERE name = 'main'").fetchone()[0]:
        return store.path
    with closing(sqlite3.connect(spare)) as copy:
        store.db.backup(copy)
    return spare


def _copy_checked(source: Path, target: Path) -> None:
    """SQLite copies pages without reading what is in them. Checking the copy checks the target's disk too."""
    with closing(sqlite3.connect(source)) as db, closing(sqlite3.connect(target)) as copy:
        try:
            db.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # So that it opens from a read-only disk.
            fault = damage(copy) or (source.name == STORE_FILE and _lost_samples(copy))
        except sqlite3.Error as error:
            if trouble(error)[0] != "database_damaged":
                raise
            fault = str(error)
    if fault:
        raise _damaged(source, fault)


def _lost_samples(db: sqlite3.Connection) -> str | None:
    query = "SELECT (SELECT total(samples) FROM main.segments), (SELECT count(*) FROM main.samples)"
    listed, found = db.execute(query).fetchone()
    return None if listed == found else f"it lists {listed:,.0f} samples and holds {found:,}"


def _damaged(path: Path, fault: str) -> WickwatchError:
    cure = (
        "Keep your earlier backups, and save what can be read with `wickwatch archive`, run by run."
        if path.name == STORE_FILE
        else "It holds no readings: stop `serve`, move it away, and try again."
    )
    return WickwatchError(f"{path} is damaged ({fault:.100}), so no copy was made.\n{cure}")


@contextmanager
def _appearing_whole(target: Path) -> Iterator[Path]:
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{target} is already there, and is not written over. Give a new name.")
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".wickwatch-") as scratch:
            yield Path(scratch) / "draft"
            if target.exists():
                target.rmdir()
            (Path(scratch) / "draft").rename(target)
    except (OSError, sqlite3.Error) as error:
        if isinstance(error, sqlite3.Error) and trouble(error)[0] == "database_damaged":
            raise  # It is the source's fault, which `open_store` explains.
        cause = getattr(error, "strerror", None) or error
        raise WickwatchError(f"cannot write {target}: {cause}. Choose another place.") from None
