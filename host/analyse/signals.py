"""What the fringes and the calorimeter's traces both need to know of their noise."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from wickwatch.host.measurements.recording import Floats

NOISE_WINDOW = 32


class Noise(NamedTuple):
    reading: float
    """The standard deviation of one reading."""
    lasting: float
    """That of white noise which would leave as much in a long mean. A filter makes it the larger."""


def trace_noise(values: Floats) -> Noise:
    lag, span = max(1, min(len(values) // 50, max(6, len(values) // 150))), float(np.ptp(values))
    white = max(noise_of(values), 1e-4 * span)
    means = np.convolve(values, np.ones(lag) / lag, "valid")
    return Noise(
        max(white, min(noise_of(values, lag), 0.02 * span)),
        max(white, min(noise_of(means, lag), 0.01 * span) * math.sqrt(lag)),
    )


def noise_of(values: Floats, lag: int = 1) -> float:
    """The standard deviation of the noise, from the third differences where the signal is calmest."""
    for _ in range(3):
        values = values[lag:] - values[:-lag]
    windows = np.array_split(
        values, max(1, min(8, len(values) // NOISE_WINDOW), len(values) // (lag * NOISE_WINDOW))
    )
    # A third difference has 20 times the variance, and the windows' lower quartile is 0.85 of their mean.
    return float(np.quantile([np.sqrt(np.mean(w**2)) for w in windows], 0.25)) / math.sqrt(20) / 0.85


def smoothed(values: Floats, width: float) -> tuple[Floats, float]:
    """Under a Gaussian of that many samples, and the share of white noise that is left."""
    if not width:
        return values, 1.0
    return gaussian_filter1d(values, width, mode="nearest"), min(
        1.0, (2 * math.sqrt(math.pi) * width) ** -0.5
    )
