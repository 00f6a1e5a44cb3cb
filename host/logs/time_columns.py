"""Finds the columns that hold a log's time."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.options import Timing
from wickwatch.host.logs.stamps import DAY_S, HOUR_S
from wickwatch.host.logs.table import Column, Table
from wickwatch.host.logs.timeline import Clock, dated_numbers
from wickwatch.host.logs.units import SECONDS, known_unit
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

LEAST_MOVING_SHARE = 0.05
MOST_BACKWARD_SHARE = 0.1
"""A column that is only likely to be the time must move in so many of its steps, and mostly one way."""

LEAST_UNNAMED_ROWS = 50
USUAL_POINTS = 500
"""A table without a time that is longer than this is more likely a time series."""

_TIME_NAME = re.compile(
    r"(?:(?:elapsed|rel(?:ative)?|run|test|total|sample|log|scan|unix|epoch|date|up) ?)?"
    r"(?:time ?(?:stamp|elapsed)?|(?:uhr)?zeit|temps|tiempo|tempo|tijd|時間|时间)"
    r"|elapsed|epoch|x value(?: #1)?|last (?:changed|updated)(?: ts)?|created at|zeitstempel"
)
_IF_ONE_WAY = ("ts", "tout")
"""A time stamp and Simulink's time, but also a surface's and an outlet's temperature."""
_SHORT_UNITS = ("h", "min", "s", "ms", "µs")


def find_clock(
    table: Table, choice: Timing, taken: Collection[Column] = (), *, prefer_dates: bool = False
) -> Clock | None:
    """None for a table with one steady point a row. The `taken` columns are known to be something else.

    A log's own count of seconds does not jump with summer time, but only its dates compare with another's.
    """
    free = replace(table, columns=[column for column in table.columns if column not in taken])
    if choice.period is not None:
        if choice.time or not 0 < choice.period <= DAY_S:
            raise InputError("--period must be from above 0 to 86400 seconds, and cannot go with --time.")
        return Clock([], choice.period)
    if choice.time is None:
        columns = [] if is_table_of_points(table) else _guess(free, prefer_dates)
    elif column := table.find(choice.time):
        columns = [column]
    elif choice.time.lower() == "none":
        return None
    else:
        columns = [table.require(name, "--time") for name in choice.time.split(",")]
    if not columns or (columns[0].kind is Kind.EMPTY and table.period_s):
        return Clock([], table.period_s) if table.period_s else None
    return Clock(_with_companions(free, columns), date_order=table.date_order)


def is_table_of_points(table: Table) -> bool:
    """Wickwatch's own points and limits have a time, but are no time series."""
    names = {column.name for column in table.columns}
    return {"r_k_per_w", "window_s"} <= names or {"q_max_w", "bracket_w"} <= names


def is_named_time(column: Column) -> bool:
    return is_time_name(column.stem)


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(re.sub(r"[_.:\s]+", " ", name.lower()).strip()))


