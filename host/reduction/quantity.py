"""Numbers that carry their errors, to first order and with their correlations. NaN stands for unknown."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from uncertainties import UFloat, Variable, wrap

from wickwatch.host.measurements.recording import Floats

Quantity: TypeAlias = Any
"""A float, or a number of the `uncertainties` package."""

COVERAGE = 1.96
UNKNOWN = math.nan
NEGLIGIBLE_SHARE = 0.0005


def uncertain(value: float, u95: float, source: str) -> Quantity:
    """An independent input. Inputs with the same `source` are added up in a budget."""
    return Variable(value, abs(u95) / COVERAGE, source)


def uncertain_pct(value: float, u95_pct: float, source: str) -> Quantity:
    return uncertain(value, value * u95_pct / 100, source)


def nominal(quantity: Quantity) -> float:
    return float(quantity.nominal_value if isinstance(quantity, UFloat) else quantity)


def u95(quantity: Quantity) -> float:
    return COVERAGE * float(quantity.std_dev) if isinstance(quantity, UFloat) else 0.0


def known(quantity: Quantity) -> bool:
    return math.isfinite(nominal(quantity))


def linear(value: float, terms: Iterable[tuple[float, Quantity]]) -> Quantity:
    """`value`, with the errors of the given (sensitivity, quantity) pairs."""
    pairs = list(terms)
    slopes = [float(slope) for slope, _ in pairs]
    return _linear_function(len(pairs))(*[term for _, term in pairs], float(value), slopes)


@lru_cache
def _linear_function(count: int) -> Callable[..., Quantity]:
    """Takes `count` quantities, the value and their slopes. A sum of products would be far slower."""
    derivatives = [lambda *arguments, index=index: arguments[-1][index] for index in range(count)]
    function = wrap(lambda *arguments: arguments[-2], derivatives)
    # `wrap` finishes its work in the first call, which two threads must not make at once.
    function(*[Variable(0, 1)] * count, 0.0, [0.0] * count)
    return function


def mean(quantities: Sequence[Quantity]) -> Quantity:
    if not quantities:
        return UNKNOWN
    share = 1 / len(quantities)
    return linear(math.fsum(map(nominal, quantities)) / len(quantities), ((share, q) for q in quantities))


def propagate(function: Callable[[Floats], Floats], inputs: Sequence[Quantity]) -> list[Quantity]:
    """Carries errors through a numerical routine, such as a fit, by central differences."""
    values = np.array([nominal(quantity) for quantity in inputs])
    slopes = []
    for index, quantity in enumerate(inputs):
        if step := 1e-3 * u95(quantity):
            nudge = np.eye(len(values))[index] * step
            slopes.append(((function(values + nudge) - function(values - nudge)) / (2 * step), quantity))
    return [
        linear(value, ((slope[index], quantity) for slope, quantity in slopes))
        for index, value in enumerate(function(values))
    ]


def budget(quantity: Quantity) -> dict[str, float]:
    """Each source's share of the variance, the largest first."""
    variances: dict[str, float] = defaultdict(float)
    if isinstance(quantity, UFloat):
        for variable, error in quantity.error_components().items():
            variances[variable.tag] += error * error
    total = sum(variances.values())
    ranked = sorted(variances.items(), key=lambda item: -item[1])
    return {source: round(part / total, 4) for source, part in ranked if part > NEGLIGIBLE_SHARE * total}


def plain(value: float | None) -> float | None:
    """A number as JSON can hold it."""
    return float(value) if value is not None and math.isfinite(value) else None


def fields(name: str, quantity: Quantity) -> dict[str, float | None]:
    """A result and its uncertainty, as they stand in a row."""
    value = plain(nominal(quantity))
    return {name: value, f"{name}_u95": None if value is None else plain(u95(quantity))}
