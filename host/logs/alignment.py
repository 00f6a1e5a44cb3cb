"""Sets readings beside rows that were taken at other times, and never carries one across a silence."""

import numpy as np
from numpy.typing import NDArray

from wickwatch.host.measurements.recording import Floats

SILENCE_PERIODS = 5.0
"""Readings that lie more than this many of their usual periods apart have a silence between them."""

NONE = -1


def usual_period_s(time_s: Floats) -> float:
    """The middle one of the steps between times that are in order. 0 if there is none."""
    steps_s = np.diff(time_s)
    steps_s = steps_s[steps_s > 0]
    return float(np.quantile(steps_s, 0.5, method="lower")) if steps_s.size else 0.0


def readings_at(rows_s: Floats, readings_s: Floats, on_change: bool = False) -> NDArray[np.intp]:
    """For each row the index of the reading that stands, or NONE. Both times are in order.

    A reading stands until the next one. With `on_change` the logger is known to keep silent while
    a value stays the same, so a silence leaves nothing unknown.
    """
    if not len(readings_s):
        return np.full(len(rows_s), NONE)
    period_s = usual_period_s(readings_s)
    # Readings this close to a row were taken with it.
    slack_s = min(filter(None, (period_s, usual_period_s(rows_s))), default=0.0) / 2
    index = np.searchsorted(readings_s, rows_s, side="right") - 1
    since_s = np.where(index < 0, np.inf, rows_s - readings_s[index])
    until_s = np.append(readings_s, np.inf)[index + 1] - rows_s
    is_next = (until_s <= slack_s) & (until_s < since_s)
    if len(readings_s) == 2:  # Their one step may be a silence.
        period_s = min(period_s, usual_period_s(rows_s))
    stands = on_change | (since_s <= slack_s) | (since_s + until_s <= SILENCE_PERIODS * period_s)
    return np.where(is_next, index + 1, np.where(stands, index, NONE))


def taken(numbers: Floats, index: NDArray[np.intp]) -> Floats:
    return np.append(numbers, np.nan)[index]


def between_readings(time_s: Floats, numbers: Floats) -> Floats:
    """Fills the blanks of a column that is read less often than the rows are written, and of no other."""
    blank = np.isnan(numbers)
    if not blank.any():
        return numbers
    known = np.flatnonzero(~blank)
    if len(known) < SILENCE_PERIODS or np.median(np.diff(known)) < 2:
        return numbers
    return np.where(blank, taken(numbers[known], readings_at(time_s, time_s[known])), numbers)
