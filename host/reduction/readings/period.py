"""The period of an oscillating pipe, from the times at which its cycles begin."""

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, uncertain
from wickwatch.host.reduction.readings.averaging import student_t95

LEAST_ROWS = 12
LEAST_ROWS_A_CYCLE = 4
"""With fewer, the swing may be an alias of a faster one."""


def period_s(time_s: Floats, temps_c: Floats) -> Quantity:
    """Unknown unless there are two whole cycles. Uneven cycles widen the uncertainty of their mean."""
    time_s, temps_c = time_s[np.isfinite(temps_c)], temps_c[np.isfinite(temps_c)]
    if len(time_s) < LEAST_ROWS or not np.ptp(time_s):
        return UNKNOWN
    swing_k = temps_c - np.polynomial.Polynomial.fit(time_s, temps_c, 2)(time_s)
    low_k, high_k = np.percentile(swing_k, [2, 98])
    swing_k, clear_k = swing_k - (high_k + low_k) / 2, (high_k - low_k) / 4
    # A cycle begins where the swing is clearly low, having been clearly high: an eruption's fall is sharp.
    clear = np.flatnonzero(np.abs(swing_k) > clear_k)
    cycles_s = np.diff(time_s[clear[1:][np.diff(np.sign(swing_k[clear])) < 0]])
    count, row_s = len(cycles_s), float(np.median(np.diff(time_s)))
    if count < 2 or cycles_s.mean() < LEAST_ROWS_A_CYCLE * row_s:
        return UNKNOWN
    scatter_s = student_t95(count - 1) * cycles_s.std(ddof=1) / np.sqrt(count)
    return uncertain(float(cycles_s.mean()), float(np.hypot(scatter_s, row_s / count)), "scatter")
