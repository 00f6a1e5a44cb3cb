import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.host.reduction.recordings import PAIR, altered, one_point, step_run, table
from wickwatch.hil.plant import Plant
from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction import reduce
from wickwatch.host.reduction.calibrated import MAX_TABLE_ROWS
from wickwatch.host.reduction.flags import explain
from wickwatch.host.reduction.pipes.rod_check import judge_rig
from wickwatch.host.reduction.readings.instruments import UnknownLogger
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.pipe import Uncertainty

QTHP = load_rig("qthp")
HEALTHY = {"evaporator": 45, "adiabatic": 32, "condenser": 28}
EXACT = {"sensor_k": 0, "sensor_pct": 0, "cold_junction_k": 0}


def point_of(recording, rig=None):
    (point,) = reduce(recording, rig).points
    return point


def settled(rig, power_w):
    return one_point(
        rig,
        power_w,
        **dict(zip((s.name for s in rig.sensors), Plant(rig).true_temps_c(power_w, 0), strict=True)),
    )


def test_losses_follow_the_conduction_equations():
    point = point_of(one_point(QTHP, 50, I1in=62, I5in=42, **HEALTHY), QTHP)
    radial_w = 2 * math.pi * (0.035 + 0.00015 * (42 - 25)) * 0.0572 * 40 / math.log(49.2 / 23.8)
    axial_w = (0.035 + 0.00015 * (32 - 25)) * 1780e-6 * 20 / 0.0254
    assert point["q_loss_w"] == approx(radial_w + axial_w)
    assert point["r_k_per_w"] == approx(17 / (50 - radial_w - axial_w))


def test_a_shared_cold_junction_cancels_in_a_difference():
    def uncertainties(shared):
        rig = altered("qthp", uncertainty={"sensor_k": 0, "sensor_pct": 0, "shared_cold_junctions": shared})
        point = point_of(one_point(rig, 50, **HEALTHY), rig)
        return point["t_evap_c_u95"], point["delta_t_k_u95"]

    assert uncertainties([]) == approx((0.7 / 2, 0.7 / 2**0.5))
    assert uncertainties("all") == approx((0.7, 0))
    assert uncertainties([QTHP.roles["evaporator"], QTHP.roles["condenser"]]) == approx((0.7, 0.7 * 2**0.5))


def test_the_budget_adds_up_and_names_the_dominant_input():
    low, high = (point_of(one_point(QTHP, w, evaporator=28 + w / 2, condenser=28), QTHP) for w in (5, 100))
    assert (low["dominant_input"], high["dominant_input"]) == ("cold junctions", "ammeter")
    assert sum(low["budget"]["k_eff_w_mk"].values()) == approx(1, abs=0.003)


@pytest.mark.parametrize(
    "stated, rise_k, flags", [(EXACT, 0.292, []), (EXACT, 0.2, ["energy_balance"]), ({}, 0.2, [])]
)
def test_the_coolant_balance_is_flagged_only_beyond_its_uncertainty(stated, rise_k, flags):
    rig = altered("qthp", uncertainty=stated)
    point = point_of(one_point(rig, 50, Win=20, Wout=20 + rise_k, **HEALTHY), rig)
    assert point["q_coolant_w"] == approx(4.1e-5 * 998.2 * 4184 * rise_k, rel=1e-3)
    assert point["flags"] == flags


@pytest.mark.parametrize("name, result", [("E2", "t_evap_c"), ("I1out", "q_loss_w")])
def test_a_missing_sensor_is_flagged_and_widens_the_uncertainty(name, result):
    readings = HEALTHY | {"E1": 47, "E4": 43, "I1in": 45, "I2in": 45}
    whole, broken = (point_of(one_point(QTHP, 50, **readings, **lost), QTHP) for lost in ({}, {name: np.nan}))
    assert (whole["flags"], broken["flags"]) == ([], ["sensor_missing"])
    assert broken[f"{result}_u95"] > 2 * whole[f"{result}_u95"]
    assert broken["r_k_per_w"] == approx(whole["r_k_per_w"], rel=0.02)


@pytest.mark.parametrize(
    "power_w, evaporator_c, flag, resistance",
    [
        (10, 20.3, "delta_t_unresolved", approx(0.03)),
        (10, 20, "delta_t_undefined", None),
        (10, 15, "delta_t_undefined", None),
        (0, 25, "unpowered", None),
        (np.nan, 25, "power_missing", None),
    ],
)
def test_a_point_without_meaning_is_kept_and_flagged(power_w, evaporator_c, flag, resistance):
    point = point_of(table(power_w, {"E": evaporator_c, "C": 20}))
    assert (point["flags"], point["r_k_per_w"]) == ([flag], resistance)
    assert explain(flag)


def test_a_loss_that_no_sensor_pair_measures_is_unknown_and_not_zero():
    point = point_of(table(10, {"E": 30, "C": 20}), QTHP)
    assert (point["q_loss_w"], point["q_net_w"], point["flags"]) == (0, 10, ["loss_unmeasured"])
    assert point["q_loss_w_u95"] > 1


