"""The outbox over a link that loses, delays and drops, and through restarts, in seeded walks."""

import json
from pathlib import Path
from random import Random

import pytest

from tests.firmware.on_cpython import firmware_module
from wickwatch.shared.protocol import EVENT, SAMPLE

Outbox = firmware_module("outbox.outbox").Outbox
open_journal = firmware_module("start_up.recovery").open_journal
open_spools = firmware_module("start_up.spools").open_spools
BUDGET_BYTES = 128 * 1024
SENSORS = 64


class Walk:
    """Stands in for the clock, the link and the host."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.up = False
        self.loss = 0.0
        self.idle_rig = False
        self.sensors, self.run_ticks, self.event_chance = SENSORS, 700, 0.01
        self.made, self.stored = {}, {}
        self.last_seq = {}
        self._acknowledgements = []
        (Path.cwd() / "state.json").write_text('{"format":1,"boot":0,"after_boot":null}')
        self.restart()

    @property
    def idle(self):
        return self.up

    def now_ms(self):
        """Time passes as it is read, so that a tick has room for one or two steps."""
        self._spent_ms += 3
        return 1000 * self._seq + min(self._spent_ms, 999)

    def send(self, kind, message):
        record = json.loads(message)
        record.pop("status", None)
        key = kind, record["boot"], record["seq"]
        assert self.made.setdefault(key, record) == record
        if self.up and self.random.random() >= self.loss:
            self.stored[key] = record
            if self.random.random() >= self.loss:
                self._acknowledgements.append(key)

    def restart(self):
        self.journal = open_journal()
        self._boot, self._seq, self._spent_ms = self.journal.state["boot"], 0, 0
        gauges = [["pressure_pa", 10.0]] * (self._boot % 2)
        self.outbox = Outbox(self.journal, *open_spools(self.journal, BUDGET_BYTES), self, self, gauges)

    def save(self):
        if self.journal.unsaved:
            self.journal.save()

    def tick(self, slices):
        random, outbox = self.random, self.outbox
        run = None if self.idle_rig else f"run-{self._seq // self.run_ticks}"
        temps_c = [random.randrange(40_000) / 128 for _ in range(self.sensors)]
        self._spent_ms = 0
        began_ms = self.now_ms()
        outbox.add_sample(
            began_ms, run, "hold", {"power_w": 1.0, "pressure_pa": 7.5}, temps_c, {"live": True}
        )
        if random.random() < self.event_chance:
            outbox.add_event(run, {"event": "point", "power_w": random.random()})
        self.save()
        outbox.store(began_ms)
        self.last_seq[self._boot] = self._seq
        self._seq += 1
        for _ in range(slices):
            outbox.catch_up()
            if random.random() < 0.3:
                self.acknowledge()

    def acknowledge(self):
        self.random.shuffle(self._acknowledgements)
        while self._acknowledgements:
            kind, boot, seq = self._acknowledgements.pop()
            self.outbox.acknowledge(kind, boot, seq, seq)

    def excused(self, boot, seq):
        if boot < self._boot and seq > self.last_seq[boot] - 30:
            return True
        return any(
            (event["from_boot"], event["from_seq"]) <= (boot, seq) <= (event["to_boot"], event["to_seq"])
            and event["run"] == self.made[SAMPLE, boot, seq]["run"]
            and seq % event["keep_every"]
            for event in self.events("thinned")
        )

    def events(self, name):
        return [record for record in self.stored.values() if record.get("event") == name]


def segments(folder):
    return [path for name in ("samples", "events") for path in (folder / name).rglob("*") if path.is_file()]


def has_a_draft(folder):
    numbers = [path.stem for path in (folder / "samples").glob("*/*")]
    return len(set(numbers)) < len(numbers)


@pytest.mark.parametrize("seed", range(6))
def test_every_event_arrives_and_every_sample_that_was_not_thinned_or_just_before_a_restart(
    seed, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    walk = Walk(seed)
    random = walk.random
    for stretch in range(8):
        walk.up, walk.loss = stretch > 3 and random.random() < 0.5, random.choice((0, 0.3))
        walk.idle_rig = random.random() < 0.3
        for _ in range(random.randrange(200, 400)):
            walk.tick(slices=8)
            if random.random() < (0.02 if has_a_draft(tmp_path) else 0.002):
                walk.save()
                walk.restart()
        assert sum(path.stat().st_size for path in segments(tmp_path)) <= BUDGET_BYTES
    walk.up, walk.loss = True, 0
    made = dict(walk.made)
    for _ in range(150):
        walk.tick(slices=50)

    assert walk.outbox.spool_bytes == 0
    assert walk.events("thinned")
    missing = [key for key in made if key not in walk.stored]
    assert [key for key in missing if key[0] == EVENT] == []
    assert [key for key in missing if key[0] == SAMPLE and not walk.excused(*key[1:])] == []
    assert len(missing) < 0.9 * len(made)


def test_events_are_never_thinned_and_the_outbox_says_when_they_fill_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    while not walk.outbox.is_full:
        walk.outbox.add_event("run", {"event": "point", "temps_c": [20.125] * SENSORS})
        walk.tick(slices=1)
    points = {key for key, record in walk.made.items() if record.get("event") == "point"}
    walk.up = True
    for _ in range(30):
        walk.tick(slices=50)
    assert len(points) > 50
    assert points <= walk.stored.keys()
    assert not walk.outbox.is_full


def test_a_link_that_is_up_for_a_few_round_trips_clears_a_hundred_events_of_two_boots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    for number in range(100):
        if number == 40:
            walk.restart()
        walk.outbox.add_event("run", {"event": "step", "number": number})
        walk.tick(slices=0)
    for _ in range(10):
        walk.tick(slices=0)
    walk.up = True
    for _ in range(8):
        while walk.outbox.catch_up():
            pass
        walk.acknowledge()
    assert [event["number"] for event in walk.events("step")] == list(range(100))
    assert list((tmp_path / "events").iterdir()) == []


def reconnect(walk):
    walk.up = True
    for _ in range(100):
        walk.tick(slices=50)
    assert walk.outbox.spool_bytes == 0
    assert all(kind == SAMPLE and walk.excused(*key) for kind, *key in walk.made.keys() - walk.stored.keys())


@pytest.mark.parametrize("run_ticks", [30, 200, 340])  # The last all but fills the spool.
def test_idle_samples_leave_a_finished_run_whole_and_one_notice_tells_of_them(
    run_ticks, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    for _ in range(run_ticks):
        walk.tick(slices=0)
    walk.idle_rig, walk.event_chance = True, 0
    for _ in range(3):
        for _ in range(2500):
            walk.tick(slices=0)
        walk.restart()
    reconnect(walk)
    assert {key for key, record in walk.made.items() if record["run"]} <= walk.stored.keys()
    assert [notice["run"] for notice in walk.events("thinned")] == [None]


def test_an_idle_rig_keeps_ten_minutes_whole_and_then_one_sample_in_64(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    walk.idle_rig, walk.sensors = True, 4
    for _ in range(2000):
        walk.tick(slices=0)
    reconnect(walk)
    kept = sorted(seq for kind, _, seq in walk.stored if kind == SAMPLE and seq < 2000)
    assert kept == [*range(600), *range(640, 2000, 64)]


def test_the_notices_of_a_long_runs_thinnings_are_merged_and_outlast_restarts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    walk.run_ticks, walk.event_chance, passes = 10_000, 0, set()
    for _ in range(3):
        for _ in range(1000):
            walk.tick(slices=0)
            passes |= {(each["to_boot"], each["to_seq"]) for each in walk.journal.state.get("thinned", [])}
        walk.restart()
    assert list((tmp_path / "events").iterdir()) == []
    reconnect(walk)
    assert len(passes) > 6
    assert len(walk.events("thinned")) <= 3


def test_the_journal_keeps_only_a_few_events_however_fast_they_come(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    for _ in range(60):
        for _ in range(10):
            walk.outbox.add_event("run", {"event": "sensor_failed", "sensor": 3})
        walk.tick(slices=0)
        assert len(b"\n".join(walk.journal.events).splitlines()) <= 50
    walk.restart()
    walk.up = True
    for _ in range(30):
        walk.tick(slices=50)
    assert len(walk.events("sensor_failed")) == 600


def test_an_event_that_is_acknowledged_at_once_never_reaches_the_spool(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    walk.up = True
    for _ in range(30):
        walk.outbox.add_event("run", {"event": "step", "set_w": 5.0})
        walk.tick(slices=0)
        walk.acknowledge()
        assert list((tmp_path / "events").iterdir()) == []


def test_events_that_have_been_sent_make_room_before_the_last_of_them_has_gone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    while not walk.outbox.is_full:
        walk.outbox.add_event("run", {"event": "point", "temps_c": [20.125] * SENSORS})
        walk.tick(slices=0)
    points = sum(record.get("event") == "point" for record in walk.made.values())
    walk.up = True
    while len(walk.events("point")) < points // 2:
        walk.outbox.catch_up()
        walk.acknowledge()
    walk.up = False
    walk.tick(slices=0)
    assert sum(path.stat().st_size for path in (tmp_path / "events").iterdir()) < BUDGET_BYTES // 4
    assert not walk.outbox.is_full
