"""A few of the interlock benchmark's rigs, for the first part of their sweeps."""

from functools import cache

import pytest

from benchmarks.closed_loop import slow_scans
from benchmarks.closed_loop import trial as trials
from benchmarks.closed_loop.cases import make_case
from benchmarks.closed_loop.interlocks import run
from benchmarks.closed_loop.traits import widen
from benchmarks.closed_loop.trial import LIMIT_C, Trial, make_rig
from wickwatch.shared.apparatus.parts import Thermocouple
from wickwatch.shared.apparatus.scanner import Scanner
from wickwatch.shared.interlocks.track import LOOK_S, Track
from wickwatch.shared.scan import Layout


@pytest.mark.parametrize("seed", [2, 4, 5, 9], ids=["5 °C", "80 °C", "one guard", "heavy"])
def test_a_whole_rig_never_trips_and_a_fallen_sensor_does_in_time(monkeypatch, seed):
    monkeypatch.setattr(trials, "LONGEST_S", 1800)
    whole, falls = run(make_rig(seed))
    assert not whole.trip
    assert len(falls) == 2
    for fallen, loose, _ in falls:
        assert fallen.trip["sensor"] in loose
        assert fallen.peak_c < LIMIT_C


@pytest.mark.parametrize(
    ("seed", "fall_s", "loose"), [(2, 1400, [0, 1, 2]), (15, 445, [0]), (29, 722, [0, 1, 2, 3])]
)
def test_a_bead_that_warms_to_the_room_is_neither_a_dry_out_nor_its_neighbours_fault(seed, fall_s, loose):
    trial = Trial(make_rig(seed))
    assert fall_s in trial.ticks()
    trial.drop(loose)
    trial.finish()
    assert trial.trip["sensor"] in loose
    assert not [cut for cut in trial.named("dryout") + trial.named("limit") if cut["time_s"] > fall_s]


def test_a_bead_that_falls_off_just_before_the_cut_that_it_causes_is_no_dry_out():
    trial = Trial(make_rig(64))
    while not trial.named("rewetted"):
        next(trial.ticks())
    fall_s = trial.seconds
    trial.drop([1])
    trial.finish()
    assert trial.trip["sensor"] == 1
    assert all(cut["time_s"] < fall_s for cut in trial.named("dryout"))


def test_a_pulsating_pipe_near_the_rooms_temperature_is_not_paused_over_and_over(monkeypatch):
    monkeypatch.setattr(trials, "LONGEST_S", 6000)
    trial = Trial(widen(make_case(177)))
    trial.finish()
    assert len(trial.named("sensor_doubted")) <= 3
    assert trial.named("point")
    assert not trial.trip


def test_two_spikes_close_together_do_not_move_a_sensors_level():
    track = Track(0)
    for second, temp_c in enumerate([27.0] * 10 + [45.0, 45.0, 27.0, 60.0, 60.0] + [27.0] * 10, 1):
        track.add(temp_c)
        if second % LOOK_S == 0:
            track.look()
            assert (track.median_c, track.level_c, track.jump_k) == (27, 27, 0)


def test_a_pause_that_clears_a_sensor_is_followed_by_the_same_power_from_its_start(monkeypatch):
    monkeypatch.setattr(trials, "LONGEST_S", 1500)
    trial = Trial(make_rig(66))
    trial.finish()
    paused_s = trial.named("sensor_doubted")[0]["time_s"]
    before = [step for step in trial.named("step") if step["time_s"] < paused_s][-1]
    assert not trial.trip
    assert trial.rig.heater.set_w >= before["set_w"]
    assert all(not 0 < point["time_s"] - paused_s < point["window_s"] for point in trial.named("point"))


@pytest.mark.parametrize(("power_changed", "reading_c"), [(False, None), (True, 23.0)])
def test_a_jump_to_the_chips_temperature_is_a_short_unless_the_power_explains_it(power_changed, reading_c):
    chip = Thermocouple()
    chip.cold_junction_c, chip.read_c = 23.0, iter([15.0] * 6 + [23.0]).__next__
    scanner = Scanner(Layout([("evaporator", True)]), [chip], {})
    for _ in range(6):
        scanner.scan(0, 1.0, 0.0)
    assert scanner.scan(0, 1.0, 5.0 * power_changed).temps_c == [reading_c]


@cache
def worst_reactions_s(scan_s):
    """A fault may come at any moment between two looks at the sensors, so one rig alone may be lucky."""
    found = [slow_scans.reactions_s(seed, scan_s) for seed in (1, 4, 28, 31, 45)]
    return {reason: max(each[reason] for each in found) for reason in found[0]}


@pytest.mark.parametrize("scan_s", [2, 5])
def test_a_slow_scan_delays_no_trip_by_more_than_two_scans_or_its_stated_readings(scan_s):
    usual, slow = (worst_reactions_s(each_s) for each_s in (1, scan_s))
    for reason, at_1_s in usual.items():
        assert at_1_s <= (2 * LOOK_S if reason == "sensor_detached" else 5), reason
        assert slow[reason] <= slow_scans.allowed_s(reason, at_1_s, scan_s), reason
    assert usual.keys() == slow_scans.FAULTS.keys()


def test_a_bead_that_leaps_to_the_room_within_one_slow_scan_is_named_and_not_its_neighbour():
    _, falls = run(make_rig(15038), 5)
    assert all(fallen.trip["sensor"] in loose for fallen, loose, _ in falls)


def test_a_sensor_whose_whole_rise_is_barely_over_its_noise_answers_a_pause(monkeypatch):
    monkeypatch.setattr(trials, "LONGEST_S", 2100)
    trial = Trial(make_rig(9058), 2)
    trial.finish()
    assert trial.named("sensor_doubted") and not trial.trip


def test_a_whole_rig_runs_on_a_slow_scan(monkeypatch):
    monkeypatch.setattr(trials, "LONGEST_S", 3000)
    trial = Trial(make_rig(2), 5)
    trial.finish()
    assert trial.named("point") and not trial.trip
