import os
import shutil
import sqlite3
import sys
from contextlib import closing

import pytest

from benchmarks.synthetic_board import wait_until
from tests.host.store.feed import stored_seqs
from wickwatch.host.service import Service
from wickwatch.host.store.copies import back_up
from wickwatch.host.store.schema import STORE_FILE

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be deleted or replaced")

MISHAPS = {
    "deleted": lambda store, backup: store.unlink(),
    "moved away": lambda store, backup: store.rename(store.with_name("moved.db")),
    "replaced": lambda store, backup: os.replace(backup, store),
    "copied over": lambda store, backup: shutil.copyfile(backup, store),
    "emptied": lambda store, backup: os.truncate(store, 0),
    "log deleted": lambda store, backup: os.unlink(f"{store}-wal"),
    "folder swapped": lambda store, backup: (
        store.parent.rename(store.parent.with_name("old")),
        backup.parent.rename(store.parent),
    ),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_nothing_is_acknowledged_once_the_store_is_not_the_one_that_was_opened(lab, board, tmp_path, mishap):
    board.run = "night"
    with Service(lab.data) as service, board.connect("127.0.0.1", service.broker.port):
        for backed_up in (False, True):
            board.sample()
            board.deliver()
            if not backed_up:
                back_up(lab.data, tmp_path / "backup")
        MISHAPS[mishap](lab.data / STORE_FILE, tmp_path / "backup" / STORE_FILE)
        board.tick_until(lambda: "database_lost" in service.problems())
        ticket = service.command("bench", "stop")
        board.tick_until(lambda: service.ticket(ticket.id).state == "confirmed")
        assert {seq for kind, _, seq in board.unacknowledged if kind == "sample"} == set(
            range(2, board.ms // 1000)
        )
    if mishap == "replaced":
        assert stored_seqs(lab.data) == [0]
    whole = {"moved away": "data/moved.db", "log deleted": "data", "folder swapped": "old"}
    whole |= dict.fromkeys(("deleted", "replaced"), "data-rescued-*.db")
    if mishap in whole:
        assert stored_seqs(next(tmp_path.glob(whole[mishap]))) == [0, 1]


def test_another_programs_checkpoint_is_no_loss(lab, board, service):
    board.run = "night"
    board.sample()
    board.deliver()
    with closing(sqlite3.connect(lab.data / STORE_FILE)) as other:
        other.execute("VACUUM")
        wait_until(lambda: not other.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0])
    board.sample()
    board.deliver()
    assert (stored_seqs(lab.data), service.problems()) == ([0, 1], {})
