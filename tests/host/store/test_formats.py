"""Every format that the store has had must still open. `formats/N.sql` is a frozen store of format N."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.store import open_store
from wickwatch.host.store.database import open_database
from wickwatch.host.store.schema import MIGRATIONS, STORE_FILE
from wickwatch.host.store.writer import Writer

FORMATS = Path(__file__).parent / "formats"


def thaw(data, version):
    with closing(sqlite3.connect(data / STORE_FILE)) as db:
        db.executescript((FORMATS / f"{version}.sql").read_text("utf-8"))
    return data / STORE_FILE


def layout(db):
    query = (
        "SELECT m.name, c.* FROM sqlite_master AS m LEFT JOIN pragma_table_info(m.name) AS c ORDER BY 1, 2"
    )
    return db.execute(query).fetchall(), db.execute("PRAGMA user_version").fetchone()


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_a_store_of_each_format_opens_with_its_run_whole(tmp_path, version):
    thaw(tmp_path, version)
    with open_store(tmp_path) as store, closing(Writer(tmp_path / "new")) as new:
        run, found = store.run("latest"), store.recording("latest")
        assert layout(store.db) == layout(new.db)
    assert (run.id, run.status, run.mode, run.rig.name) == ("frozen", "stopped", "hold", "old")
    assert (found.time_s.tolist(), found.power_w.tolist()) == ([1, 2], [19.994, 19.994])
    assert found.temps_c["E1"].tolist() == [31.25, 31.2578125]


def test_an_old_store_that_cannot_be_written_still_opens(tmp_path, monkeypatch):
    path, connect = thaw(tmp_path, 1), sqlite3.connect
    before = path.read_bytes()

    def read_only(name, *arguments, **options):
        return connect(name and f"{name.as_uri()}?mode=ro", *arguments, uri=True, **options)

    monkeypatch.setattr(sqlite3, "connect", read_only)
    with open_store(tmp_path) as store:
        assert store.recording("latest").power_w.tolist() == [19.994, 19.994]
    assert path.read_bytes() == before


def test_a_migration_keeps_the_data_and_raises_the_version(tmp_path):
    later = [*MIGRATIONS, ["ALTER TABLE runs ADD COLUMN operator TEXT DEFAULT 'unknown'"]]
    with closing(open_database(thaw(tmp_path, 1), later)) as db:
        assert db.execute("SELECT id, operator FROM runs").fetchall() == [("frozen", "unknown")]
        assert db.execute("PRAGMA user_version").fetchone() == (len(later),)


def test_a_migration_that_fails_halfway_changes_nothing(tmp_path):
    path = thaw(tmp_path, len(MIGRATIONS))
    before = path.read_bytes()
    with pytest.raises(WickwatchError, match="no such table"):
        open_database(path, [*MIGRATIONS, ["DELETE FROM samples", "DROP TABLE nothing_here"]])
    assert path.read_bytes() == before


@pytest.mark.parametrize("opening", [Writer, lambda data: open_store(data).__enter__()])
@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (f"PRAGMA user_version = {len(MIGRATIONS) + 1}", "later release. Upgrade"),
        ("PRAGMA application_id = 1", "another program's database"),
    ],
)
def test_a_later_or_foreign_store_is_refused_and_left_untouched(tmp_path, opening, change, complaint):
    path = thaw(tmp_path, 1)
    with closing(sqlite3.connect(path)) as db:
        db.execute(change)
    before = path.read_bytes()
    with pytest.raises(InputError, match=complaint):
        opening(tmp_path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("spoil", [lambda whole: whole[:9000], lambda whole: b"time,power\n" * 99])
def test_a_cut_off_file_or_one_of_another_kind_is_a_short_error(tmp_path, spoil):
    path = thaw(tmp_path, 1)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match="restore the file"), open_store(path) as store:
        store.recording("latest")
