import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.synthetic_board import synthetic_rig
from tests.host.store.feed import Feed, recording, stored_run, stored_seqs
from wickwatch.host.store import open_store
from wickwatch.host.store.writer import Batch, Writer
from wickwatch.shared.protocol import CHANNELS, COUNTS_PER_KELVIN

QUICK = settings(max_examples=30, deadline=None, derandomize=True, database=None)


def story(data):
    """Two runs, with idle samples between them and a power cut in the second."""
    feed = Feed(data, run="first")
    feed.event("started", mode="sweep")
    feed.samples(4)
    feed.event("finished")
    feed.run = None
    feed.samples(2)
    feed.run = "second"
    feed.event("started", mode="hold")
    feed.samples(3)
    feed.reboot()
    feed.event("interrupted")
    feed.event("gap", after_boot=1)
    feed.samples(2)
    feed.event("resumed")
    feed.event("stopped")
    return feed


def contents(data, rig):
    with open_store(data) as store:
        runs = {run.id: (run.status, run.mode, run.samples, run.duration_s) for run in store.runs()}
        recordings = [store.history(rig), *map(store.recording, sorted(runs))]
    return runs, [
        (each.time_s.tolist(), each.labels, each.events, [temps.tolist() for temps in each.temps_c.values()])
        for each in recordings
    ]


@pytest.fixture(scope="module")
def in_order(tmp_path_factory):
    feed = story(tmp_path_factory.mktemp("in-order"))
    records = feed.take()
    feed.commit(records)
    return feed.rig, records, contents(feed.data, feed.rig)


@QUICK
@given(choices=st.data())
def test_repeats_reordering_and_restarts_leave_the_same_store(tmp_path_factory, in_order, choices):
    rig, records, expected = in_order
    repeats = choices.draw(st.lists(st.sampled_from(records), max_size=20))
    arrivals = choices.draw(st.permutations(records + repeats))
    data, new_events = tmp_path_factory.mktemp("shuffled"), 0
    while arrivals:
        with closing(Writer(data)) as writer:
            writer.db.execute("PRAGMA synchronous = OFF")
            for size in choices.draw(st.lists(st.integers(1, 8), min_size=1, max_size=6)):
                new_events += writer.commit([Batch(rig, arrivals[:size])])
                arrivals = arrivals[size:]
    assert contents(data, rig) == expected
    assert new_events == 7
    assert expected[0] == {"first": ("completed", "sweep", 4, 4.0), "second": ("stopped", "hold", 5, 5.001)}


def test_every_step_of_every_channel_comes_back_exactly(tmp_path):
    feed, random = Feed(tmp_path), np.random.default_rng(0)
    sent = [
        feed.sample(
            temps_c=(random.integers(-270 * 128, 1820 * 128, 4) / COUNTS_PER_KELVIN).tolist(),
            **{name: int(random.integers(-(2**23), 2**23)) / counts for name, _, counts in CHANNELS},
        )
        for _ in range(300)
    ]
    feed.commit()
    found = recording(tmp_path)
    assert np.transpose(list(found.temps_c.values())).tolist() == [sample["temps_c"] for sample in sent]
    for name, column in (found.channels | {"power_w": found.power_w}).items():
        assert column.tolist() == [sample[name] for sample in sent]


def test_a_failed_reading_is_missing_and_never_the_last_value(tmp_path):
    feed = Feed(tmp_path)
    feed.sample()
    feed.sample(temps_c=[None, 1.0, 2.0, 3.0], state="a state of a later firmware")
    feed.commit()
    assert np.isnan(recording(tmp_path).temps_c["T1"]).tolist() == [False, True]
    assert recording(tmp_path).labels["state"] == ["idle", "unknown"]


def test_a_commit_that_fills_the_disk_stores_nothing_and_can_be_repeated(tmp_path):
    feed = Feed(tmp_path)
    feed.samples(500)
    with closing(Writer(tmp_path)) as writer:
        writer.db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(sqlite3.OperationalError, match="full"):
            writer.commit([Batch(feed.rig, feed.records)])
        assert writer.db.execute("SELECT count(*) FROM boots").fetchone() == (0,)
        writer.db.execute("PRAGMA max_page_count = 100000")
        writer.commit([Batch(feed.rig, feed.records)])
    assert stored_seqs(tmp_path) == list(range(500))


def test_two_rigs_that_name_the_same_run_keep_a_run_each(tmp_path):
    for name, count in (("a", 2), ("b", 3)):
        feed = Feed(tmp_path, synthetic_rig(name), run="same")
        feed.samples(count)
        feed.commit()
    runs = [stored_run(tmp_path, run_id) for run_id in ("same", "same-2")]
    assert [(run.rig.name, run.samples) for run in runs] == [("a", 2), ("b", 3)]


def test_readings_of_other_sensors_than_the_rig_files_are_kept_but_not_named(tmp_path):
    feed = Feed(tmp_path)
    feed.sample(temps_c=[1.0, 2.0])
    feed.commit()
    found = recording(tmp_path)
    assert (list(found.temps_c), found.roles) == (["channel 1", "channel 2"], {})
