import math

import pytest

from wickwatch.host.reduction.quantity import UNKNOWN, budget, linear, mean, nominal, u95, uncertain


def test_a_linear_result_keeps_its_value_and_its_terms_correlations():
    shared, own = uncertain(5, 0.3, "shared"), uncertain(7, 0.2, "own")
    result = linear(40, [(1, shared), (9, 1.5), (-2, own)])
    assert (nominal(result), u95(result)) == (40, pytest.approx(math.hypot(0.3, 0.4)))
    assert budget(result - shared) == {"own": 1}


def test_a_term_of_unknown_value_lends_only_its_error():
    result = linear(1, [(2, uncertain(UNKNOWN, 0.1, "sensor"))])
    assert (nominal(result), u95(result)) == (1, pytest.approx(0.2))


def test_a_mean_averages_independent_errors_away_and_not_a_shared_one():
    readings = [uncertain(20 + n, 0.4, "sensor") for n in range(4)]
    assert (nominal(mean(readings)), u95(mean(readings))) == (21.5, pytest.approx(0.2))
    assert u95(mean(readings[:1] * 4)) == pytest.approx(0.4)
    assert (nominal(mean([1.0, 2.0])), u95(mean([1.0, 2.0]))) == (1.5, 0)
