"""Finds columns that merely repeat another, as after a slip in copying or in wiring."""

from itertools import combinations

import numpy as np

from wickwatch.host.measurements.recording import Floats

MIN_TABLE_VALUES = 4
"""Two columns of a table must agree on this many different values in consecutive rows."""
MIN_SERIES_VALUES = 3
MIN_SERIES_ROWS = 30
"""Coarse sensors on a flat plateau agree by chance, but not while both change."""


def repeated_rows(columns: list[Floats]) -> set[int]:
    """The rows of a table in which some column repeats another."""
    rows: set[int] = set()
    for one, other in combinations(columns, 2):
        equal = np.flatnonzero(one == other)
        if len(equal) >= MIN_TABLE_VALUES:
            for run in np.split(equal, np.flatnonzero(np.diff(equal) > 1) + 1):
                if len(run) >= MIN_TABLE_VALUES and len(np.unique(one[run])) >= MIN_TABLE_VALUES:
                    rows.update(run.tolist())
    return rows


def has_repeated_series(series: Floats) -> bool:
    """Whether two rows are the same from end to end."""
    if series.shape[1] < MIN_SERIES_ROWS:
        return False
    seen: dict[bytes, Floats] = {}
    for row in series:
        twin = seen.setdefault(row[:MIN_SERIES_ROWS].tobytes(), row)
        is_copy = twin is not row and np.array_equal(twin, row, equal_nan=True)
        if is_copy and len(np.unique(row[np.isfinite(row)])) >= MIN_SERIES_VALUES:
            return True
    return False
