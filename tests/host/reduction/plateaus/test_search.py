from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction.plateaus.search import find_plateaus

SINK_C = 20.0
RISE_K_PER_W = 0.5


def lagged(values, tau_s):
    kept = np.exp(-1 / tau_s)
    return lfilter([1 - kept], [1, -kept], values)


def rig(power_w, tau_s=60.0, extra_k=0.0, period_s=1.0):
    """A first-order rig with two evaporator sensors that differ by 4 K."""
    rng = np.random.default_rng(1)
    rise = lagged(power_w, tau_s / period_s) * RISE_K_PER_W
    clean = {"E1": rise + extra_k + 2, "E2": rise + extra_k - 2, "C": rise / 4}
    return Recording(
        time_s=np.arange(len(rise)) * period_s,
        power_w=power_w + rng.normal(0, 0.02, len(rise)),
        temps_c={name: SINK_C + values + rng.normal(0, 0.03, len(rise)) for name, values in clean.items()},
        roles={"evaporator": ["E1", "E2"], "condenser": ["C"]},
    )


def stairs(powers_w, rows=900):
    return np.repeat(np.array(powers_w, dtype=float), rows)


def rises_k(log):
    means = [[np.nanmean(log.temps_c[n][p.start : p.stop]) for n in ("E1", "E2")] for p in find_plateaus(log)]
    return [np.mean(pair) - SINK_C for pair in means]


@pytest.mark.parametrize(
    ("tau_s", "rows", "period_s"), [(10, 120, 1), (900, 9000, 1), (20, 3000, 0.1), (100, 20, 60)]
)
def test_each_powered_step_gives_one_plateau_whatever_the_time_scale(tau_s, rows, period_s):
    log = rig(stairs([0, 20, 40, 0, 30], rows), tau_s, period_s=period_s)
    assert [(p.step_start, p.flags) for p in find_plateaus(log)] == [(n * rows, ()) for n in (1, 2, 4)]
    assert rises_k(log) == pytest.approx([10, 20, 15], abs=0.06)


def test_a_heater_that_is_never_on_gives_no_plateau():
    assert find_plateaus(rig(stairs([0]))) == []


@pytest.mark.parametrize(("time_constants", "flags"), [(0.5, []), (3, [("unsettled",)]), (7, [()])])
def test_a_step_cut_short_is_flagged_or_gives_nothing(time_constants, flags):
    log = rig(stairs([40], round(600 * time_constants)), tau_s=600)
    assert [p.flags for p in find_plateaus(log)] == flags


def test_a_slow_rig_that_drifts_little_is_not_called_steady():
    assert [p.flags for p in find_plateaus(rig(stairs([4], 6000), tau_s=4000))] == [("unsettled",)]


def test_geysering_is_averaged_over_whole_cycles():
    cycle_s = 70
    log = rig(stairs([40], 1200), extra_k=6 * (np.arange(1200) % cycle_s / cycle_s - 0.5))
    (plateau,) = find_plateaus(log)
    assert plateau.flags == ("oscillating",)
    assert plateau.amplitude_k == pytest.approx(3, abs=0.3)
    assert (plateau.stop - plateau.start + 2) % cycle_s <= 4
    assert rises_k(log) == pytest.approx([20], abs=0.1)


