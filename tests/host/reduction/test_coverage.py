"""A quick form of benchmarks/coverage.py: rigs that settle fast, and one point on each."""

from itertools import count, islice
from statistics import median

import pytest
from pytest import approx

from benchmarks import coverage, verdicts
from benchmarks.closed_loop.cases import make_case
from tests.host.reduction.recordings import altered
from wickwatch.hil.plant import Plant
from wickwatch.host.reduction import reduce

QUICK_TIME_CONSTANT_S = 35


def test_the_interval_for_r_holds_the_truth_on_200_rigs():
    quick = (s for s in count() if s % coverage.BUILTIN_EVERY and make_case(s).tau_s < QUICK_TIME_CONSTANT_S)
    scores = coverage.scores(islice(quick, 200), points=1)
    for arm in ("as stated", "zeroed"):
        assert len(scores[arm]) >= 190
        assert 92 <= coverage.covered_pct(scores[arm]) <= 99


def test_monte_carlo_agrees_with_first_order():
    ratios = coverage.monte_carlo(draws=400)
    assert ratios == approx(dict.fromkeys(ratios, 1), abs=0.1)


@pytest.mark.parametrize("angle_deg", [90, -45])
def test_r_at_10_w_is_within_2_percent_of_the_plants(angle_deg):
    rig = altered("qthp", plan={"angles_deg": [angle_deg], "powers_w": [10]})
    (point,) = reduce(coverage.emulate(rig), rig).points
    assert point["r_k_per_w"] == approx(Plant(rig).true_resistance_k_per_w(10, angle_deg), rel=0.02)


def test_the_interval_for_r_holds_the_truth_on_rigs_that_lose_heat_and_a_calibration_narrows_it():
    quick = (s for s in count() if s % coverage.BUILTIN_EVERY and make_case(s).tau_s < QUICK_TIME_CONSTANT_S)
    scored = coverage.loss_scores(islice(quick, 60))
    (unknown, wide), (calibrated, narrow) = (zip(*scored[arm], strict=True) for arm in scored)
    assert min(coverage.covered_pct(unknown), coverage.covered_pct(calibrated)) >= 92
    assert median(narrow) < 0.8 * median(wide)


def test_an_evaporator_that_starts_far_below_a_hot_condenser_has_not_lost_its_cooling():
    assert verdicts.tally([50_226], calibrated=True).total() == 1


def test_no_specimen_that_misses_its_specification_passes():
    counts = verdicts.tally(range(30), calibrated=False)
    assert counts[False, "pass"] == counts[True, "fail"] == 0
    assert min(counts[False, "fail"], counts[True, "pass"]) >= 3
