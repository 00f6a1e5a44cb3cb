"""Finds the time zone between two loggers' clocks, from the temperatures' answer to the power's steps."""

import numpy as np

from wickwatch.host.measurements.recording import Floats

ZONES_S = np.arange(-14 * 3600, 14 * 3600 + 1, 900)
ANSWER_S = 180.0
"""Long enough for a sensor's lag and a clock's drift, and well short of the 15 minutes between zones."""
LEAD_IN_S = 30.0
"""A rise from a log's very first row may have begun before it."""
LEAST_STEP = 0.1
"""Of a column's range, from one row to the next."""
CLEAR_BEND = 6.0
"""Times the median bend, which is four standard deviations of noise."""

Curve = tuple[Floats, Floats]
"""Times in order, and the readings."""


def offsets_shown(powers: list[Curve], temperatures: list[Curve]) -> set[float]:
    """The zones' offsets to the powers' clock with which some temperature answers every step of a power.

    Any curve may be offered as either. One that does not move in steps is not taken for a power.
    """
    found: set[float] = set()
    stepped = [steps for curve in _known(powers) if (steps := _steps(curve))]
    for curve in _known(temperatures) if stepped else []:
        bends = np.abs(_bend(curve, curve[0]))
        noise, greatest = CLEAR_BEND * np.nanmedian(bends), np.nanmax(bends)
        for steps_s, sizes in stepped:
            # A temperature's bend is in proportion to the step that made it.
            least = np.maximum(noise, greatest * np.abs(sizes) / 3)
            answers = _bend(curve, steps_s + ZONES_S[:, None]) * np.sign(sizes)
            found.update(ZONES_S[(answers > least).all(axis=1)].tolist())
    return found


def _known(curves: list[Curve]) -> list[Curve]:
    known = [(time_s[np.isfinite(readings)], readings[np.isfinite(readings)]) for time_s, readings in curves]
    return [curve for curve in known if len(curve[0]) and np.ptp(curve[0]) > ANSWER_S]


def _steps(curve: Curve) -> Curve | None:
    """Their times, and their sizes as shares of the largest."""
    time_s, readings = curve
    changes = np.diff(readings)
    is_step = np.abs(changes) > LEAST_STEP * np.ptp(readings)
    steps_s = time_s[1:][is_step]
    # One step could meet a bend by chance, and noise has a step in every few rows.
    if not 1 < len(steps_s) <= np.ptp(time_s) / ANSWER_S or np.ptp(steps_s) < ANSWER_S:
        return None
    return steps_s, changes[is_step] / np.abs(changes).max()


def _bend(curve: Curve, at_s: Floats) -> Floats:
    """How much more the readings rise after each time than before it. NaN outside the log."""
    now = np.where(at_s < curve[0][0] + LEAD_IN_S, np.nan, np.interp(at_s, *curve, right=np.nan))
    return np.interp(at_s + ANSWER_S, *curve) - 2 * now + np.interp(at_s - ANSWER_S, *curve)
