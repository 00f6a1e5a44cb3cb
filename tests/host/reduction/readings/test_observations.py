from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.host.reduction.recordings import step_run
from wickwatch.host.reduction.quantity import mean, nominal, u95
from wickwatch.host.reduction.readings.averaging import STUDENT_T95
from wickwatch.host.reduction.readings.observations import observe


def observed(run):
    (observation,), _ = observe(run, ["E"], tolerance_k=0.2)
    return observation


def noise(count, sigma_k=0.03, seed=0):
    return np.random.default_rng(seed).normal(0, sigma_k, count)


@pytest.mark.parametrize("fast_k", [0, 3])
def test_the_drift_still_to_come_is_corrected_and_counted(fast_k):
    time_s = np.arange(900)
    to_come_k = 5 * np.exp(-time_s / 300) + fast_k * np.exp(-time_s / 30)
    point = observed(
        step_run({"E": 30 - to_come_k + noise(900), "C": 22 - to_come_k / 5 + noise(900, seed=1)})
    )
    assert point.about["drift_k"] == approx(to_come_k[-60:].mean(), abs=0.03)
    assert [nominal(t_c) for t_c in point.temps_c.values()] == approx([30, 22], abs=0.03)
    assert 0.07 < u95(point.temps_c["E"]) < 0.12


def test_a_ramp_is_not_extrapolated_but_is_counted():
    point = observed(step_run({"E": 30 + 0.005 * np.arange(900) + noise(900), "C": np.full(900, 22.0)}))
    assert point.about["drift_k"] == 0
    assert u95(point.temps_c["E"]) >= 0.3


def test_a_decay_that_only_follows_the_power_is_not_extrapolated():
    rise = 1 + 0.5 * np.exp(-np.arange(900) / 300)
    run = replace(step_run({"E": 20 + 10 * rise, "C": np.full(900, 20.0)}), power_w=10 * rise)
    assert observed(run).about["drift_k"] == 0


def test_the_boards_estimate_is_counted_when_no_fit_is_sound():
    run = step_run({"E": 30 + noise(300), "C": np.full(300, 22.0)}, remaining_k=0.18)
    assert u95(observed(run).temps_c["E"]) == approx(0.18, abs=0.01)


def test_the_interval_holds_the_mean_of_strongly_correlated_scatter():
    held = naive = 0
    for seed in range(200):
        wander = np.convolve(noise(800, 0.1, seed), 0.95 ** np.arange(201), "valid")
        found = observed(step_run({"E": 30 + wander, "C": np.full(600, 22.0)}, window_s=600)).temps_c["E"]
        held += abs(nominal(found) - 30) <= u95(found)
        naive += abs(wander.mean()) <= 1.96 * wander.std() / 600**0.5
    assert held >= 184
    assert naive < 100


def test_scatter_that_sensors_share_cancels_in_their_difference_and_not_in_their_mean():
    shared = noise(300, 0.2)
    hot_c, cold_c = observed(step_run({"E": 30 + shared, "C": 22 + shared})).temps_c.values()
    assert u95(hot_c - cold_c) == approx(0, abs=1e-9)
    assert u95(mean([hot_c, cold_c])) == approx(u95(hot_c))


def test_spikes_and_failed_reads_are_left_out_of_the_mean():
    hot_c = 30 + noise(300)
    hot_c[[250, 270, 271]], hot_c[280:285] = [70, -10, -10], np.nan
    assert nominal(observed(step_run({"E": hot_c, "C": np.full(300, 22.0)})).temps_c["E"]) == approx(
        30, abs=0.02
    )


def test_a_real_swing_is_not_taken_for_spikes():
    sawtooth_c = 30 + np.arange(300) % 20 / 2
    found_c = observed(step_run({"E": sawtooth_c, "C": np.full(300, 22.0)})).temps_c["E"]
    assert nominal(found_c) == approx(sawtooth_c.mean())


def test_a_thinned_window_falls_back_on_the_boards_means():
    run = step_run({"E": np.full(300, 99.0), "C": np.full(300, 99.0)}, temps_c=[31.0, None], power_w=9.9)
    kept = {name: column[::10] for name, column in run.temps_c.items()}
    point = observed(replace(run, time_s=run.time_s[::10], power_w=run.power_w[::10], temps_c=kept))
    assert point.flags == ["samples_lost"]
    assert (nominal(point.temps_c["E"]), u95(point.temps_c["E"]), point.meters["power_w"]) == approx(
        (31, 0.2, 9.9)
    )
    assert np.isnan(point.temps_c["C"])


def test_two_channels_wired_to_one_sensor_are_flagged_but_two_flat_ones_are_not():
    same_c, flat_c = 30 + noise(300), np.full(300, 22.0)
    assert observed(step_run({"E": same_c, "A": same_c.copy(), "C": flat_c})).flags == ["repeated_column"]
    assert observed(step_run({"E": same_c, "A": flat_c.copy(), "C": flat_c})).flags == []


