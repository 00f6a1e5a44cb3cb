"""Finds a log's clock, and makes of it seconds that never decrease."""

import re
from dataclasses import dataclass

import numpy as np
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

JITTER_PERIODS = 10
"""A row that is less out of order than this is moved to its place. A longer jump back is a restart."""

SHUFFLED_SHARE = 0.2
"""If more of the steps than this go back, the rows were sorted by something else."""

_TIME_NAME = re.compile(
    r"(?:(?:elapsed|rel(?:ative)?|run|test|total|sample|log|scan|unix|epoch|date) ?)?"
    r"(?:time ?(?:stamp|elapsed)?|zeit|temps|tiempo|tempo|tijd|時間|时间)|elapsed|epoch|x value(?: #1)?"
)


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
            return _filled(_numeric_seconds(first, values[first]), first)
        texts = values[first]
        for column in rest:
            if column.kind is Kind.CLOCK:
                texts = pc.binary_join_element_wise(texts, values[column], " ")
                texts = pc.replace_substring_regex(texts, r"^\S* $", "")
        seconds = stamp_seconds(texts, self.date_order)
        for column in rest:
            if column.kind is Kind.NUMBER and np.nanmax(values[column], initial=0) < 1000:
                seconds += np.nan_to_num(values[column] - values[column][0]) / 1000
        return _filled(seconds, first)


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


def _guess(table: Table) -> list[Column]:
    """The log's own count of seconds is preferred to its dates: it does not jump with summer time."""
    numbers = [column for column in table.columns if column.kind is Kind.NUMBER]
    stamps = [column for column in table.columns if column.kind in (Kind.DATETIME, Kind.CLOCK)]
    named = [c for c in numbers if _TIME_NAME.fullmatch(re.sub(r"[_.\s]+", " ", c.stem.lower()).strip())]
    named = [column for column in named if column.unit is None or column.unit in SECONDS]
    likely = [c for c in numbers if c.stem == "t" or known_unit(c.name) in SECONDS]
    likely += [column for column in numbers[:2] if column.unit in SECONDS and column.header != column.name]
    likely += [column for column in numbers[:1] if column.unit in SECONDS and "time" in column.name.lower()]
    likely += [c for c in numbers if c.stem.lower() == "date" and np.nansum(table.read([c])[c] % 1)]
    return ([column for column in named if column.unit] or stamps or named or likely)[:1]


def _with_companions(table: Table, columns: list[Column]) -> list[Column]:
    """Adds the date to a time of day or the reverse, and Graphtec's column of milliseconds."""
    for own, other in ((Kind.CLOCK, Kind.DATE), (Kind.DATE, Kind.CLOCK)):
        if [column.kind for column in columns] == [own]:
            columns = (
                columns
                + [c for c in table.columns if c.kind is other and abs(c.index - columns[0].index) == 1][:1]
            )
    columns = sorted(columns, key=lambda column: column.kind is not Kind.DATE)
    if columns[0].kind is Kind.NUMBER:
        return columns[:1]
    after = max(column.index for column in columns) + 1
    return columns + [c for c in table.columns if c.index == after and known_unit(c.name) == "ms"]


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
        is_serial = SPREADSHEET_DAYS[0] < known[0] < SPREADSHEET_DAYS[1] and unit is None
        if is_serial and np.ptp(known) / len(known) < SPREADSHEET_STEP:
            return np.round((values - known.min()) * DAY_S, 3)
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
