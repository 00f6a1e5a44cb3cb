"""What a log holds: its length, and each column's unit and range."""

from typing import Any

import numpy as np
import pyarrow.compute as pc

from wickwatch.host.logs.options import Timing
from wickwatch.host.logs.table import Column, Table
from wickwatch.host.logs.time_columns import find_clock
from wickwatch.host.logs.timeline import in_order


def summarise(table: Table, timing: Timing | None = None) -> dict[str, Any]:
    """Ranges are in the file's own units. `duration_s` is None for a table without a time."""
    table = table.retimed(timing) if table.retimed and timing else table
    clock = find_clock(table, timing or Timing())
    values = table.read(table.columns)
    rows = len(values[table.columns[0]])
    duration_s = round(float(np.ptp(in_order(clock.seconds(values))[0])), 9) if clock and rows else None
    timed = clock.columns if clock else []
    return {
        "rows": rows,
        "duration_s": duration_s,
        "columns": [_describe(column, values[column], column in timed) for column in table.columns],
    }


def _describe(column: Column, values: Any, is_time: bool) -> dict[str, Any]:
    is_number = isinstance(values, np.ndarray)
    known = values[np.isfinite(values)] if is_number else values.filter(pc.match_substring_regex(values, "."))
    has_range = is_number and len(known) > 0
    return {
        "name": column.name,
        "unit": column.unit,
        "holds": "time" if is_time else "nothing" if not len(known) else "numbers" if is_number else "text",
        "missing": len(values) - len(known),
        "min": float(known.min()) if has_range else None,
        "max": float(known.max()) if has_range else None,
    }
