"""What the fringes and the calorimeter's traces both need to know of their noise."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from wickwatch.host.measurements.recording import Floats

NOISE_WINDOW = 32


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
