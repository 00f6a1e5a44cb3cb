"""Narrow strips that cross bent fringes squarely, at several places along them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from wickwatch.host.measurements.recording import Floats

PLACES = (0.1, 0.3, 0.5, 0.7, 0.9)
"""The share of the fringes' contrast that lies to one side of each strip."""
WIDEST_SHARE = 0.15
"""Of the image's shorter side."""
SAG_PIXELS = 0.5
"""A strip is so narrow that a fringe bows by no more than this across it."""
SAMPLED_PIXELS = 100_000


class Strip(NamedTuple):
    angle: float
    """Anticlockwise from pointing right, in radians."""
    aside: float
    """From the image's centre, to the left of that direction."""
    half_width: float


def turned(x: Floats, y: Floats, angle: float) -> tuple[Floats, Floats]:
    return x * math.cos(angle) + y * math.sin(angle), y * math.cos(angle) - x * math.sin(angle)


def strips_across(ripple: Floats, lit: np.ndarray, x: Floats, y: Floats, guess: float | None) -> list[Strip]:
    """`x` and `y` are those of the lit pixels, and `guess` is the fringes' direction, if they have one."""
    picked = np.random.default_rng(0).choice(len(x), min(len(x), SAMPLED_PIXELS), replace=False)
    blur = max(1, min(ripple.shape) / 400)
    right, down = (ndimage.gaussian_filter(ripple, blur, order)[lit][picked] for order in ((0, 1), (1, 0)))
    # Squared as complex numbers, the gradients on both flanks of a fringe add up, and those of noise cancel.
    grain, x, y = (right - 1j * down) ** 2, x[picked], y[picked]
    usual = float(np.angle(grain.sum())) / 2 if guess is None else guess
    contrast = np.maximum(np.abs(grain) - np.median(np.abs(grain)), 1e-30)
    across = turned(x, y, usual)[1]
    widest = max(2, WIDEST_SHARE * min(ripple.shape) / 2)
    offsets = np.quantile(across, PLACES, weights=contrast, method="inverted_cdf")
    found = []
    for offset in offsets:
        near, angle = np.abs(across - offset) <= widest, usual
        pivot = [np.average(each[near], weights=contrast[near], keepdims=True) for each in (x, y)]
        for _ in range(4):
            angle += float(np.angle(grain[near].sum() * np.exp(-2j * angle))) / 2
            aside = float(turned(pivot[0], pivot[1], angle)[1][0])
            near = np.abs(turned(x, y, angle)[1] - aside) <= widest
        found.append((angle, aside))
    radius = np.ptp(offsets) / max(1e-6, np.abs(np.diff([angle for angle, _ in found])).sum())
    half_width = float(np.clip(math.sqrt(2 * radius * SAG_PIXELS), 2, widest))
    return [Strip(angle, aside, half_width) for angle, aside in found]
