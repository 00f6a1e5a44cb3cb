"""Smooths a profile so that its slope can be taken."""

from typing import Any

import numpy as np

from wickwatch.host.measurements.recording import Floats

MIN_SPLINE_POINTS = 4
POINTS_PER_PIECE = 3
MAX_PIECES = 12


def smoothing_spline(positions: Floats, values: Floats) -> Any:
    """A least-squares cubic spline, with fewer pieces than there are points.

    A penalised spline has no curvature at its ends, which would bias the slope just where a
    fin's profile bends most.
    """
    from scipy.interpolate import make_lsq_spline

    pieces = min(len(positions) // POINTS_PER_PIECE, MAX_PIECES)
    knots = np.quantile(positions, np.linspace(0, 1, pieces + 1))
    knots[[0, -1]] = positions[[0, -1]]
    return make_lsq_spline(positions, values, np.pad(knots, 3, mode="edge"))
