"""The outbox over a link that loses, delays and drops, and through restarts, in seeded walks."""

import json
from collections import Counter
from random import Random

import pytest

from tests.firmware.on_cpython import firmware_module
from wickwatch.shared.protocol import EVENT, SAMPLE

Outbox = firmware_module("outbox.outbox").Outbox
Spool = firmware_module("outbox.spool").Spool
BUDGET_BYTES = 128 * 1024
SENSORS = 64


class Walk:
    """Stands in for the clock, the link and the host."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.up = False
        self.loss = 0.0
        self.idle_rig = False
        self.made, self.stored = {}, {}
        self.last_seq = {}
        self._acknowledgements = []
        self._boot = 0
        self.restart()

    @property
    def idle(self):
        return self.up

    def now_ms(self):
        return 1000 * self._seq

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
        self._boot, self._seq = self._boot + 1, 0
        self.outbox = Outbox(self._boot, BUDGET_BYTES, self, self, [["pressure_pa", 10.0]] * (self._boot % 2))

    def tick(self, slices):
        random, outbox = self.random, self.outbox
        run = None if self.idle_rig else f"run-{self._seq // 700}"
        temps_c = [random.randrange(40_000) / 128 for _ in range(SENSORS)]
        outbox.add_sample(
            self.now_ms(), run, "hold", {"power_w": 1.0, "pressure_pa": 7.5}, temps_c, {"live": True}
        )
        if random.random() < 0.01:
            outbox.add_event(run, "point", {"power_w": random.random()})
        outbox.store()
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
            if random.random() < (0.1 if (tmp_path / "samples" / "draft").exists() else 0.002):
                walk.restart()
        assert sum(path.stat().st_size for path in tmp_path.glob("*/*")) <= BUDGET_BYTES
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
    while not walk.outbox.full_of_events:
        walk.outbox.add_event("run", "point", {"temps_c": [20.125] * SENSORS})
        walk.tick(slices=1)
    points = {key for key, record in walk.made.items() if record.get("event") == "point"}
    walk.up = True
    for _ in range(30):
        walk.tick(slices=50)
    assert len(points) > 50
    assert points <= walk.stored.keys()
    assert not walk.outbox.full_of_events


def test_a_link_that_is_up_for_a_few_round_trips_clears_a_hundred_events_of_two_boots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    for number in range(100):
        if number == 40:
            walk.restart()
        walk.outbox.add_event("run", "step", {"number": number})
        walk.tick(slices=0)
    walk.up = True
    for _ in range(8):
        while walk.outbox.catch_up():
            pass
        walk.acknowledge()
    assert [event["number"] for event in walk.events("step")] == list(range(100))
    assert list((tmp_path / "events").iterdir()) == []


def test_idle_samples_are_thinned_again_and_again_while_a_finished_run_keeps_all_of_its(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    walk = Walk(0)
    for idle_rig, ticks in ((True, 30), (False, 200), (True, 2000)):
        walk.idle_rig = idle_rig
        for _ in range(ticks):
            walk.tick(slices=30)
    walk.up = True
    for _ in range(60):
        walk.tick(slices=50)
    of_the_run = {key for key, record in walk.made.items() if record["run"]}
    assert len(of_the_run) >= 200
    assert of_the_run <= walk.stored.keys()
    assert len(walk.events("thinned")) > 5
    assert all(walk.excused(*key[1:]) for key in walk.made.keys() - walk.stored.keys())


def test_a_long_spool_keeps_few_files_in_any_folder_and_its_order_through_restarts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random, spool, queue = Random(0), Spool("samples"), []
    for number in range(300):
        queue.append(number.to_bytes(2) * 5000)
        spool.append(queue[-1])
        while queue and random.random() < 0.4:
            assert next(spool.oldest_chunks()) == queue[0]
            spool.drop_oldest(len(queue.pop(0)))
        if random.random() < 0.1:
            spool = Spool("samples")
    assert len(spool.sizes) == len(queue) > 40
    files = Counter(path.parent for path in tmp_path.rglob("*") if path.is_file())
    assert max(files.values()) == 8
