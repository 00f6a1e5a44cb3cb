import os
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.synthetic_board import synthetic_rig
from tests.host.store.feed import Feed, recording, stored_run, stored_seqs
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.provisioning.enrolment import read_enrolment
from wickwatch.host.store import open_store
from wickwatch.host.store.copies import archive, back_up
from wickwatch.host.store.schema import STORE_FILE
from wickwatch.host.store.writer import Batch, Writer


@pytest.fixture
def feed(tmp_path):
    feed = Feed(tmp_path / "data")
    feed.event("started", mode="sweep")
    feed.samples(5)
    feed.commit()
    return feed


def all_bytes(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


def test_backups_taken_during_commits_are_consistent(feed, tmp_path):
    done = threading.Event()

    def write():
        with closing(Writer(feed.data)) as writer:
            while not done.is_set():
                feed.samples(5)
                writer.commit([Batch(feed.rig, feed.take())])

    thread = threading.Thread(target=write)
    thread.start()
    sizes = set()
    try:
        for number in range(10_000):
            back_up(feed.data, copy := tmp_path / f"copy-{number}")
            with open_store(copy) as store:
                assert store.db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
            samples = stored_run(copy).samples
            assert stored_seqs(copy) == list(range(samples)) and samples % 5 == 0
            sizes.add(samples)
            if len(sizes) == 4:
                break
    finally:
        done.set()
        thread.join()


def test_a_backup_holds_the_keys_only_when_asked_to(feed, tmp_path):
    key = read_enrolment(feed.data, feed.rig.id).key
    back_up(feed.data, tmp_path / "plain")
    back_up(feed.data, tmp_path / "whole", with_secrets=True)
    assert key.hex().encode() not in all_bytes(tmp_path / "plain")
    assert read_enrolment(tmp_path / "whole", feed.rig.id).key == key
    assert not (tmp_path / "whole" / "secrets" / f"{feed.rig.id}.json").stat().st_mode & 0o077


def test_a_backup_needs_no_side_files_until_a_host_takes_it_over(feed, tmp_path):
    back_up(feed.data, tmp_path / "copy")
    with open_store(tmp_path / "copy") as store:
        assert store.db.execute("PRAGMA journal_mode").fetchone() == ("delete",)
    with closing(Writer(tmp_path / "copy")) as writer:
        assert writer.db.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_an_archive_is_one_file_with_that_run_alone(feed, tmp_path):
    feed.reboot()
    feed.event("gap", after_boot=1)
    feed.samples(3)
    feed.commit()
    for other in (Feed(feed.data, run="next", boot=3), Feed(feed.data, synthetic_rig("other"), "theirs")):
        other.samples(4)
        other.commit()
    archive(feed.data, "run", file := tmp_path / "elsewhere" / "run.wickwatch")
    with open_store(file) as store:
        assert store.runs() == [stored_run(feed.data, "run")]
        assert store.db.execute("SELECT count(*) FROM samples").fetchone() == (8,)
    copy, original = recording(file), recording(feed.data, "run")
    assert (copy.time_s.tolist(), copy.events) == (original.time_s.tolist(), original.events)
    assert copy.temps_c["T4"].tolist() == original.temps_c["T4"].tolist()
    assert list(file.parent.iterdir()) == [file]


def test_nothing_is_written_over(feed, tmp_path):
    (thesis := tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(InputError, match="already there"):
        archive(feed.data, "run", thesis)
    with pytest.raises(InputError, match="already there"):
        back_up(feed.data, tmp_path)
    assert thesis.read_text() == "mine"


@pytest.mark.parametrize("page", ["samples", "events_by_run", "segments"])
def test_a_damaged_store_is_not_backed_up(feed, tmp_path, page):
    with open_store(feed.data) as store:
        query = "SELECT (rootpage - 1) * page_size FROM sqlite_master, pragma_page_size WHERE name = ?"
        (offset,) = store.db.execute(query, (page,)).fetchone()
    with (feed.data / STORE_FILE).open("r+b") as file:
        file.seek(offset)
        file.write(b"\xff" * 200)
    with pytest.raises(WickwatchError, match="is damaged"):
        back_up(feed.data, tmp_path / "copy")
    assert [path.name for path in tmp_path.iterdir()] == ["data"]


@pytest.mark.parametrize("size", [0, 1, 100, 4096])
def test_a_store_that_was_cut_short_is_neither_backed_up_nor_changed(feed, tmp_path, size):
    os.truncate(feed.data / STORE_FILE, size)
    with pytest.raises(WickwatchError, match="backup"):
        back_up(feed.data, tmp_path / "copy")
    assert [path.name for path in tmp_path.iterdir()] == ["data"]
    assert (feed.data / STORE_FILE).stat().st_size == size


def test_a_backup_counts_its_runs(feed, tmp_path):
    Writer(tmp_path / "new").close()
    assert (back_up(feed.data, tmp_path / "one"), back_up(tmp_path / "new", tmp_path / "none")) == (1, 0)


def test_a_run_is_archived_from_a_format_1_store_on_a_read_only_disk(tmp_path, monkeypatch):
    old, connect = tmp_path / "old.db", sqlite3.connect
    with closing(connect(old)) as db:
        db.executescript((Path(__file__).with_name("formats") / "1.sql").read_text())
    before = old.read_bytes()

    def read_only(path, *arguments, **options):
        """Permissions would not hold back a test that runs as root."""
        if path == old:
            return connect(f"{old.as_uri()}?mode=ro", *arguments, **options, uri=True)
        return connect(path, *arguments, **options)

    monkeypatch.setattr(sqlite3, "connect", read_only)
    archive(old, "latest", file := tmp_path / "run.wickwatch")
    assert stored_run(file) == stored_run(old) and stored_seqs(file) == stored_seqs(old) != []
    assert old.read_bytes() == before