def test_a_log_without_a_rig_is_given_the_errors_of_a_rig_file_with_one_cold_junction():
    assumed = vars(UnknownLogger())
    assert assumed == Uncertainty(shared_cold_junctions="all").model_dump(include=set(assumed))


def test_a_tables_own_results_are_carried_under_another_name():
    point = point_of(table(10, {"E": 30, "C": 20}, labels={"who": ["a"], "r_k_per_w": [7.0]}))
    assert (point["who"], point["r_k_per_w_input"], point["r_k_per_w"]) == ("a", 7, 1)


def test_an_endless_table_is_refused():
    ones = np.ones(MAX_TABLE_ROWS + 1)
    with pytest.raises(InputError, match="--period"):
        reduce(table(ones, {"E": ones, "C": ones}))


def test_a_run_without_a_power_monitor_is_less_certain():
    rig = altered("qthp", heater={"monitor": None})
    point = point_of(step_run({s.name: np.full(90, 22.0) for s in rig.sensors}, rig.roles), rig)
    assert "power_estimated" in point["flags"]
    assert point["power_w_u95"] == approx(1.0)


def test_the_rod_check_passes_on_a_true_rig():
    rig = load_rig("copper-rod")
    point = point_of(settled(rig, 10.39), rig)
    assert point["rod_closure_pct"] == approx(0, abs=0.2)
    assert point["rod_error_pct"] == approx(100 * (1 - (point["q_rod_w"] + point["q_loss_w"]) / 10.39))
    assert judge_rig([point])[0] == "pass"


def test_the_rod_check_fails_on_a_leak_that_no_sensor_sees():
    rig = altered("copper-rod", emulation={"loss_w_per_k": 0.02})
    point = point_of(settled(rig, 10.39), rig)
    verdict, advice = judge_rig([point])
    assert (verdict, point["flags"]) == ("fail", ["energy_balance"])
    assert "leak" in advice


def test_the_rod_check_cannot_be_passed_with_vague_instruments():
    rig = altered("copper-rod", uncertainty={"amps_pct": 20})
    verdict, advice = judge_rig([point_of(settled(rig, 10.39), rig)])
    assert verdict == "inconclusive"
    assert "ammeter" in advice


def test_limits_hold_measured_powers_and_give_what_an_aborted_angle_has():
    def point(time_s, angle_deg):
        return {"event": "point", "time_s": time_s, "window_s": 30, "set_w": 10, "angle_deg": angle_deg}

    events = [
        point(40, 90),
        {"event": "dryout", "set_w": 12, "power_w": 11.8},
        {"event": "limit", "angle_deg": 90, "q_max_w": 10, "q_dryout_w": 12, "reason": "dryout"},
        point(80, 45),
        {"event": "limit", "angle_deg": 45, "q_max_w": 10, "q_dryout_w": None, "reason": "power_ceiling"},
        {"event": "dryout", "set_w": 10, "power_w": 9.7},
        {"event": "limit", "angle_deg": -90, "q_max_w": None, "q_dryout_w": 10, "reason": "dryout"},
        point(120, 0),
        {"event": "trip"},
    ]
    run = replace(
        step_run({"E": np.full(130, 30.0), "C": np.full(130, 20.0)}), power_w=np.full(130, 9.9), events=events
    )
    names = ("angle_deg", "q_max_w", "q_dryout_w", "bracket_w", "at_least")
    assert [[limit[name] for name in names] for limit in reduce(run).limits] == [
        [90, approx(9.9), 11.8, approx(1.9), False],
        [45, approx(9.9), None, None, True],
        [-90, None, 9.7, None, False],
        [0, approx(9.9), None, None, True],
    ]


def test_a_sweep_with_no_point_yet_has_none():
    flat = {"E": np.full(2000, 30.0), "C": np.full(2000, 20.0)}
    sweep, hold = (
        replace(step_run(flat), events=[{"event": "started", "mode": m}]) for m in ("sweep", "hold")
    )
    assert (len(reduce(sweep).points), len(reduce(hold).points)) == (0, 1)


def test_an_empty_run_reduces_to_nothing():
    nothing = np.empty(0)
    assert reduce(Recording(nothing, nothing, {"E": nothing, "C": nothing}, PAIR)).points == []


READINGS = st.one_of(st.sampled_from([np.nan, 0.0, 22.0, 30.0]), st.floats(-200, 1400))


@pytest.mark.parametrize("name", ["qthp", "copper-rod", "tmmhp-square", "cvbt"])
@settings(derandomize=True, max_examples=25, deadline=None)
@given(power_w=READINGS, readings=st.lists(READINGS, min_size=29, max_size=29))
def test_any_readings_give_a_row_that_json_can_hold(name, power_w, readings):
    rig = load_rig(name)
    temps_c = {sensor.name: reading for sensor, reading in zip(rig.sensors, readings, strict=False)}
    point = point_of(table(power_w, temps_c, rig.roles), rig)
    json.dumps(point, allow_nan=False)
    assert all(map(explain, point["flags"]))
    assert point["r_k_per_w"] is not None or point["flags"]
