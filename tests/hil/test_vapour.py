"""Vapour temperatures, pressure and gas, from the plant through the firmware to the results."""

import re

import pytest
from pytest import approx

from tests.host.cli.reducing import run
from tests.rigs import SMALL, small_rig
from wickwatch.hil.bench import Bench
from wickwatch.host.errors import InputError
from wickwatch.host.reduction import reduce
from wickwatch.host.store import open_store

SENSORS = [
    *SMALL["sensors"][:3],
    {"name": "C1", "role": "condenser", "position_mm": 105, "cs_pin": 8},
    {"name": "C2", "role": "condenser", "position_mm": 115, "cs_pin": 9},
    {"name": "C3", "role": "condenser", "position_mm": 147, "cs_pin": 10},
]
GAUGE = {"name": "p", "unit": "kPa", "volts": [0.3, 3], "values": [0, 50]}


def stored(data):
    with open_store(data) as store:
        latest = store.run("latest")
        recording = store.recording(latest)
    return recording, reduce(recording, latest.rig)


def test_a_cooler_holds_a_clean_pipe_at_each_temperature_and_each_has_its_own_limit(tmp_path):
    rig = small_rig(
        sensors=SENSORS,
        gauges=[GAUGE],
        cooler={"pin": 14, "sensor": "A1", "setpoint_c": 30},
        coolant={"temperature_c": 55, "flow_l_min": None, "meter": None},
        plan={"vapour_c": [60, 40], "powers_w": [12, 19, 28]},
        emulation={"limit_pct_per_k": 2},
    )
    with Bench(rig, tmp_path) as bench:
        bench.command("start")
        assert bench.run_to_end() == "idle"
    _, results = stored(tmp_path)
    assert [point["set_vapour_c"] for point in results.points] == [60, 60, 40]
    for point in results.points:
        assert point["t_held_c"] == approx(point["set_vapour_c"], abs=0.5)
        assert abs(point["pressure_excess_pa"]) < 200 < point["pressure_excess_pa_u95"]
        assert not {"cold_tip", "setpoint_missed"} & set(point["flags"])
    limits = [(row["set_vapour_c"], row["repeat"], round(row["q_max_w"])) for row in results.limits]
    assert limits == [(60, 1, 19), (40, 1, 12)]


def test_the_operator_sets_the_bath_and_a_pipe_with_gas_is_flagged_until_its_pressure_trips(tmp_path):
    rig = small_rig(
        sensors=SENSORS,
        gauges=[GAUGE | {"trip_above": 15}],
        plan={"vapour_c": [30, 70], "powers_w": [15]},
        emulation={"gas_pa": 400, "sink_k_per_w": 0.4},
    )
    with Bench(rig, tmp_path) as bench:
        bench.command("start")
        bench.advance(200)
        sample = bench.catch_up()
        assert sample["status"]["needs_operator"] and (sample["state"], bench.heater_w) == ("coolant", 0)
        assert re.search(r"30 +p 2\.\d+ kPa", run(f"status --data {tmp_path}").stdout)
        assert bench.run_to_end() == "tripped"
    recording, results = stored(tmp_path)
    assert [event["set_vapour_c"] for event in recording.events if event["event"] == "operator"] == [30, 70]
    (trip,) = (event for event in recording.events if event["event"] == "trip")
    assert trip["reason"] == "gauge" and "above its limit of 15" in trip["detail"]
    (point,) = results.points
    assert {"cold_tip", "setpoint_missed"} <= set(point["flags"])
    assert point["pressure_excess_pa"] == approx(400, abs=100)


def test_a_board_that_was_flashed_without_vapour_temperatures_refuses_them(tmp_path):
    with Bench(small_rig(), tmp_path) as bench, pytest.raises(InputError, match="flash it with this plan"):
        bench.command("start", plan={"vapour_c": [40]})
