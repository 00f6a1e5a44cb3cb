"""The heat balance as a watchman, on rigs with no flow meter."""

from copy import deepcopy
from dataclasses import replace
from functools import cache

import pytest

from benchmarks.closed_loop.cases import make_case
from benchmarks.closed_loop.traits import widen
from benchmarks.closed_loop.trial import Trial, make_rig
from benchmarks.closed_loop.watchman import STATES, drop_a_sensor, moments, stop_the_coolant
from wickwatch.host.rig import parse_rig

BATHS = {"16 °C": 0, "80 °C": 34, "7 °C": 55}


@cache
def copies(seed):
    return moments(make_rig(seed), 2)


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("seed", BATHS.values(), ids=BATHS)
def test_coolant_that_stops_trips_by_name_in_any_state(seed, state):
    trial = deepcopy(copies(seed)[state])
    outcome, took_s = stop_the_coolant(trial)
    assert (outcome, trial.trip["reason"]) == ("caught", "coolant")
    assert took_s < 1800


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize(("seed", "role"), [(55, "adiabatic"), (34, "condenser"), (55, "condenser")])
def test_a_sensor_that_comes_off_is_named_and_the_run_goes_on_if_it_can(seed, role, state):
    trial = deepcopy(copies(seed)[state])
    roles = [sensor.role for sensor in trial.rig.case.rig.sensors]
    assert drop_a_sensor(trial, roles.index(role))[0] == "caught"
    assert bool(trial.trip) == (role == "condenser" and roles.count(role) == 1)


@pytest.mark.parametrize("seed", [39, 218])
def test_an_air_cooled_condenser_that_runs_hot_is_no_lost_coolant(seed):
    case = widen(make_case(seed))
    assert "hot-condenser" in case.traits
    assert is_sound(Trial(case, 2, tilt_s=300))


def emulating(case, **emulation):
    rig = case.rig.model_dump()
    rig["emulation"] |= emulation
    return replace(case, rig=parse_rig(rig))


def is_sound(trial):
    trial.finish()
    return (trial.trip, trial.named("sensor_left_out"), len(trial.named("limit"))) == ({}, [], 2)


def test_a_sensor_that_gas_covers_and_uncovers_has_not_come_off():
    case = emulating(make_case(4), gas_pa=8000)
    rig = case.rig.model_dump()
    rig["sensors"] += [rig["sensors"][-1] | {"name": f"C{pin}", "cs_pin": pin} for pin in (20, 21)]
    assert is_sound(Trial(replace(case, rig=parse_rig(rig)), 2, tilt_s=100))


@pytest.mark.parametrize(("seed", "gas_pa"), [(17, 550), (63, 390), (120, 540), (175, 390), (249, 170)])
def test_gas_that_leaves_the_condenser_as_the_power_rises_is_no_fault(seed, gas_pa):
    assert is_sound(Trial(emulating(widen(make_case(seed)), gas_pa=gas_pa), 2, tilt_s=100))


@pytest.mark.parametrize("seed", [12, 59, 94])
def test_a_sensor_that_falls_into_air_as_warm_as_the_coolant_is_named_once_it_stays_deaf(seed):
    trial = deepcopy(copies(seed)["tilt"])
    assert abs(trial.rig.plant.coolant_c - trial.rig.plant.room_c) < 3.5
    assert drop_a_sensor(trial, len(trial.rig.case.rig.sensors) - 1)[0] == "caught"
    assert not trial.trip


def test_coolant_that_stops_at_a_low_power_trips_although_the_jacket_keeps_all_the_heat():
    trial = deepcopy(copies(19)["tilt"])
    assert stop_the_coolant(trial)[0] == "caught"


def test_a_heavy_block_that_its_bath_is_still_warming_gives_the_true_limit():
    trial = Trial(make_rig(561), 2)
    trial.finish()
    (limit,) = trial.named("limit")
    assert limit["q_max_w"] == pytest.approx(trial.rig.plant.true_limit_w(90), rel=0.06)


def test_a_point_is_taken_again_when_a_sensor_comes_off_while_it_is_recorded():
    trial = deepcopy(copies(55)["record"])
    fell_s, sensors = trial.seconds, trial.rig.case.rig.sensors
    assert drop_a_sensor(trial, len(sensors) - 1)[0] == "caught"
    (named,) = trial.named("sensor_left_out")
    later = [point for point in trial.named("point") if point["time_s"] > fell_s]
    assert later[0]["time_s"] - later[0]["window_s"] > named["time_s"]
    assert max(abs(point["to_come_k"]) for point in later) < 0.5
