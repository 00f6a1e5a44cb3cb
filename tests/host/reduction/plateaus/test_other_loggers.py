"""Controllers, boosts, coarse readouts, heaters that nobody logged, and sensors that stick."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction.results import reduce

ROOM_C = 19.0


def lagged(values, rows):
    kept = np.exp(-1 / rows)
    return lfilter([1 - kept], [1, -kept], values)


def noise(rows, sigma, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, rows)


def logged(power_w, rise_k, period_s=1.0, digit_k=0.01, noise_k=0.03, has_condenser=True):
    """The condenser has a quarter of the evaporator's rise."""
    temps_c = {
        name: np.round((ROOM_C + share * rise_k + noise(len(rise_k), noise_k, seed)) / digit_k) * digit_k
        for seed, (name, share) in enumerate({"E": 1, "C": 0.25}.items())
    }
    roles = {"evaporator": ["E"]} | ({"condenser": ["C"]} if has_condenser else {})
    return Recording(np.arange(len(rise_k)) * period_s, np.array(power_w, float), temps_c, roles)


def settled(log):
    """The power and the rise of each point, in a log that is settled and has no limit."""
    results = reduce(log)
    assert {flag for point in results.points for flag in point["flags"]} <= {"oscillating"}
    assert not any(limit["criterion"] for limit in results.limits)
    return np.array([(point["power_w"], point["t_evap_c"] - ROOM_C) for point in results.points])


@pytest.mark.parametrize("period_s", [0.125, 1])
def test_a_block_under_pid_control_gives_one_point_for_each_set_temperature(period_s):
    set_k = np.repeat([90.0, 180, 60], round(900 / period_s))
    draught = lagged(noise(len(set_k), 0.15 / period_s**0.5), 15 / period_s)
    power_w, rise_k, block_k, sensor_k, integral_w = [], [], 0.0, 0.0, 0.0
    for error_k, loss in zip(set_k + noise(len(set_k), 0.06), 1 + draught, strict=True):
        asked_w = 3 * (error_k - sensor_k) + integral_w
        integral_w += 0.08 * period_s * (error_k - sensor_k) * (0 < asked_w < 80)
        power_w.append(round(min(max(asked_w, 0), 80)))
        block_k += period_s * (5 * power_w[-1] - loss * block_k) / 160
        sensor_k += period_s * (block_k - sensor_k) / 4
        rise_k.append(sensor_k)
    log = logged(power_w, np.array(rise_k), period_s, has_condenser=False)
    assert settled(log) == approx(np.array([(18, 90), (36, 180), (12, 60)]), rel=0.02)


def test_no_point_is_taken_while_a_controller_is_still_changing_the_power():
    time_s = np.arange(1800)
    power_w = np.append(np.full(500, 6.0), 16 + 9 * np.exp(-time_s / 140))
    power_w[600:900] += np.random.default_rng(1).choice([-3, 0, 0, 0, 3], 300)
    rise_k = np.append(np.full(500, 12.0), 32 - 20 * np.exp(-time_s / 2))
    assert settled(logged(power_w + noise(2300, 0.05), rise_k)) == approx(
        np.array([(6, 12), (16, 32)]), rel=0.005
    )


@pytest.mark.parametrize("noise_k", [0, 0.3])
def test_a_climb_in_whole_degrees_under_bursts_of_power_gives_no_settled_point(noise_k):
    power_w = 25 + noise(4000, 0.2) + 20 * np.repeat(np.random.default_rng(5).random(1000) < 0.04, 4)
    log = logged(power_w, 0.4 * lagged(power_w, 70) + 1.5 * lagged(power_w, 3000), 1, 1, noise_k, False)
    assert [point["flags"][0] for point in reduce(log).points] in ([], ["unsettled"])


@pytest.mark.parametrize(("left", "most_w"), [(0.02, 100), (0.1, 100), (0.3, 100), (0.3, 35)])
def test_a_step_that_begins_with_a_boost_gives_one_point(left, most_w):
    """The boost is cut when `left` of the step's extra power is still being stored."""
    power_w, carried_w = [], 0.0
    for set_w in (8.0, 16, 24, 32):
        is_boosted = True
        for _ in range(2000):
            is_boosted = is_boosted and set_w - carried_w > 8 * left
            power_w.append(min(most_w, set_w + 2 * (set_w - carried_w)) if is_boosted else set_w)
            carried_w += (power_w[-1] - carried_w) / 400
    log = logged(power_w + noise(8000, 0.02), lagged(np.array(power_w), 400) / 2)
    assert settled(log) == approx(np.array([(w, w / 2) for w in (8, 16, 24, 32)]), abs=0.05)
    assert not any(note.startswith("No point") for note in reduce(log).notes)


