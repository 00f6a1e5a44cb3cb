"""Finds a log's clock, and makes of it seconds that never decrease."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from host.errors import InputError
from host.logs.cells import Kind
from host.logs.notes import note, quote
from host.logs.options import Timing
from host.logs.stamps import DAY_S, stamp_seconds
from host.logs.table import Column, Table, Values
from host.logs.units import SECONDS, known_unit
from host.recording import Floats

UNIX_TIME_S = (1e9, 4e9)
"""Numbers in this range, or 1,000 times it, are dates from 2001 to 2096."""

SPREADSHEET_DAYS = (36_000, 73_000)
"""So are these, if the rows lie less than SPREADSHEET_STEP apart."""
SPREADSHEET_STEP = 0.01

PACKED_STAMPS = (1.99e13, 2.1e13)
"""And these, written as YYYYMMDDhhmmss."""

LEAST_MOVING_SHARE = 0.05

JITTER_PERIODS = 10
"""A row that is less out of order than this is moved to its place. A longer jump back is a restart."""

SHUFFLED_SHARE = 0.2
"""If more of the steps than this go back, the rows were sorted by something else."""

_TIME_NAME = re.compile(
    r"(?:(?:elapsed|rel(?:ative)?|run|test|total|sample|log|scan|unix|epoch|date|up) ?)?"
    r"(?:time ?(?:stamp|elapsed)?|(?:uhr)?zeit|temps|tiempo|tempo|tijd|時間|时间)"
    r"|elapsed|epoch|x value(?: #1)?"
)
_SHORT_UNITS = ("h", "min", "s", "ms", "µs")
_IN_MINUTES = re.compile(r"(?<![:m])m+(?:in)?:s", re.IGNORECASE)


@dataclass(frozen=True)
class Clock:
    """Where a table's time comes from: one column, a date and a time of day, or a fixed period."""

    columns: list[Column]
    period_s: float | None = None
    date_order: str | None = None

    def seconds(self, values: Values) -> Floats:
        """One time a row, in the file's order. A blank stamp is filled in from its neighbours."""
        if self.period_s:
            return np.arange(len(next(iter(values.values())))) * self.period_s
        first, *rest = self.columns
        if isinstance(values[first], np.ndarray):
            seconds = _from_parts(self.columns, values) if rest else _numeric_seconds(first, values[first])
            return _filled(seconds, first)
        texts = values[first]
        for column in rest:
            if column.kind is not Kind.NUMBER:
                texts = _joined(texts, values[column])
        seconds = stamp_seconds(texts, self.date_order, bool(_IN_MINUTES.search(first.header)))
        for column in rest:
            if column.kind is Kind.NUMBER and np.nanmax(values[column], initial=0) < 1000:
                seconds += np.nan_to_num(values[column] - values[column][0]) / 1000
        return _spread_over_minutes(_filled(seconds, first))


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
    return more > len(steps) * LEAST_MOVING_SHARE and fewer <= SHUFFLED_SHARE / 2 * more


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


def _joined(dates: pa.Array, clocks: pa.Array) -> pa.Array:
    """Some loggers write the date only when it changes."""
    blank = pc.invert(pc.match_substring_regex(dates, "."))
    dates = pc.fill_null_forward(pc.if_else(blank, pa.nulls(len(dates), pa.string()), dates))
    clocks = pc.replace_substring_regex(clocks, r"^(\d\d?)[-.](\d\d)[-.](\d\d)$", r"\1:\2:\3")
    joined = pc.binary_join_element_wise(dates, clocks, " ", null_handling="replace")
    return pc.replace_substring_regex(joined, r"^\S* $|^ .*", "")


def _from_parts(columns: list[Column], values: Values) -> Floats:
    """Hours, minutes and seconds in columns of their own, run on past midnight."""
    seconds = np.sum([values[c] * SECONDS[known_unit(c.name) or "s"] for c in columns], axis=0)
    seconds += np.cumsum(np.diff(seconds, prepend=np.nan) < -DAY_S / 2) * DAY_S
    return seconds - np.fmin.reduce(seconds)