def _guess(table: Table, prefer_dates: bool) -> list[Column]:
    numbers = [column for column in table.columns if column.kind is Kind.NUMBER]
    stamps = [column for column in table.columns if column.kind in (Kind.DATETIME, Kind.CLOCK)]
    # 09.59.30 looks like a date, but not right after one.
    stamps += [a for a, b in pairwise(table.columns) if a.kind is b.kind is Kind.DATE and is_named_time(b)]
    named = [c for c in numbers if is_named_time(c) and (c.unit is None or c.unit in SECONDS)]
    if prefer_dates and (dated := stamps or _dated(table, named)):
        return dated[:1]
    if found := [column for column in named if column.unit] or stamps or named:
        return found[:1]
    parts = {known_unit(c.name): c for c in numbers if len(c.name) > 1}
    if {"h", "min", "s"} <= parts.keys():
        return [parts[unit] for unit in ("h", "min", "s")]
    spelt_out = [column for unit, column in parts.items() if unit in _SHORT_UNITS]
    likely = [c for c in numbers if c.stem == "t" or c.name == "s" or c in spelt_out]
    likely += [column for column in numbers[:2] if column.unit in SECONDS and column.header != column.name]
    likely += [c for c in numbers[:1] if c.unit in (None, *SECONDS) and "time" in c.name.lower()]
    likely += [c for c in numbers if c.stem.lower() == "date" and np.nansum(table.read([c])[c] % 1)]
    likely += [column for column in numbers if column.stem in _IF_ONE_WAY]
    likely += [c for c in numbers if any(name == "t" or is_time_name(name) for name in c.aliases)]
    found = next(([column] for column in likely if _runs_one_way(table.read([column])[column])), [])
    # In a short table, such a column may be a time constant or the time that a step took.
    for column in (c for c in numbers if any(map(is_time_name, re.split(r"[\W_]+", c.name)))):
        if not found and column.unit in (None, *SECONDS):
            cells = table.read([column])[column]
            found = [column] if len(cells) >= LEAST_UNNAMED_ROWS and _runs_one_way(cells) else []
    return found or _dated(table, [*numbers[:2], *numbers[-1:]])[:1] or _unnamed_count(table)


def _dated(table: Table, numbers: list[Column]) -> list[Column]:
    """Those that run one way through the range of dates, whatever they are called."""
    values = table.read(numbers) if numbers else {}
    dated = {
        c: found[0] for c in numbers if c.unit in (None, *SECONDS) and (found := dated_numbers(c, values[c]))
    }
    # A Rayleigh number is of that size too, but its rows are years apart.
    return [c for c, s in dated.items() if _runs_one_way(s) and np.nanmax(s) - np.nanmin(s) < HOUR_S * len(s)]


def _unnamed_count(table: Table) -> list[Column]:
    """A long table's first column, if it has no name, never falls, and does not just number a few rows."""
    first = next((c for c in table.columns[:1] if c.name == "column 1" and c.kind is Kind.NUMBER), None)
    if not first or table.period_s:
        return []
    cells = table.read([first])[first]
    steps = np.diff(cells)
    # A time that is written to few digits repeats itself, as do the settings in a table of points.
    is_plain = np.all(steps > 0) and not np.all(steps == 1)
    least = LEAST_UNNAMED_ROWS if is_plain else USUAL_POINTS
    if len(steps) < least or np.any(steps < 0) or not _runs_one_way(cells):
        return []
    note(f"{quote(first.name)} only rises, and was taken for the time in seconds. See --time and --period.")
    return [first]


def _runs_one_way(numbers: Floats) -> bool:
    """Unlike a table's settling times or thicknesses."""
    steps = np.diff(numbers[np.isfinite(numbers)])
    fewer, more = sorted([np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)])
    return bool(more > len(steps) * LEAST_MOVING_SHARE and fewer <= MOST_BACKWARD_SHARE * more)


def _with_companions(table: Table, columns: list[Column]) -> list[Column]:
    """Adds the date to a time of day or the reverse, and Graphtec's column of milliseconds."""
    if len(columns) == 1 and columns[0].kind is Kind.DATE:
        after = [c for c in table.columns if c.index == columns[0].index + 1 and c.kind is Kind.DATE]
        columns = columns + after
    for own, other in ((Kind.CLOCK, Kind.DATE), (Kind.DATE, Kind.CLOCK)):
        if [column.kind for column in columns] == [own]:
            beside = [c for c in table.columns if c.kind is other and abs(c.index - columns[0].index) == 1]
            columns = columns + beside[:1]
    columns = sorted(columns, key=lambda column: column.kind is not Kind.DATE)
    if columns[0].kind is Kind.NUMBER:
        return columns if all(known_unit(column.name) in SECONDS for column in columns) else columns[:1]
    next_index = max(column.index for column in columns) + 1
    return columns + [c for c in table.columns if c.index == next_index and known_unit(c.name) == "ms"]
