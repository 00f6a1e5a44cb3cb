"""Means of readings, with the scatter that is left in them."""

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.signals import bridged, despiked
from wickwatch.host.reduction.quantity import Quantity, linear, uncertain

BATCHES = 10
STUDENT_T95 = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262)
"""For 1 to BATCHES - 1 degrees of freedom, which spares an ordinary reduction the import of scipy."""
MIN_PRESENT_SHARE = 0.5
"""With fewer of a window's samples than this, their mean does not stand for the window."""
MIN_SPIKE_K = 1.0
SPIKE_SIGMAS = 6.0
SIGMA_PER_MEDIAN_DEVIATION = 1.4826
MAX_CORRELATION = 0.8
"""Caps the widening at a factor of three: so few batches cannot tell a stronger correlation apart."""


def student_t95(freedom: int) -> float:
    if freedom <= len(STUDENT_T95):
        return STUDENT_T95[freedom - 1]
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))


def is_present(series: Floats) -> list[bool]:
    return [bool(np.count_nonzero(np.isfinite(row)) >= MIN_PRESENT_SHARE * len(row)) for row in series]


def without_spikes(temps_c: Floats) -> Floats:
    """Blanks, in place, readings that leap from their neighbours for one or two samples and come back."""
    spans_k = np.fmax.reduce(temps_c, axis=1) - np.fmin.reduce(temps_c, axis=1)
    for row in np.flatnonzero(spans_k > MIN_SPIKE_K):
        filled_c = bridged(temps_c[row])
        smooth_c = despiked(filled_c)
        leaps_k = np.abs(filled_c - smooth_c)
        if leaps_k.max() > MIN_SPIKE_K:
            swing_k = SIGMA_PER_MEDIAN_DEVIATION * np.median(np.abs(filled_c - np.median(filled_c)))
            temps_c[row, leaps_k > max(MIN_SPIKE_K, SPIKE_SIGMAS * swing_k)] = np.nan
    return temps_c


def batch_means(series: Floats, count: int) -> Floats:
    """Each row's mean over `count` consecutive stretches; NaN where a stretch has no reading."""
    edges = np.arange(count) * series.shape[-1] // count
    with np.errstate(all="ignore"):
        means = np.add.reduceat(series, edges, axis=-1, dtype=float) / np.diff(edges, append=series.shape[-1])
    if np.isfinite(means).all():
        return means
    present = np.isfinite(series)
    sums = np.add.reduceat(np.where(present, series, 0.0), edges, axis=-1, dtype=float)
    with np.errstate(invalid="ignore"):
        return sums / np.add.reduceat(present, edges, axis=-1, dtype=np.int32)


def correlation_widening(residuals: Floats) -> float:
    """The factor by which correlation between neighbours widens a standard error, as for an AR(1) series."""
    power = float(np.sum(residuals**2))
    lag_one = float(np.sum(residuals[..., 1:] * residuals[..., :-1])) / power if power else 0.0
    correlation = min(max(lag_one, 0.0), MAX_CORRELATION)
    return float(np.sqrt((1 + correlation) / (1 - correlation)))


def means_with_scatter(series: Floats) -> list[Quantity]:
    """The mean of each row, by the method of batch means.

    All rows share one error for each batch, so what moves together cancels in a difference and
    does not average away in a sum.
    """
    count = min(BATCHES, series.shape[1])
    means = batch_means(series, 1)
    if count < 2:
        return list(means[:, 0])
    deviations = np.nan_to_num(batch_means(series, count) - means)
    widening = student_t95(count - 1) * correlation_widening(deviations) / np.sqrt(count * (count - 1))
    errors = [uncertain(0, widening, "scatter") for _ in range(count)]
    return [
        linear(mean, zip(row, errors, strict=True))
        for mean, row in zip(means[:, 0], deviations.tolist(), strict=True)
    ]