@pytest.mark.parametrize("has_condenser", [True, False])
@pytest.mark.parametrize("lasting_s", [(0, 1500, 5000), (0, 1500, 250), (120, 1500, 0), (2500, 1500, 1500)])
def test_a_stated_power_gives_no_point_before_the_heater_is_on_or_after_it_is_off(lasting_s, has_condenser):
    rise_k = lagged(lagged(np.repeat([0.0, 24, 0], lasting_s), 120), 10)
    log = logged(np.full(len(rise_k), 15), rise_k, has_condenser=has_condenser)
    assert settled(log) == approx(np.array([(15, 24)]), abs=0.05)
    assert any("the heater is taken to be off" in note for note in reduce(log).notes)


def test_a_pipe_that_starts_late_at_a_stated_power_is_not_taken_to_be_off():
    difference_k = lagged(np.repeat([60.0, 6], [400, 2000]), 100)
    log = logged(np.full(2400, 15), difference_k)
    log.temps_c["C"][:] = ROOM_C + noise(2400, 0.03, 1)
    assert settled(log) == approx(np.array([(15, 6)]), abs=0.05)


def staircase():
    power_w = np.repeat([12.0, 24, 36], 800)
    return logged(power_w, lagged(power_w, 50), period_s=3, digit_k=0.0625)


@pytest.mark.parametrize("sensor", ["E", "C"])
@pytest.mark.parametrize("stuck_c", [85, -127, 0])
@pytest.mark.parametrize("rows", [(1400, 1404), (1450, 1600), (2200, 2400)])
def test_a_sensor_that_leaps_to_a_fixed_value_gives_no_point_and_no_limit(sensor, stuck_c, rows):
    log = staircase()
    log.temps_c[sensor][slice(*rows)] = stuck_c
    results = reduce(log)
    assert [point["r_k_per_w"] for point in results.points] == approx([0.75] * 3, abs=0.005)
    assert results.limits[0]["criterion"] is None
    assert any(note.startswith(f"Sensor {sensor} is stuck at {stuck_c} °C") for note in results.notes)


@pytest.mark.parametrize("sensor", ["E", "C"])
def test_a_sensor_that_freezes_at_its_last_reading_gives_no_false_point(sensor):
    power_w = np.repeat([12.0, 24, 36], 800)
    log = logged(power_w, lagged(power_w, 50), period_s=3)
    log.temps_c[sensor][1500:] = log.temps_c[sensor][1499]
    results = reduce(log)
    resistances = [point["r_k_per_w"] for point in results.points if point["r_k_per_w"] is not None]
    assert resistances == approx([0.75] * 2, abs=0.005)
    assert any(note.startswith(f"Sensor {sensor} is stuck") for note in results.notes)


@pytest.mark.parametrize("digit_k", [0.01, 0.0625, 0.25, 1])
def test_a_condenser_that_a_bath_holds_still_is_not_frozen(digit_k):
    power_w = np.repeat(np.arange(10.0, 90, 10), 400)
    for noise_k in (0, 0.01, 0.03, 0.1):
        log = logged(power_w, lagged(power_w, 30), digit_k=digit_k)
        log.temps_c["C"][:] = np.round((20.004 + noise(len(power_w), noise_k)) / digit_k) * digit_k
        assert not any("stuck" in note for note in reduce(log).notes)


def test_a_sensor_that_sticks_as_the_power_steps_gives_no_point():
    log = staircase()
    log.temps_c["E"][1600:] = 85
    assert settled(log) == approx(np.array([(12, 12), (24, 24)]), abs=0.05)


def test_a_runaway_on_a_logger_that_repeats_its_readings_is_no_stuck_sensor():
    log = staircase()
    log.temps_c["E"][2340:] += np.repeat(6.0 * np.arange(1, 16), 4)
    log = replace(log, temps_c={name: np.repeat(column[::4], 4) for name, column in log.temps_c.items()})
    results = reduce(log)
    assert results.limits[0]["criterion"] == "runaway"
    assert not any("stuck" in note for note in results.notes)


def test_a_slug_of_liquid_on_a_logger_that_repeats_its_readings_is_no_stuck_sensor():
    log = staircase()
    dips_k = 9 * np.exp(-(np.arange(600) % 40) / 1.5)
    log.temps_c["E"][:] = np.repeat(log.temps_c["E"][::4] - dips_k, 4)
    assert not any("stuck" in note for note in reduce(log).notes)


def test_a_lost_sensor_keeps_the_part_of_its_offset_that_does_not_grow_with_the_power():
    log = staircase()
    second_c = log.temps_c["E"] + 3 + log.power_w / 8
    second_c[1600:] = np.nan
    log = replace(log, temps_c=log.temps_c | {"E2": second_c}, roles=log.roles | {"evaporator": ["E", "E2"]})
    assert reduce(log).points[-1]["t_evap_c"] == approx(ROOM_C + 36 + (3 + 36 / 8) / 2, abs=0.05)


def test_brief_steps_up_and_down_on_a_quick_rig_each_give_a_point():
    power_w = np.repeat([10.0, 30, 20, 40, 15, 35], 50)
    assert settled(logged(power_w, lagged(power_w, 4))) == approx(np.transpose([power_w[::50]] * 2), abs=0.05)