def test_the_table_of_students_t_is_right():
    from scipy.special import stdtrit

    assert list(STUDENT_T95) == approx(stdtrit(np.arange(1, 10), 0.975), abs=5e-4)


@pytest.mark.parametrize("predicted", [True, False])
def test_a_large_remainder_is_corrected_only_if_the_board_predicted_it(predicted):
    to_come_k = 25 * np.exp(-np.arange(900) / 300)
    temps_c = {"E": 50 - to_come_k + noise(900), "C": np.full(900, 22.0)}
    point = observed(step_run(temps_c, remaining_k=to_come_k[-1], predicted=predicted))
    assert to_come_k[-1] > 1
    assert point.about["drift_k"] == approx(to_come_k[-60:].mean() * predicted, abs=0.05)
    assert ("unsettled" in point.flags) != predicted


SECTIONS = {"evaporator": ["E"], "adiabatic": ["A"], "condenser": ["C"], "ambient": ["room"]}
FINAL_C = {"E": 44.0, "A": 34.0, "C": 24.0, "room": 22.0}


def still_storing(sigma_k=0.03):
    """A pipe over coolant at 20 °C, whose heat is 2 % short of its final value in the window."""
    short = 0.02 * np.exp(-(np.arange(200) - 169.5) / 100)
    temps_c = {
        name: final_c - (final_c - 20) * short * (name != "room") + noise(200, sigma_k, seed)
        for seed, (name, final_c) in enumerate(FINAL_C.items())
    }
    means_c = [column[-60:].mean() for column in temps_c.values()]
    balance = {"to_come_k": 20 * short[-60:].mean(), "doubt_k": 0.15, "gain": 1.2, "delta_t_k": 20.0}
    return step_run(temps_c, SECTIONS, temps_c=means_c, power_w=10.0, **balance)


@pytest.mark.parametrize("every", [1, 10])
def test_each_sensor_is_corrected_once_for_its_share_of_the_stored_heat_even_if_samples_are_lost(every):
    run = still_storing()
    kept = {name: column[::every] for name, column in run.temps_c.items()}
    point = observed(replace(run, time_s=run.time_s[::every], power_w=run.power_w[::every], temps_c=kept))
    assert {name: nominal(t_c) for name, t_c in point.temps_c.items()} == approx(FINAL_C, abs=0.015)
    assert point.about["drift_k"] == approx(0.49, abs=0.01)
    assert ("samples_lost" in point.flags) == (every > 1)


@pytest.mark.parametrize("sigma_k", [0.01, 0.2])
def test_the_boards_doubt_is_not_counted_again_as_scatter(sigma_k):
    temps_c = observed(still_storing(sigma_k)).temps_c
    assert u95(temps_c["E"] - temps_c["C"]) == approx(0.15)


def test_scatter_beyond_the_boards_doubt_still_counts():
    temps_c = observed(still_storing(2.0)).temps_c
    assert u95(temps_c["E"] - temps_c["C"]) > 0.25


def test_a_sensor_is_left_out_from_its_last_good_point_until_it_has_been_mended():
    run = step_run({"E": 30 + noise(1000), "C": 22 + noise(1000, seed=1)})
    events = [run.events[0] | {"time_s": end_s, "step_s": 100} for end_s in (199, 399, 699, 999)]
    events[2:2] = [{"event": "sensor_left_out", "time_s": 500, "sensor": 1, "since_s": 301}]
    events[4:4] = [{"event": "trip", "time_s": 750, "sensor": 1}, {"event": "resumed", "time_s": 800}]
    points, _ = observe(replace(run, events=events), ["E"], tolerance_k=0.2)
    assert [np.isfinite(nominal(point.temps_c["C"])) for point in points] == [True, False, False, True]
    assert np.isfinite(run.temps_c["C"]).all()


@pytest.mark.parametrize(("flat", "kept"), [("C1", False), ("C2", True)])
def test_a_flat_condenser_sensor_is_left_out_unless_gas_could_have_covered_it(flat, kept):
    rising_c = np.repeat([22.0, 26.0], 500)
    temps_c = {"E": rising_c + 8, "C1": rising_c, "C2": rising_c} | {flat: np.full(1000, 21.0)}
    run = step_run(temps_c)
    events = [
        run.events[0] | {"time_s": end, "step_s": 100, "temps_c": [each[end] for each in temps_c.values()]}
        for end in (499, 999)
    ]
    run = replace(run, events=events, roles={"evaporator": ["E"], "condenser": ["C1", "C2"]})
    points, _ = observe(run, ["E"], tolerance_k=0.2)
    assert [np.isfinite(nominal(point.temps_c[flat])) for point in points] == [kept, kept]
