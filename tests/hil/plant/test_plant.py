import math
from statistics import fmean, pstdev

import pytest

from tests.rigs import small_rig
from wickwatch.hil.plant import Plant
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.loading import parse_rig_text
from wickwatch.host.rig.starter import starter
from wickwatch.host.theory.operating_limits import predicted_limits

COPPER_W_MK = 391
FLOW_L_MIN = 2.46
WATER_W_PER_K = 998 * 4184 * FLOW_L_MIN / 60_000


def hold(plant, power_w, angle_deg, seconds, flow_l_min=FLOW_L_MIN, dt_s=1.0):
    """The first sensor's temperature after each step."""
    trace = []
    for _ in range(round(seconds / dt_s)):
        plant.step(dt_s, power_w, angle_deg, flow_l_min)
        trace.append(plant.temps_c[0])
    return trace


def by_role(rig, temps_c, role):
    return [temp_c for sensor, temp_c in zip(rig.sensors, temps_c, strict=True) if sensor.role == role]


def times_copper(rig, power_w, angle_deg):
    pipe = rig.pipe
    length_m = (pipe.evaporator_mm / 2 + pipe.adiabatic_mm + pipe.condenser_mm / 2) / 1000
    bore_m2 = math.pi / 4 * (pipe.inner_diameter_mm / 1000) ** 2
    return length_m / bore_m2 / Plant(rig).true_resistance_k_per_w(power_w, angle_deg) / COPPER_W_MK


@pytest.mark.parametrize(
    ("name", "angle_deg", "holds_w", "fails_w"),
    [
        ("qthp", 90, 95, 105),
        ("qthp", 45, 76, 84),
        ("qthp", 0, 28, 33),
        ("qthp", -45, 8.4, 13.1),
        ("qthp", -90, 5, 8.4),
        ("cwt", 90, 152, 168),
    ],
)
def test_the_pipes_dry_out_at_the_published_powers(name, angle_deg, holds_w, fails_w):
    plant = Plant(load_rig(name))
    assert holds_w < plant.true_limit_w(angle_deg) < fails_w
    hold(plant, holds_w, angle_deg, 6000, dt_s=5)
    assert plant.wetted == 1
    hold(plant, fails_w, angle_deg, 4000, dt_s=5)
    assert plant.wetted < 0.5


@pytest.mark.parametrize(
    ("name", "angle_deg", "power_w", "published"),
    [("qthp", 90, 75.8, 70.4), ("qthp", 0, 20.2, 34.9), ("qthp", -90, 5, 8.3), ("cwt", 90, 122, 61.2)],
)
def test_the_best_conductivity_is_the_published_one(name, angle_deg, power_w, published):
    rig = load_rig(name)
    below, at, above = (times_copper(rig, power_w * share, angle_deg) for share in (0.5, 1, 1.3))
    assert at == pytest.approx(published, rel=0.03)
    assert at > max(below, above)


def test_the_coolant_takes_all_but_two_per_cent_of_the_heat():
    rig = load_rig("qthp")
    temps_c = Plant(rig).true_temps_c(75.8, 90)
    (inlet_c,), (outlet_c,) = (by_role(rig, temps_c, role) for role in ("coolant_in", "coolant_out"))
    assert 0.98 < WATER_W_PER_K * (outlet_c - inlet_c) / 75.8 < 1
    hot_c, cold_c = (fmean(by_role(rig, temps_c, role)) for role in ("evaporator", "condenser"))
    assert hot_c - cold_c == pytest.approx(27, abs=1)


@pytest.mark.parametrize(
    ("name", "power_w", "least_k", "most_k"),
    [
        ("cwt", 40, 0, 0.01),
        ("cwt", 80, 0.8, 2),
        ("cwt", 120, 0, 0.01),
        ("qthp", 80, 0, 0.01),
        ("qthp", 99, 0.1, 1),
    ],
)
def test_cwt_geysers_at_middling_powers_and_qthp_turns_erratic_near_its_limit(name, power_w, least_k, most_k):
    plant = Plant(load_rig(name))
    trace = hold(plant, power_w, 90, 2400, dt_s=2)[-450:]
    assert least_k <= pstdev(trace) < most_k
    assert fmean(trace) == pytest.approx(plant.true_temps_c(power_w, 90)[0], abs=0.2)
    assert plant.wetted == 1


def test_the_true_limit_is_where_the_transient_plant_fails():
    wetted = []
    for share in (0.995, 1.005):
        plant = Plant(small_rig())
        hold(plant, share * plant.true_limit_w(0), 0, 1500)
        wetted.append(plant.wetted == 1)
    assert wetted == [True, False]


def test_a_dry_wick_stays_dry_at_a_power_that_it_held_and_rewets_when_cool():
    plant = Plant(small_rig())
    hold(plant, 25, 0, 60)
    hold(plant, 15, 0, 60)
    assert plant.wetted < 0.5
    hold(plant, 0, 0, 3000)
    assert plant.wetted == 1


@pytest.mark.parametrize("flow_is_stated", [True, False])
def test_without_coolant_the_condenser_heats_up_too(flow_is_stated):
    plant = Plant(small_rig() if flow_is_stated else small_rig(coolant={"flow_l_min": None, "meter": None}))
    hold(plant, 10, 0, 300)
    cooled_c = plant.temps_c[-1]
    hold(plant, 10, 0, 300, flow_l_min=0)
    assert (plant.temps_c[-1] > cooled_c + 30, plant.wetted) == (True, 1)


def test_the_answer_hardly_depends_on_the_time_step():
    coarse, fine = (hold(Plant(load_rig("qthp")), 50, 90, 100, dt_s=dt_s)[-1] for dt_s in (1, 0.1))
    assert coarse == pytest.approx(fine, abs=0.1)


def test_a_seed_fixes_the_geysering():
    first, again, other = (hold(Plant(load_rig("cwt"), seed), 80, 90, 400) for seed in (1, 1, 2))
    assert first == again != other


def test_the_rod_conducts_by_fouriers_law_and_cannot_dry_out():
    rig = load_rig("copper-rod")
    plant = Plant(rig)
    first, *_, last = (sensor for sensor in rig.sensors if sensor.role == "adiabatic")
    hot_c, *_, cold_c = by_role(rig, plant.true_temps_c(10.39, 0), "adiabatic")
    area_m2, length_m = math.pi / 4 * 6.35e-3**2, (last.position_mm - first.position_mm) / 1000
    assert COPPER_W_MK * area_m2 * (hot_c - cold_c) / length_m == pytest.approx(7.27, rel=0.1)
    assert plant.true_limit_w(0) == math.inf


def test_a_pipe_with_no_stated_limit_dries_out_where_its_wick_predicts():
    rig = parse_rig_text(starter("starter", "pico-w"), "the starter")
    for angle_deg in rig.plan.angles_deg:
        limit_w = Plant(rig).true_limit_w(angle_deg)
        vapour_c = Plant(rig).true_temps_c(limit_w, angle_deg)[2]
        assert limit_w == pytest.approx(predicted_limits(rig, vapour_c, angle_deg)["q_max_w"], rel=0.03)
