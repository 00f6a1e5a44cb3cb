"""Finds the times at which a logger that writes only changes was silent because nothing changed."""

import numpy as np
from numpy.typing import NDArray

from wickwatch.host.logs.alignment import SILENCE_PERIODS, usual_period_s
from wickwatch.host.logs.stamps import HOUR_S
from wickwatch.host.measurements.recording import Floats

MOST_ROWS = 100_000
"""Longer silences get their rows further apart."""

LEAST_CHANGES = 10
"""With fewer changes between close readings, a series is a setting, which may jump."""

JUMP_RATIO = 2.0
"""After an outage a series jumps by more than this many times its largest change between close readings."""


def quiet_times_s(rows_s: Floats, series: list[tuple[Floats, Floats]]) -> Floats:
    """Times at the log's usual pace within its silences. Each series is its times and its readings."""
    period_s = usual_period_s(rows_s)
    steps_s = np.diff(rows_s)
    silences = np.flatnonzero(steps_s > SILENCE_PERIODS * period_s)
    if not silences.size:
        return np.empty(0)
    step_s = max(period_s, steps_s[silences].sum() / MOST_ROWS)
    times_s = np.concatenate(
        [np.arange(rows_s[at] + step_s, rows_s[at + 1] - step_s / 2, step_s) for at in silences]
    )
    for own_s, readings in series:
        times_s = times_s[~np.isin(np.searchsorted(own_s, times_s) - 1, _unlogged(own_s, readings, period_s))]
    return times_s


def _unlogged(times_s: Floats, readings: Floats, period_s: float) -> NDArray[np.intp]:
    """The readings that are followed by an outage, or are the hourly means that replace old states."""
    steps_s, changes = np.diff(times_s), np.nan_to_num(np.abs(np.diff(readings)))
    quick = changes[steps_s <= SILENCE_PERIODS * period_s]
    jumps = changes > (JUMP_RATIO * quick.max() if len(quick) >= LEAST_CHANGES else np.inf)
    return np.flatnonzero(jumps | ((times_s[:-1] % HOUR_S == 0) & (steps_s == HOUR_S)))
