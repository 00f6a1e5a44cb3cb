"""A quick form of benchmarks/coverage.py: rigs that settle fast, and one point on each."""

from itertools import count, islice

import pytest
from pytest import approx

from benchmarks import coverage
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
