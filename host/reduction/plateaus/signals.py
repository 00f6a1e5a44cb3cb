"""The cleaned signals on which plateaus are judged. Results are computed from the raw readings."""

import numpy as np

from wickwatch.host.measurements.blocks import blocks, stacked
from wickwatch.host.measurements.recording import Floats, Recording

Span = tuple[int, int]

SIGMAS = 3.0
"""A difference is real if it is this many times its own standard deviation."""
SIGMA_PER_MEDIAN_BEND = 1 / (0.6745 * 6**0.5)
"""For white noise, the standard deviation over the median size of a second difference."""
DIGITS_K = (0.001, 1.001)
"""A readout's last digit lies between these. A smaller change is the arithmetic's."""


def despiked(values: Floats) -> Floats:
    """The running median of five, which removes a spike of one or two rows and keeps a step sharp."""
    if len(values) < 5:
        return values
    padded = np.concatenate([values[2:0:-1], values, values[-2:-4:-1]])
    a, b, middle, c, d = (padded[shift : shift + len(values)] for shift in range(5))
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.clip(middle, np.minimum(low, high), np.maximum(low, high))


def bridged(values: Floats) -> Floats:
    """With missing readings interpolated. All zero if there is no reading."""
    known = np.isfinite(values)
    if known.all():
        return values
    if not known.any():
        return np.zeros(len(values))
    return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])


def noise(values: Floats) -> Floats:
    """The standard deviation of the scatter along the last axis, unmoved by trends and by a few jumps."""
    if values.shape[-1] < 3:
        return np.zeros(values.shape[:-1])
    bends = np.abs(np.diff(values, 2))
    middle = (bends.shape[-1] - 1) // 2
    return np.partition(bends, middle)[..., middle] * SIGMA_PER_MEDIAN_BEND


def rounding_k(temps_c: Floats) -> float:
    """Half of the last digit, if there is too little noise for a mean to see between the digits."""
    known_c = temps_c[np.isfinite(temps_c)]
    changes_k = np.abs(np.diff(known_c))
    digits_k = changes_k[(changes_k > DIGITS_K[0]) & (changes_k < DIGITS_K[1])]
    return float(digits_k.min()) / 2 if digits_k.size and noise(known_c) < DIGITS_K[0] else 0.0


def spans(is_set: np.ndarray) -> list[Span]:
    """Each run of true rows."""
    edges = np.flatnonzero(np.diff(is_set, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def whole(column: Floats) -> Floats:
    """In memory, since a stored run's columns may be on disk."""
    return column if isinstance(column, np.ndarray) else stacked([column], slice(None))[0]


def section_c(recording: Recording, role: str) -> Floats:
    """The mean of a role's sensors. They are held whole only if a lost reading needs a stand-in."""
    sensors, rows = (
        [recording.temps_c[name] for name in recording.roles.get(role, [])],
        len(recording.power_w),
    )
    mean_c = np.full(rows, np.nan)
    for block in blocks(rows) if sensors else ():
        mean_c[block] = sum(sensor[block] for sensor in sensors) / len(sensors)
    return mean_c if np.isfinite(mean_c).all() else section_mean([whole(each) for each in sensors], rows)


def section_mean(sensors: list[Floats], rows: int) -> Floats:
    """The mean of a section's sensors, which does not jump when one of them drops out."""
    if not sensors:
        return np.full(rows, np.nan)
    mean = sum(sensors[1:], sensors[0]) / len(sensors)
    if np.isfinite(mean).all():
        return mean
    # Each sensor is held against the most complete one, and stands in for the mean by that offset.
    reference = max(sensors, key=lambda values: np.count_nonzero(np.isfinite(values)))
    live = [values for values in sensors if np.isfinite(values).any()]
    offsets = [bridged(despiked(values - reference)) for values in live]
    estimate = reference
    for values, offset in zip(live, offsets, strict=True):
        estimate = np.where(np.isfinite(estimate), estimate, values - offset)
    filled = [np.where(np.isfinite(v), v, estimate + o) for v, o in zip(live, offsets, strict=True)]
    return np.mean(filled, axis=0) if filled else mean


def part_means(values: Floats, parts: int) -> Floats:
    """The means of that many equal parts. A row on a border is shared."""
    totals = np.concatenate([[0.0], np.cumsum(values)])
    edges = np.linspace(0, len(values), parts + 1)
    return np.diff(np.interp(edges, np.arange(len(totals)), totals)) * parts / len(values)
