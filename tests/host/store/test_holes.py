import random

import pytest

from tests.host.store.feed import Feed, recording
from wickwatch.host.measurements.holes import Hole, missing_records
from wickwatch.host.store.copies import archive


@pytest.fixture
def feed(tmp_path):
    feed = Feed(tmp_path / "data", run=None)
    feed.event("boot")
    feed.samples(50)
    feed.run = "run"
    feed.event("started", mode="sweep")
    feed.samples(100)
    return feed


def unsent(feed, make):
    kept = feed.take()
    make()
    feed.records = kept


def test_a_trip_a_power_cut_and_whatever_is_lost_outside_the_run_are_no_holes(feed, tmp_path):
    feed.event("trip", reason="coolant")
    feed.run = None
    unsent(feed, lambda: feed.samples(200))
    feed.event("thinned", keep_every=2)
    feed.run = "run"
    feed.event("resumed")
    feed.samples(100)
    unsent(feed, lambda: feed.samples(25))
    feed.event("step")
    feed.reboot()
    feed.event("boot")
    feed.event("gap", after_boot=1)
    feed.event("interrupted")
    feed.ms += 3_600_000
    feed.event("resumed")
    feed.samples(10)
    feed.event("finished")
    feed.run = "next"
    unsent(feed, lambda: (feed.event("started"), feed.samples(99)))
    feed.event("stopped")
    feed.commit()
    archive(feed.data, "run", tmp_path / "run.wickwatch")
    assert recording(feed.data, "run").holes == recording(tmp_path / "run.wickwatch").holes == []
    assert missing_records(recording(feed.data, "next").holes)["missing_events"] == 1


def test_a_lost_ending_is_a_hole(feed):
    unsent(feed, lambda: (feed.samples(100), feed.event("limit"), feed.event("finished")))
    feed.run = "next"
    feed.event("started")
    feed.samples(5)
    feed.commit()
    assert recording(feed.data, "run").holes == [Hole(0, 200, events=2)]
    assert recording(feed.data, "next").holes == []


def test_samples_that_are_lost_just_before_a_trip_are_a_hole(feed):
    unsent(feed, lambda: feed.samples(100))
    feed.event("trip", reason="coolant")
    feed.commit()
    assert recording(feed.data).holes == [Hole(100, 200, samples=100)]


def test_a_boot_that_is_wholly_lost_is_a_hole(feed):
    feed.reboot()
    feed.reboot()
    feed.event("gap", after_boot=2)
    feed.commit()
    assert [hole.events for hole in recording(feed.data).holes] == [1]


@pytest.mark.parametrize("seed", range(5))
def test_every_record_dropped_within_a_run_is_counted_until_it_comes(feed, seed):
    feed.commit()
    chance = random.Random(seed)
    for _ in range(400):
        feed.event("step") if chance.random() < 0.1 else feed.sample()
    records = feed.take()
    dropped = chance.sample(records, chance.randrange(1, 300))
    feed.sample()
    feed.event("finished")
    feed.commit([record for record in records if record not in dropped] + feed.take())
    kinds = [record.kind for record in dropped]
    counts = missing_records(recording(feed.data).holes)
    assert counts == {"missing_samples": kinds.count("sample"), "missing_events": kinds.count("event")}
    feed.commit(dropped)
    assert recording(feed.data).holes == []
