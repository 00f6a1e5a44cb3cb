"""A run of an emulated rig can never pass for a measurement."""

from contextlib import closing

from benchmarks.synthetic_board import synthetic_rig
from tests.host.store.feed import Feed, stored_run
from tests.rigs import small_rig
from wickwatch.hil.bench import Bench
from wickwatch.host.service.problems import Problems
from wickwatch.host.service.storage import Storage
from wickwatch.host.store import open_store
from wickwatch.host.store.copies import archive
from wickwatch.host.store.writer import Batch, Writer


def test_a_run_started_as_the_page_does_is_emulated_whatever_its_note_and_in_its_archive(tmp_path):
    with Bench(small_rig(), tmp_path / "data") as bench:
        bench.command("hold", power_w=5)
    with open_store(bench.data) as store:
        store.set_note(bench.run, "Measured with care.")
    archive(bench.data, bench.run, tmp_path / "run.db")

    assert stored_run(bench.data).emulated
    assert stored_run(tmp_path / "run.db").emulated


def test_an_adopted_run_is_marked_too_but_not_another_rigs_nor_a_later_real_one(tmp_path):
    emulated, other = (Feed(tmp_path, synthetic_rig(name), run=name) for name in ("emulated", "other"))
    with closing(Storage(tmp_path, Problems(), 1, emulated.rig.id)) as storage:
        for board in (emulated, other):
            board.samples(1)
            storage.commit([Batch(board.rig, board.take())])
    emulated.run = "later"
    emulated.samples(1)
    emulated.commit()

    with open_store(tmp_path) as store:
        marks = {run.id: run.emulated for run in store.runs()}
    assert marks == {"emulated": True, "other": False, "later": False}


def test_a_run_of_the_released_demo_is_known_by_its_note_and_stays_so_if_that_is_edited(tmp_path):
    with closing(Writer(tmp_path)) as writer:
        writer.order_run(small_rig(), "sweep", "Emulated rig: no hardware was measured.")

    assert stored_run(tmp_path).emulated
    with open_store(tmp_path) as store:
        store.set_note("latest", "")
    assert stored_run(tmp_path).emulated
