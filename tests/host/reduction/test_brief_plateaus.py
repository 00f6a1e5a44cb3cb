"""Logs that keep only the settled part of each step, ramps that look so, and steps that are left out."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction.plateaus.search import find_plateaus
from wickwatch.host.reduction.results import reduce


def heated(power_w, tau_s=150, noise_k=0.03, digit_k=0.001, period_s=1):
    """A pipe of 0.5 K/W."""
    rng, kept = np.random.default_rng(3), np.exp(-period_s / tau_s)
    rise_k = lfilter([1 - kept], [1, -kept], power_w) / 2 + rng.normal(0, noise_k, len(power_w))
    return Recording(
        np.arange(len(power_w)) * float(period_s),
        power_w + rng.normal(0, 0.01, len(power_w)),
        {"E": np.round((20 + rise_k) / digit_k) * digit_k},
        {"evaporator": ["E"]},
    )


def only(log, rows):
    return Recording(log.time_s[rows], log.power_w[rows], {"E": log.temps_c["E"][rows]}, log.roles)


@pytest.mark.parametrize("kept_s", [5, 90])
@pytest.mark.parametrize("has_pauses", [True, False])
def test_each_settled_burst_is_a_point_however_small_the_step(kept_s, has_pauses):
    powers_w = np.arange(40.0, 130, 2.5)
    log = heated(np.repeat(powers_w, 1500))
    log = only(log, log.time_s % 1500 >= 1500 - kept_s)
    log = log if has_pauses else replace(log, time_s=np.arange(len(log.time_s), dtype=float))
    found = find_plateaus(log)
    assert [log.temps_c["E"][p.start : p.stop].mean() for p in found] == pytest.approx(
        20 + powers_w / 2, abs=0.06
    )
    assert not any(plateau.flags for plateau in found)


@pytest.mark.parametrize("logger", [{"noise_k": 0.3}, {"digit_k": 0.25}, {"digit_k": 1}, {"period_s": 5}])
def test_no_piece_of_a_ramp_is_a_point(logger):
    period_s = logger.get("period_s", 1)
    stairs = heated(np.repeat([0.0, 15, 30, 45, 60, 75, 60, 45, 30], 50 // period_s), **logger)
    smooth = heated(np.linspace(5, 200, 3000 // period_s), **logger)
    for log in (stairs, smooth, only(smooth, smooth.time_s % 100 < 25)):
        assert find_plateaus(log) == []


def test_each_heated_stretch_without_a_point_is_explained():
    log = heated(np.repeat([20.0, 40, 0, 60, 30], [1500, 100, 600, 1500, 1500]))
    log.power_w[2200:3700] = log.temps_c["E"][3700:] = np.nan
    results = reduce(log)
    assert len(results.points) == 1
    notes = [note for note in results.notes if note.startswith("No point")]
    assert (
        notes[0]
        == "No point from 1,500 to 1,599 s, at 40 W: the temperatures or the power were still moving."
    )
    assert [note.partition(": ")[2] for note in notes[1:]] == [
        "the power is not recorded.",
        "the evaporator has no readings.",
    ]


def test_a_log_without_power_says_so():
    reason = "No point from 0 to 599 s: the power is zero within its scatter."
    assert reason in reduce(heated(np.zeros(600))).notes


@pytest.mark.parametrize(("tau_s", "points"), [(0.01, 37), (7, 0), (20, 0), (200, 0)])
def test_jumps_as_small_as_the_noise_count_together_unless_the_steps_are_still_climbing(tau_s, points):
    log = heated(np.repeat(40 + 0.6 * np.arange(60), 20), tau_s, noise_k=0.3)
    assert len(find_plateaus(only(log, log.time_s >= 23 * 20))) == points
