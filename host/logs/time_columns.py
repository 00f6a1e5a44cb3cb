"""Finds the columns that hold a log's time."""

import re
from itertools import pairwise

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.options import Timing
from wickwatch.host.logs.stamps import DAY_S
from wickwatch.host.logs.table import Column, Table
from wickwatch.host.logs.timeline import Clock
from wickwatch.host.logs.units import SECONDS, known_unit
from wickwatch.host.recording import Floats

LEAST_MOVING_SHARE = 0.05
MOST_BACKWARD_SHARE = 0.1
"""A column that is only likely to be the time must move in so many of its steps, and mostly one way."""

_TIME_NAME = re.compile(
    r"(?:(?:elapsed|rel(?:ative)?|run|test|total|sample|log|scan|unix|epoch|date|up) ?)?"
    r"(?:time ?(?:stamp|elapsed)?|(?:uhr)?zeit|temps|tiempo|tempo|tijd|時間|时间)"
    r"|elapsed|epoch|x value(?: #1)?"
)
_SHORT_UNITS = ("h", "min", "s", "ms", "µs")


def find_clock(table: Table, choice: Timing) -> Clock | None:
    """None for a table with one steady point a row."""
    if choice.period is not None:
        if choice.time or not 0 < choice.period <= DAY_S:
            raise InputError("--period must be from above 0 to 86400 seconds, and cannot go with --time.")
        return Clock([], choice.period)
    if choice.time is None:
        columns = _guess(table)
    elif column := table.find(choice.time):
        columns = [column]
    elif choice.time.lower() == "none":
        return None
    else:
        columns = [table.require(name, "--time") for name in choice.time.split(",")]
    if not columns or (columns[0].kind is Kind.EMPTY and table.period_s):
        return Clock([], table.period_s) if table.period_s else None
    return Clock(_with_companions(table, columns), date_order=table.date_order)


def is_named_time(column: Column) -> bool:
    return bool(_TIME_NAME.fullmatch(re.sub(r"[_.:\s]+", " ", column.stem.lower()).strip()))


def _guess(table: Table) -> list[Column]:
    """The log's own count of seconds is preferred to its dates: it does not jump with summer time."""
    numbers = [column for column in table.columns if column.kind is Kind.NUMBER]
    stamps = [column for column in table.columns if column.kind in (Kind.DATETIME, Kind.CLOCK)]
    # 09.59.30 looks like a date, but not right after one.
    stamps += [a for a, b in pairwise(table.columns) if a.kind is b.kind is Kind.DATE and is_named_time(b)]
    named = [c for c in numbers if is_named_time(c) and (c.unit is None or c.unit in SECONDS)]
    if found := [column for column in named if column.unit] or stamps or named:
        return found[:1]
    parts = {known_unit(c.name): c for c in numbers if len(c.name) > 1}
    if {"h", "min", "s"} <= parts.keys():
        return [parts[unit] for unit in ("h", "min", "s")]
    likely = [c for c in numbers if c.stem == "t" or (c.name != "h" and known_unit(c.name) in _SHORT_UNITS)]
    likely += [column for column in numbers[:2] if column.unit in SECONDS and column.header != column.name]
    likely += [c for c in numbers[:1] if c.unit in (None, *SECONDS) and "time" in c.name.lower()]
    likely += [c for c in numbers if c.stem.lower() == "date" and np.nansum(table.read([c])[c] % 1)]
    return next(([column] for column in likely if _runs_one_way(table.read([column])[column])), [])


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
            columns = (
                columns
                + [c for c in table.columns if c.kind is other and abs(c.index - columns[0].index) == 1][:1]
            )
    columns = sorted(columns, key=lambda column: column.kind is not Kind.DATE)
    if columns[0].kind is Kind.NUMBER:
        return columns if all(known_unit(column.name) in SECONDS for column in columns) else columns[:1]
    next_index = max(column.index for column in columns) + 1
    return columns + [c for c in table.columns if c.index == next_index and known_unit(c.name) == "ms"]
