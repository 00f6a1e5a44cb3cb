"""The same seed gives the same run, on the real firmware."""

import time
from random import Random

import pytest

from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.bench import Bench
from wickwatch.host.store import open_store

HAND_TILTED = small_rig(tilt={"drive": "manual", "step_pin": None, "dir_pin": None, "inclinometer": None})
BAD_NIGHT = {"sensor-glitch": 20, "power-cut-in-write": 40, "link-outage": 260, "sensor-falls-off": 400}
IDS = ("boot", "after_boot", "run")


def hold_things_up(bench):
    """As a busy computer does: the host's answers come late, and in other groups."""
    carry, random = bench.emulator.cable.carry, Random()

    def late(*arguments, **named):
        time.sleep(0.03 * (random.random() < 0.05))
        carry(*arguments, **named)

    bench.emulator.cable.carry = late


def record_of(data, faults, busy=False):
    with Bench(HAND_TILTED, data) as bench:
        if busy:
            hold_things_up(bench)
        bench.command("start")
        for name, after_s in faults.items():
            bench.inject(name, bench.now_s + after_s)
        while bench.run_to_end() == "interrupted":
            bench.command("resume")
    with open_store(data) as store:
        recording = store.recording(bench.run)
    columns = [recording.time_s, recording.power_w, *recording.temps_c.values(), *recording.channels.values()]
    events = [{key: event[key] for key in event if key not in IDS} for event in recording.events]
    return [column.tobytes() for column in columns], events


@pytest.mark.parametrize(("faults", "end"), [({}, "finished"), (BAD_NIGHT, "trip")], ids=["sound", "faults"])
def test_the_same_seed_gives_the_same_samples_and_events_on_a_busy_computer(tmp_path, faults, end):
    require("micropython")
    samples, events = record_of(tmp_path, faults)

    assert end in [event["event"] for event in events]
    assert record_of(tmp_path, faults, busy=True) == (samples, events)
