"""Copies that are consistent although `serve` goes on writing: a whole data folder, or one run."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.store.database import open_database, transaction
from wickwatch.host.store.reader import open_store
from wickwatch.host.store.schema import MIGRATIONS, SEQ_BITS, STORE_FILE

SETTINGS = ["rigs"]
SECRETS = ["secrets", "alert-destinations.json"]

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
    # The rig's other boots tell whether an unfinished run can still be going on.
    "INSERT OR IGNORE INTO boots SELECT * FROM source.boots WHERE rig = (SELECT rig FROM main.runs)",
]


def back_up(data: Path, target: Path, *, with_secrets: bool = False) -> None:
    """Makes `target` a data folder of its own. Reports are left out, since they can be made again."""
    if data.is_file():
        raise InputError(f"{data} is an archived run and not a data folder. Just copy the file.")
    with open_store(data), _appearing_whole(target) as draft:
        draft.mkdir()
        # The store goes last, so that no cursor in another file is ahead of it.
        for source in sorted(
            [*data.glob("*.db"), *data.glob("*.sqlite")], key=lambda path: path.name == STORE_FILE
        ):
            with (
                closing(sqlite3.connect(source)) as db,
                closing(sqlite3.connect(draft / source.name)) as copy,
            ):
                db.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")  # So that it opens from a read-only disk.
            shutil.copymode(source, draft / source.name)
        for name in SETTINGS + SECRETS if with_secrets else SETTINGS:
            if (data / name).is_dir():
                shutil.copytree(data / name, draft / name, ignore=shutil.ignore_patterns("*.tmp"))
            elif (data / name).exists():
                shutil.copy2(data / name, draft / name)


def archive(data: Path, run_id: str, target: Path) -> None:
    """Writes a store that holds this run alone, as one file."""
    with open_store(data) as store, _appearing_whole(target) as draft:
        run = store.run(run_id)
        with closing(open_database(draft, MIGRATIONS)) as db:
            db.execute("ATTACH ? AS source", (str(store.path),))
            with transaction(db, write=False):  # Taking the write lock at once would take the source's too.
                for statement in _COPY_RUN:
                    db.execute(statement, {"run": run.key})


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
        cause = getattr(error, "strerror", None) or error
        raise WickwatchError(f"cannot write {target}: {cause}. Choose another place.") from None
