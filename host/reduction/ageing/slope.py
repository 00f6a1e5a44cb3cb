"""The slope of a series whose errors are correlated in time."""

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.readings.averaging import student_t95

BATCHES = 32
"""A longer series is fitted by the medians of this many stretches, so a stray point counts for little."""
CORRELATIONS = np.linspace(0, 0.999, 60)
"""Those tried between neighbouring stretches. The last is a random walk."""


def batched(values: Floats) -> Floats:
    return np.array([np.median(part) for part in np.array_split(values, min(BATCHES, len(values)))])


def slope_with_u95(across: Floats, values: Floats) -> tuple[float, float]:
    """By least squares, from three or more values.

    The errors are taken as a first-order autoregression. A short series cannot pin its correlation down, and
    the residuals of a line understate it. So the slope's variance is averaged over all correlations, each
    weighted by its restricted likelihood.
    """
    across, values = batched(across), batched(values)
    count, centred = len(values), (across - across.mean()) / np.ptp(across)
    weights = centred / (centred @ centred)
    slope = float(weights @ values)
    residuals = values - values.mean() - slope * centred
    if not residuals.any():
        return float(slope / np.ptp(across)), 0.0

    lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    covariances = CORRELATIONS[:, None, None] ** lags
    columns = np.column_stack([np.ones(count), centred, residuals / np.abs(residuals).max()])
    products = columns.T @ np.linalg.inv(covariances) @ columns
    line_sizes = np.linalg.det(products[:, :2, :2])
    squares = np.abs(np.linalg.det(products)) / line_sizes + np.finfo(float).tiny
    unlikeliness = np.linalg.slogdet(covariances)[1] + np.log(line_sizes) + (count - 2) * np.log(squares)
    variances = squares / (count - 2) * (weights @ covariances @ weights)
    variance = np.average(variances, weights=np.exp((unlikeliness.min() - unlikeliness) / 2))
    u95 = student_t95(count - 2) * np.sqrt(variance) * np.abs(residuals).max()
    return float(slope / np.ptp(across)), float(u95 / np.ptp(across))
