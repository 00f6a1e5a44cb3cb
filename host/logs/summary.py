"""What a log holds: its length, and each column's unit and range."""

from typing import Any

import numpy as np
import pyarrow.compute as pc

from wickwatch.host.logs.alignment import between_readings
from wickwatch.host.logs.options import Timing
from wickwatch.host.logs.quantities import as_measured
from wickwatch.host.logs.table import Column, Table, Values
from wickwatch.host.logs.time_columns import find_clock
from wickwatch.host.logs.timeline import Clock, in_order
from wickwatch.host.measurements.recording import Floats


def summarise(table: Table, timing: Timing | None = None) -> dict[str, Any]:
    """Ranges are in the file's own units. `duration_s` is None for a table without a time."""
    table, clock, values = _read(table, timing or Timing())
    rows = len(values[table.columns[0]])
    duration_s = round(float(np.ptp(in_order(clock.seconds(values))[0])), 9) if clock and rows else None
    timed = clock.columns if clock else []
    return {
        "rows": rows,
        "duration_s": duration_s,
        "columns": [_describe(column, values[column], column in timed) for column in table.columns],
    }


def curves(table: Table, timing: Timing) -> tuple[Floats | None, dict[Column, Floats]]:
    """The time, and each column that has readings, as `reduce` sees them but in the file's own units."""
    table, clock, values = _read(table, timing)
    numbers = {
        column: as_measured(column, values)
        for column in table.columns
        if isinstance(values[column], np.ndarray) and not (clock and column in clock.columns)
    }
    numbers = {column: cells for column, cells in numbers.items() if np.isfinite(cells).any()}
    if not clock or not numbers:
        return None, numbers
    time_s, order = in_order(clock.seconds(values))
    return time_s, {column: between_readings(time_s, cells[order]) for column, cells in numbers.items()}


def _read(table: Table, timing: Timing) -> tuple[Table, Clock | None, Values]:
    table = table.retimed(timing) if table.retimed else table
    return table, find_clock(table, timing), table.read(table.columns)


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
