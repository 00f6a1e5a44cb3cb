from contextlib import closing

import numpy as np
import pytest

from benchmarks.synthetic_board import synthetic_rig
from tests.host.store.feed import Feed, stored_run
from wickwatch.host.errors import InputError
from wickwatch.host.store import open_store
from wickwatch.host.store.writer import Writer


@pytest.mark.parametrize(
    ("events", "status"),
    [
        ("", "running"),
        ("started point limit", "running"),
        ("started finished", "completed"),
        ("started limit stopped", "stopped"),
        ("started trip cleared", "tripped"),
        ("started trip cleared resumed finished", "completed"),
        ("started reboot interrupted", "interrupted"),
        ("started reboot interrupted resumed", "running"),
        ("started reboot interrupted stopped", "stopped"),
    ],
)
def test_only_a_finished_run_reads_as_completed_whatever_the_order_of_arrival(tmp_path, events, status):
    feed = Feed(tmp_path)
    feed.sample()
    for event in events.split():
        feed.reboot() if event == "reboot" else feed.event(event)
    for record in reversed(feed.take()):
        feed.commit([record])
    assert stored_run(tmp_path).status == status


@pytest.mark.parametrize("next_boot", [500_001, 7, 900_000])
def test_a_run_whose_board_came_back_without_it_reads_as_interrupted(tmp_path, next_boot):
    for boot, run in ((500_000, "run"), (next_boot, None)):
        feed = Feed(tmp_path, run=run, boot=boot)
        feed.sample()
        feed.commit()
    assert stored_run(tmp_path).status == "interrupted"


@pytest.mark.parametrize(
    ("story", "duration_s"),
    [
        ("started sample sample finished wait thinned", 2),
        ("started sample sample trip wait reboot wait boot gap trip wait cleared", 2),
        ("started sample sample trip wait cleared wait stopped", 2),
        ("started sample sample reboot wait boot interrupted wait stopped", 2),
        ("started sample wait point", 101),
        ("started sample wait finished wait thinned", 101),
        ("started sample trip wait cleared resumed sample sample", 103),
    ],
)
def test_a_run_lasts_until_it_stops_running_whatever_names_it_later(tmp_path, story, duration_s):
    feed = Feed(tmp_path)
    for word in story.split():
        if word == "wait":
            feed.ms += 100_000
        elif word in ("sample", "reboot"):
            getattr(feed, word)()
        else:
            feed.event(word)
    feed.commit()
    assert stored_run(tmp_path).duration_s == duration_s


def test_the_backlog_of_an_earlier_boot_does_not_interrupt_a_run(tmp_path):
    for boot, run in ((8, "run"), (7, None)):
        feed = Feed(tmp_path, run=run, boot=boot)
        feed.sample()
        feed.commit()
    assert stored_run(tmp_path).status == "running"


def test_latest_and_newest_pass_over_a_run_that_never_began(tmp_path):
    feed = Feed(tmp_path)
    feed.sample()
    feed.commit()
    with closing(Writer(tmp_path)) as writer:
        refused = writer.order_run(feed.rig, "sweep")
        assert stored_run(tmp_path).status == "starting"
        writer.give_up_on_runs([])
    with open_store(tmp_path) as store:
        assert store.run(refused).status == "refused"
        assert store.run("latest").id == store.newest_runs()[feed.rig.id].id == "run"


def test_any_name_gives_distinct_run_ids_that_the_board_accepts(tmp_path):
    rig, note = synthetic_rig("Wärmerohr 'Ⅱ'; ../" + "x" * 40), "'); DROP TABLE runs; --\n=1+1"
    with closing(Writer(tmp_path)) as writer:
        ids = {writer.order_run(rig, "sweep", note) for _ in range(12)}
    assert len(ids) == 12
    assert all(len(each) <= 48 and each.isascii() and each.replace("-", "").isalnum() for each in ids)
    assert (stored_run(tmp_path).note, stored_run(tmp_path).rig) == (note, rig)


def test_a_mistyped_run_gets_a_suggestion(tmp_path):
    Writer(tmp_path).close()
    with pytest.raises(InputError, match="Did you mean latest"):
        stored_run(tmp_path, "lastest")


def test_a_stretch_of_a_run_is_cut_by_time(tmp_path):
    feed = Feed(tmp_path)
    feed.samples(40)
    feed.commit(feed.take()[::2])
    with open_store(tmp_path) as store:
        assert store.recording("run", 10, 16).time_s.tolist() == [12, 14, 16]
        assert store.recording("run", 100).time_s.tolist() == []


def test_an_overview_is_short_and_keeps_a_one_second_peak(tmp_path):
    feed = Feed(tmp_path)
    feed.samples(333)
    feed.sample(temps_c=[99.0, -5.0, None, 20.0])
    feed.samples(400)
    feed.commit()
    with open_store(tmp_path) as store:
        temps_c = store.overview("run", 10).temps_c
    assert (len(temps_c["T1"]), temps_c["T1"].max(), temps_c["T2"].min()) == (20, 99, -5)
    assert not np.isnan(temps_c["T3"]).any()
