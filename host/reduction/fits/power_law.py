"""Fits y = C × x1^a × x2^b ... by least squares on the logarithms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.flags import is_sound
from wickwatch.host.reduction.readings.averaging import student_t95

CONSTANT_SPREAD = 1e-9
"""A factor whose logarithm varies by less than this cannot be told from the coefficient."""
MAX_CONDITION = 1e7


@dataclass(frozen=True)
class PowerLaw:
    response: str
    coefficient: float
    coefficient_interval: tuple[float, float]
    exponents: dict[str, float]
    exponents_u95: dict[str, float]
    measured: list[float]
    predicted: list[float]
    r_squared: float
    """Of the logarithms."""
    band95_pct: float
    """The band about the measured values that holds 95 % of the predictions."""
    left_out: int
    """Rows that are flagged as flawed, or in which a value is missing or not positive."""
    constant: list[str]
    """Factors that are the same in every row. The coefficient absorbs them."""


def fit_power_law(rows: Sequence[Fields], response: str, factors: Sequence[str]) -> PowerLaw:
    """Intervals are at 95 %, from the points' scatter about the fit. They leave out errors that all share."""
    names = [response, *factors]
    sound = ([row.get(name) for name in names] for row in rows if is_sound(row))
    usable: list[list[Any]] = [values for values in sound if all(map(_is_positive, values))]
    if not usable:
        raise InputError(f"no point has a positive number in each of {', '.join(names)}. Check the names.")
    logs = np.log(np.array(usable, dtype=float))
    varies = np.ptp(logs, axis=0) > CONSTANT_SPREAD
    fitted = [name for name, moves in zip(factors, varies[1:], strict=True) if moves]
    if len(usable) < len(fitted) + 2:
        raise InputError(
            f"{len(usable)} points are too few to fit; give {len(fitted) + 2}, or fewer factors."
        )
    if not fitted or not varies[0]:
        raise InputError("the response, or every factor, is the same at all points. Choose ones that vary.")
    design = np.column_stack([np.ones(len(logs)), logs[:, 1:][:, varies[1:]]])
    if np.linalg.cond(design / np.linalg.norm(design, axis=0)) > MAX_CONDITION:
        raise InputError("one factor is a power of the others, so the fit is not unique. Leave one out.")

    inverse = np.linalg.pinv(design)
    terms = inverse @ logs[:, 0]
    residuals = design @ terms - logs[:, 0]
    freedom = len(logs) - len(terms)
    errors = np.sqrt(np.sum(inverse**2, axis=1) * (residuals @ residuals) / freedom)
    u95s = student_t95(freedom) * errors
    with np.errstate(over="ignore"):
        lowest, coefficient, highest = np.exp(terms[0] + u95s[0] * np.array([-1, 0, 1])).tolist()
    return PowerLaw(
        response,
        coefficient,
        coefficient_interval=(lowest, highest),
        exponents=dict(zip(fitted, terms[1:].tolist(), strict=True)),
        exponents_u95=dict(zip(fitted, u95s[1:].tolist(), strict=True)),
        measured=[float(values[0]) for values in usable],
        predicted=np.exp(design @ terms).tolist(),
        r_squared=float(1 - np.mean(residuals**2) / np.var(logs[:, 0])),
        band95_pct=float(100 * np.quantile(np.abs(np.expm1(residuals)), 0.95)),
        left_out=len(rows) - len(usable),
        constant=[name for name in factors if name not in fitted],
    )


def _is_positive(value: Any) -> bool:
    return isinstance(value, int | float) and 0 < value < math.inf