def _spread_over_minutes(seconds: Floats) -> Floats:
    """A spreadsheet that saves a log again drops the seconds from its stamps."""
    changes = np.flatnonzero(np.diff(seconds)) + 1
    if len(changes) < 2 or 2 * len(changes) > len(seconds) or np.any(seconds % 60):
        return seconds
    note("The times have no seconds, so the rows were spread evenly over each minute.")
    starts = np.append(0, changes)
    counts = np.diff(starts, append=len(seconds))
    full = np.maximum(counts, np.median(counts[1:-1]))
    places = np.arange(len(seconds)) - np.repeat(starts, counts)
    places = places + (places == np.arange(len(seconds))) * (full[0] - counts[0])
    spread = seconds + 60 * places / np.repeat(full, counts)
    return spread - spread[0]


def _numeric_seconds(column: Column, values: Floats) -> Floats:
    known = values[np.isfinite(values)]
    unit = column.unit or known_unit(column.name)
    if len(known) > 1:
        for scale in (1, 1e3, 1e6, 1e9):
            if (
                UNIX_TIME_S[0] < known[0] / scale < UNIX_TIME_S[1]
                and SECONDS.get(unit or "", 1 / scale) == 1 / scale
            ):
                return (values - known.min()) / scale
        if PACKED_STAMPS[0] < known[0] < PACKED_STAMPS[1]:
            packed = pa.array([f"{value // 1e6:.0f} {value % 1e6:06.0f}" for value in values.tolist()])
            return stamp_seconds(packed, None)
        is_serial = SPREADSHEET_DAYS[0] < known[0] < SPREADSHEET_DAYS[1] and unit is None
        if is_serial and np.ptp(known) / len(known) < SPREADSHEET_STEP:
            return np.round((values - known.min()) * DAY_S, 3)
    if unit and unit not in SECONDS:
        note(f"Column {quote(column.name)} is in {quote(unit)}, and was read as seconds. See --period.")
    return values * SECONDS.get(unit or "s", 1.0)


def _filled(seconds: Floats, column: Column) -> Floats:
    known = np.flatnonzero(np.isfinite(seconds))
    if len(known) == len(seconds):
        return seconds
    if len(known) < 2:
        raise InputError(
            f"Column {quote(column.name)} holds no times. Name another with --time, or give --period."
        )
    rows = np.arange(len(seconds))
    period_s = np.median(np.diff(seconds[known]) / np.diff(known))
    seconds = np.interp(rows, known, seconds[known]) + (rows - rows.clip(known[0], known[-1])) * period_s
    return seconds if column.kind is Kind.NUMBER else seconds - seconds[0]


def in_order(seconds: Floats) -> tuple[Floats, slice | NDArray[np.intp]]:
    """Times that never decrease, and the order of rows that goes with them."""
    steps = np.diff(seconds)
    back = steps < 0
    if not back.any():
        return seconds, slice(None)
    if back.sum() > (steps > 0).sum():
        forward, order = in_order(seconds[::-1])
        return forward - min(forward[0], 0), np.arange(len(seconds))[::-1][order]
    period_s = np.median(steps[steps > 0])
    restarts = steps < -JITTER_PERIODS * period_s
    if restarts.any() and back.sum() < 1 + SHUFFLED_SHARE * len(steps):
        note(
            f"The clock jumps back {restarts.sum()} time(s), first at row {restarts.argmax() + 2:,}. "
            "The rows are kept in the file's order, and the time runs on."
        )
        seconds = seconds + np.cumsum(np.append(0, np.where(restarts, period_s - steps, 0)))
    order = np.argsort(seconds, kind="stable")
    return seconds[order] - min(seconds.min() - min(seconds[0], 0), 0), order
