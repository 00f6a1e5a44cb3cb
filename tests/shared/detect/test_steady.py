import math
from statistics import fmean, median

import pytest

from benchmarks.model_logs import random_scenario
from benchmarks.open_loop import Tally
from tests.shared.detect.curves import SINK_C, approach, feed, names
from wickwatch.shared.detect.points import PointDetectors


@pytest.mark.parametrize("tau_s", [15, 150, 1500])
def test_a_step_is_steady_about_when_it_comes_within_the_tolerance_whatever_the_rigs_size(tau_s):
    (steady,) = feed(7 * tau_s, approach(15, tau_s))
    assert steady["t_evap_c"] == pytest.approx(SINK_C + 15, abs=0.1)
    assert steady["power_w"] == 10
    assert 0.95 < steady["time_s"] / (tau_s * math.log(15 / 0.2)) < 1.2


def test_a_slow_rig_that_drifts_little_is_not_steady():
    assert feed(3000, approach(3, 4000)) == []  # Under 0.1 K in two minutes.


def test_a_wider_tolerance_ends_the_wait_sooner():
    tight, wide = (feed(900, approach(15, 100), detectors=PointDetectors(k))[0]["time_s"] for k in (0.1, 1.0))
    assert tight - wide == pytest.approx(100 * math.log(10), rel=0.2)


def test_the_change_still_to_come_is_known_long_before_steady_state():
    detectors = PointDetectors()
    feed(200, approach(15, 100), detectors=detectors)
    assert detectors.remaining_k == pytest.approx(15 * math.exp(-2), rel=0.2)
    detectors.begin_step(20)
    assert detectors.remaining_k is None


@pytest.mark.parametrize("seed", range(12))
def test_a_small_first_step_that_dips_before_it_rises_is_not_called_early(seed):
    dip, rise = approach(0.4, 4 + 2 * seed), approach(1.2, 90)
    (steady,) = feed(900, [lambda t: rise(t) - dip(t)] * 4, seed=seed)
    assert rise(steady["time_s"]) > 1.2 - 0.2


def test_a_rise_that_flattens_sooner_than_the_rig_can_settle_is_not_believed():
    first, fast, late = approach(10, 90), approach(4, 15, from_s=700), approach(3, 90, from_s=810)
    events = feed(1500, lambda t: first(t) + fast(t) + late(t), power=lambda t: 10 if t <= 700 else 17)
    assert [event["t_evap_c"] for event in events] == pytest.approx([30, 37], abs=0.2)


def test_a_slow_second_mode_is_waited_for():
    block, insulation = approach(10, 30), approach(2, 300)
    (steady,) = feed(2500, lambda t: block(t) + insulation(t))
    assert steady["t_evap_c"] == pytest.approx(SINK_C + 12, abs=0.2)


def test_a_geysering_pipe_is_steady_when_its_mean_is_and_gives_its_amplitude():
    rise = approach(20, 100)
    *before, steady = feed(2500, lambda t: rise(t) + 6 * (t % 50 / 49 - 0.5) * min(1, t / 100))
    assert set(names(before)) <= {"onset"}  # The first swing may warn, but cuts nothing.
    assert steady["t_evap_c"] == pytest.approx(SINK_C + 20, abs=0.3)
    assert (steady["amplitude_k"], steady["period_s"]) == pytest.approx((3, 50), rel=0.15)


def test_a_coarse_converter_without_noise_still_settles():
    rise = approach(30, 100)
    (steady,) = feed(900, lambda t: round(rise(t) / 0.25) * 0.25, noise_k=0)
    assert steady["t_evap_c"] == pytest.approx(SINK_C + 30, abs=0.25)


def test_spikes_failed_reads_and_a_lost_sensor_do_not_shift_the_point():
    rise = approach(15, 100)

    def spiky(t):
        return {0: 300, 1: -50, 40: None, 41: math.nan, 60: -9.9e37}.get(t % 97, rise(t) - 2)

    (steady,) = feed(900, [spiky, lambda t: rise(t) + 2 if t < 400 else None])
    assert steady["t_evap_c"] == pytest.approx(SINK_C + 15, abs=0.2)


def test_a_change_of_power_is_noticed_without_being_announced():
    first, second = approach(10, 40), approach(10, 40, from_s=500)
    events = feed(1000, lambda t: first(t) + second(t), power=lambda t: 10 if t <= 500 else 20)
    assert [(e["power_w"], round(e["t_evap_c"])) for e in events] == [(10, 30), (20, 40)]


def test_a_power_that_is_still_being_turned_down_is_not_steady():
    assert "steady" not in names(feed(900, lambda t: 15, power=lambda t: 10 * math.exp(-t / 1500)))


def test_model_logs_are_called_in_tolerance_and_on_time():
    tally = Tally()
    for seed in range(1000, 1030):
        tally.add(random_scenario(seed, None))
    assert fmean(tally.within) >= 0.95
    assert median(tally.waits) < 1.15
    assert tally.false == 0


@pytest.mark.parametrize("damping", [0.45, 0.6, 0.7])
def test_the_crest_of_an_overshoot_is_not_steady_state(damping):
    pitch = math.sqrt(1 - damping**2)

    def ringing(t):
        phase = pitch * t / 40
        return 25 * (1 - math.exp(-damping * t / 40) * (math.cos(phase) + damping / pitch * math.sin(phase)))

    assert feed(1500, ringing, None)[0]["t_evap_c"] == pytest.approx(SINK_C + 25, abs=0.2)
