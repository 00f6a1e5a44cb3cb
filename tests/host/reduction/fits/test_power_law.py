import numpy as np
import pytest
from pytest import approx

from wickwatch.host.errors import InputError
from wickwatch.host.reduction.fits.power_law import fit_power_law


def rows(seed=0, scatter=0.0, count=8):
    random = np.random.default_rng(seed)
    a, b = random.uniform(1, 20, (2, count))
    y = 0.3 * a**0.8 * b**-0.4 * random.lognormal(0, scatter, count)
    return [{"a": a[i], "b": b[i], "y": y[i], "same": 2, "square": a[i] ** 2} for i in range(count)]


def test_an_exact_law_is_recovered_and_unusable_rows_are_counted():
    flawed = [
        {"a": 1, "b": -1, "y": 1},
        {"a": 1, "y": 1},
        {"a": 1, "b": 1, "y": 9, "flags": ["repeated_column"]},
    ]
    law = fit_power_law(rows() + [row | {"same": 2} for row in flawed], "y", ["a", "same", "b"])
    assert (law.coefficient, law.exponents) == (approx(0.3), approx({"a": 0.8, "b": -0.4}))
    assert (law.left_out, law.constant, law.predicted) == (3, ["same"], approx(law.measured))


def test_the_intervals_hold_the_true_law_95_times_in_100():
    laws = [fit_power_law(rows(seed, 0.1), "y", ["a", "b"]) for seed in range(400)]
    assert np.mean([abs(law.exponents["a"] - 0.8) <= law.exponents_u95["a"] for law in laws]) == approx(
        0.95, abs=0.03
    )
    assert np.mean(
        [law.coefficient_interval[0] <= 0.3 <= law.coefficient_interval[1] for law in laws]
    ) == approx(0.95, abs=0.03)


@pytest.mark.parametrize(
    "count, factors, cause",
    [
        (3, ["a", "b"], "too few"),
        (8, ["a", "square"], "not unique"),
        (8, ["c"], "names"),
        (8, ["same"], "vary"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused(count, factors, cause):
    with pytest.raises(InputError, match=cause):
        fit_power_law(rows(count=count), "y", factors)
