"""Parts one broad peak from a curved baseline, by fitting both at once.

Such a peak leaves too little bare baseline to follow. Only its shape, a lopsided bell, tells the two apart.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import least_squares

from wickwatch.host.measurements.recording import Floats

MEANS = 150
DEGREES = (2, 3, 4)
WIDTHS = (0.02, 0.04, 0.08, 0.13, 0.2, 0.3)
"""Of each flank, where the trace runs from -1 to 1. A wider bell is as smooth as the baseline."""
WIDEST = 0.5
PLACES = np.linspace(-0.7, 0.7, 29)
NOISE_ALLOWANCE = 1.3
"""The noise is itself an estimate."""
WHOLE_SHARE = 0.1
AS_GOOD = 1.1
SHAPE_SHARE = 0.003
"""Of the height: a bell that misses the trace by no more than this, beyond the noise, describes it."""
ROUGH_SHARE = 0.03
"""One that misses by more than this says nothing of the baseline."""


@dataclass(frozen=True)
class Parting:
    baseline: Floats
    is_close: bool


def partings(values: Floats, noise: float) -> list[Parting]:
    """One for each degree of baseline that fits about as well as any, the stiffest first."""
    x, count = np.linspace(-1, 1, len(values)), min(len(values), MEANS)
    scale = np.ptp(values)
    at, means = (np.array([part.mean() for part in np.array_split(a, count)]) for a in (x, values / scale))
    scatter = float(noise / scale * np.sqrt(count / len(values)))
    bare = chebyshev.chebfit(at, means, DEGREES[-1] + 1)
    if np.std(means - chebyshev.chebval(at, bare)) < NOISE_ALLOWANCE * scatter:
        return [Parting(scale * chebyshev.chebval(x, bare), True)]
    fits = [_fit(at, means, degree) for degree in DEGREES]
    least = min(misfit for _, _, misfit in fits)
    return [
        Parting(
            scale * chebyshev.chebval(x, curve), misfit < NOISE_ALLOWANCE * scatter + SHAPE_SHARE * height
        )
        for curve, height, misfit in fits
        if misfit < min(ROUGH_SHARE * height, AS_GOOD * least + SHAPE_SHARE * height / 3)
    ]


def _bell(x: Floats, top: float, left: float, right: float, left_tail: float, right_tail: float) -> Floats:
    """A flank is Gaussian with no tail, and nearer to exponential the more it has."""
    z = np.abs(x - top) / np.where(x < top, left, right)
    return np.asarray(np.exp(-(z**2) / (1 + np.hypot(1, z * np.where(x < top, left_tail, right_tail)))))


def _fit(x: Floats, y: Floats, degree: int) -> tuple[Floats, float, float]:
    """The baseline's coefficients, the bell's height, and the root mean square of what is left."""
    basis = chebyshev.chebvander(x, degree)
    inverse = np.linalg.pinv(basis)
    relief = y - basis @ (inverse @ y)

    def left_over(shape: Floats) -> Floats:
        bell = _bell(x, *shape)
        bell -= basis @ (inverse @ bell)
        return np.asarray(relief - bell * (bell @ relief) / (bell @ bell + 1e-30))

    trials = (np.array([top, width, width, 0.3, 0.3]) for top, width in product(PLACES, WIDTHS))
    start = min(trials, key=lambda shape: float(np.sum(left_over(shape) ** 2)))
    bounds = [-0.9, 0.005, 0.005, 0, 0], [0.9, WIDEST, WIDEST, 2, 2]
    fit = least_squares(left_over, start, bounds=bounds, x_scale=[0.05, 0.05, 0.05, 1, 1], max_nfev=30)
    *curve, height = np.linalg.lstsq(np.column_stack([basis, _bell(x, *fit.x)]), y)[0]
    # A bell that an end cuts off is more likely the instrument's settling, and says nothing of the baseline.
    is_whole = _bell(x[[0, -1]], *fit.x).max() < WHOLE_SHARE
    return np.array(curve), abs(float(height)) * is_whole, float(np.sqrt(np.mean(fit.fun**2)))