def test_spikes_drop_outs_gaps_and_repeated_stamps_do_not_break_a_plateau():
    log = rig(stairs([40], 1800))
    log.temps_c["E1"][[700, 1700]] = 150
    log.temps_c["E2"][1500:] = np.nan
    log.temps_c["C"][900:950] = log.power_w[1000:1010] = np.nan
    (plateau,) = find_plateaus(replace(log, time_s=log.time_s // 2 * 2 + 500 * (log.time_s > 1200)))
    assert (plateau.start < 700, plateau.stop, plateau.flags) == (True, 1800, ())


def test_power_that_drifts_is_one_step():
    assert len(find_plateaus(rig(np.linspace(10, 9.5, 3000)))) == 1


def test_a_coarse_meter_that_flickers_begins_no_step():
    flicker_w = np.repeat(np.random.default_rng(2).choice([0, 0.2], 200, p=[0.7, 0.3]), 10)
    assert len(find_plateaus(replace(rig(stairs([4], 2000)), power_w=4 + flicker_w))) == 1


def test_a_knob_turned_slowly_begins_a_step():
    log = rig(np.interp(np.arange(3000), [1500, 1700], [20, 22]))
    assert rises_k(log) == pytest.approx([10, 11], abs=0.06)


def test_a_controller_that_overshoots_gives_one_plateau_for_each_set_point():
    power_w, rise, integral = [], 0.0, 0.0
    for set_k in stairs([10, 15, 30], 1800):
        integral += 0.08 * (set_k - rise)
        power_w.append(max(0.0, 8 * (set_k - rise) + integral))
        rise += (power_w[-1] * RISE_K_PER_W - rise) / 600
    assert rises_k(rig(np.array(power_w), tau_s=600)) == pytest.approx([10, 15, 30], abs=0.1)


@pytest.mark.parametrize("cycle_s", [8, 60])
def test_a_thermostat_gives_a_plateau_at_its_mean_power(cycle_s):
    log = rig(80.0 * (np.arange(6000) % cycle_s < cycle_s / 4), tau_s=400)
    (plateau,) = find_plateaus(log)
    assert log.power_w[plateau.start : plateau.stop].mean() == pytest.approx(20, rel=0.02)


def test_a_changed_angle_begins_a_step():
    angle_deg = np.interp(np.arange(1800), [900, 945], [90, 45])
    first, second = find_plateaus(replace(rig(stairs([40], 1800)), channels={"angle_deg": angle_deg}))
    assert first.stop <= 902 and second.start >= 940


def test_a_sink_that_moves_to_a_new_level_gives_a_plateau_at_each():
    log = rig(stairs([40], 3000))
    for values in log.temps_c.values():
        values += lagged(stairs([0, 10], 1500), 60)
    assert rises_k(log) == pytest.approx([20, 30], abs=0.06)
    assert not any(p.flags for p in find_plateaus(log))


@pytest.mark.parametrize("has_condenser", [True, False])
def test_a_runaway_gives_no_plateau(has_condenser):
    log = rig(stairs([20, 40], 600), extra_k=np.clip(np.arange(1200) - 780, 0, None) ** 2 / 2000)
    log = log if has_condenser else replace(log, roles={"evaporator": ["E1", "E2"]})
    assert rises_k(log) == pytest.approx([10], abs=0.06)


def test_a_pipe_that_settles_dry_is_flagged():
    log = rig(stairs([20, 40], 1500), extra_k=lagged(60.0 * (np.arange(3000) > 1700), 100))
    assert [p.flags for p in find_plateaus(log)] == [(), ("dryout",)]


@pytest.mark.parametrize(("back_at", "plateaus"), [(1500, 2), (3000, 1)])
def test_a_sensor_that_drops_to_zero_gives_no_plateau_of_its_own(back_at, plateaus):
    log = rig(stairs([40], 3000))
    log.temps_c["E1"][1200:back_at] = 0
    assert rises_k(log) == pytest.approx([20] * plateaus, abs=0.06)
    assert not any(p.flags for p in find_plateaus(log))


def test_levels_are_told_apart_when_the_power_is_given_as_a_constant():
    log = rig(stairs(range(20, 140, 10)))
    assert rises_k(replace(log, power_w=np.full(len(log.power_w), 5.0))) == pytest.approx(
        range(10, 70, 5), abs=0.06
    )


READING = st.sampled_from([np.nan, 0.0, 20.0, 20.1, 90.0])


@settings(derandomize=True, max_examples=80, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(1, 40), st.sampled_from([0, 1, 60]), READING, READING, READING), max_size=8
    )
)
def test_plateaus_are_in_order_and_in_range_for_any_log(stretches):
    stretches = np.array(stretches).reshape(-1, 5)
    period_s, power_w, hot, cold = np.repeat(stretches[:, 1:], stretches[:, 0].astype(int), axis=0).T
    log = Recording(
        np.cumsum(period_s), power_w, {"E": hot, "C": cold}, {"evaporator": ["E"], "condenser": ["C"]}
    )
    rows = [row for p in find_plateaus(log) for row in (p.step_start, p.start, p.stop - 1, p.stop)]
    assert [0, *rows, len(hot)] == sorted([0, *rows, len(hot)])


@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize("other_w", [0, 30])
@pytest.mark.parametrize("period_s", [1, 5])
def test_another_power_in_the_first_or_last_rows_stays_out_of_the_plateau(rows, other_w, period_s):
    log = rig(stairs([20], 400), tau_s=0.01, period_s=period_s)
    log.power_w[:rows] = log.power_w[-rows:] = other_w
    (plateau,) = find_plateaus(log)
    assert log.power_w[plateau.start : plateau.stop] == pytest.approx(20, abs=0.1)


def test_a_brief_settled_log_keeps_its_plateau_when_the_heater_is_off_in_its_last_row():
    log = rig(stairs([20], 150), tau_s=0.01)
    log.power_w[-1] = 0
    assert [plateau.stop for plateau in find_plateaus(log)] == [149]
