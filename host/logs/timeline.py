"""Makes of a log's clock seconds that never decrease."""

import re
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import ZONE_OFFSET, Kind
from wickwatch.host.logs.stamps import DAY_S, stamp_seconds
from wickwatch.host.logs.table import Column, Values
from wickwatch.host.logs.units import SECONDS, known_unit
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

EPOCH_S = (1e9, 4.5e9)
"""Numbers in this range, or 1,000 times it and so on, are dates: from 1970, or from LabVIEW's 1904."""
LABVIEW_FROM_S = 2.9e9
"""1995 to LabVIEW, and 2061 in Unix time."""
LABVIEW_1970_S = 2_082_844_800

SERIAL_DAYS = {(36_000, 73_000): 25_569, (730_000, 767_000): 719_529}
"""So are a spreadsheet's days and MATLAB's, if the rows lie less than SERIAL_STEP apart. With each, 1970."""
SERIAL_STEP = 0.01

PACKED_STAMPS = (1.99e13, 2.1e13)
"""And these, written as YYYYMMDDhhmmss."""

JITTER_PERIODS = 10
"""A row that is less out of order than this is moved to its place. A longer jump back is a restart."""

SHUFFLED_SHARE = 0.2
"""If more of the steps than this go back, the rows were sorted by something else."""

_IN_MINUTES = re.compile(r"(?<![:m])m+(?:in)?:s", re.IGNORECASE)
_ZONE = re.compile(rf":\d\d[.,\d]* ?(?:z|utc|gmt|(?:utc|gmt)?{ZONE_OFFSET})$", re.IGNORECASE)


class Basis(Enum):
    """What a clock's seconds count from."""

    COUNT = auto()
    """A moment of the logger's own."""
    DAY = auto()
    """Midnight of a day that is not stated."""
    LOCAL = auto()
    """1970, in a time zone that is not stated."""
    UTC = auto()


@dataclass(frozen=True)
class Clock:
    """Where a table's time comes from: one column, a date and a time of day, or a fixed period."""

    columns: list[Column]
    period_s: float | None = None
    date_order: str | None = None

    def seconds(self, values: Values) -> Floats:
        """One time a row, in the file's order. Dates and times of day count from the log's beginning."""
        seconds, basis = self.moments(values)
        if basis is Basis.COUNT:
            return seconds
        if isinstance(values[self.columns[0]], np.ndarray):
            return np.round(seconds - seconds.min(), 6)
        seconds = spread_over_minutes(np.round(seconds - seconds[0], 6))
        return seconds - seconds[0]

    def moments(self, values: Values) -> tuple[Floats, Basis]:
        """The same, as the clock showed them. A blank stamp is filled in from its neighbours."""
        if self.period_s:
            return np.arange(len(next(iter(values.values())))) * self.period_s, Basis.COUNT
        first, *rest = self.columns
        if isinstance(values[first], np.ndarray):
            if rest:
                return _filled(_from_parts(self.columns, values), first), Basis.DAY
            seconds, basis = dated_numbers(first, values[first]) or (
                _counted(first, values[first]),
                Basis.COUNT,
            )
            return _filled(seconds, first), basis
        texts = values[first]
        for column in rest:
            if column.kind is not Kind.NUMBER:
                texts = _joined(texts, values[column])
        seconds = stamp_seconds(texts, self.date_order, bool(_IN_MINUTES.search(first.header)))
        for column in rest:
            if column.kind is Kind.NUMBER and np.nanmax(values[column], initial=0) < 1000:
                seconds += np.nan_to_num(values[column]) / 1000
        dated = Basis.UTC if _ZONE.search(str(texts[len(texts) // 2])) else Basis.LOCAL
        return _filled(seconds, first), Basis.DAY if first.kind is Kind.CLOCK else dated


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
    return seconds


def spread_over_minutes(seconds: Floats) -> Floats:
    """A spreadsheet that saves a log again drops the seconds from its stamps."""
    changes = np.flatnonzero(np.diff(seconds)) + 1
    if len(changes) < 2 or 2 * len(changes) > len(seconds) or np.any((seconds - seconds[0]) % 60):
        return seconds
    note("The times have no seconds, so the rows were spread evenly over each minute.")
    starts = np.append(0, changes)
    counts = np.diff(starts, append=len(seconds))
    full = np.maximum(counts, np.median(counts[1:-1]))
    places = np.arange(len(seconds)) - np.repeat(starts, counts)
    places = places + (places == np.arange(len(seconds))) * (full[0] - counts[0])
    return seconds + 60 * places / np.repeat(full, counts)


def dated_numbers(column: Column, values: Floats) -> tuple[Floats, Basis] | None:
    """Seconds since 1970, if the numbers are dates."""
    known = values[np.isfinite(values)]
    unit = column.unit or known_unit(column.name)
    if len(known) < 2:
        return None
    for scale in (1, 1e3, 1e6, 1e9):
        if EPOCH_S[0] < known[0] / scale < EPOCH_S[1] and SECONDS.get(unit or "", 1 / scale) == 1 / scale:
            return values / scale - LABVIEW_1970_S * (known[0] / scale > LABVIEW_FROM_S), Basis.UTC
    if PACKED_STAMPS[0] < known[0] < PACKED_STAMPS[1]:
        packed = pa.array([f"{value // 1e6:.0f} {value % 1e6:06.0f}" for value in values.tolist()])
        return stamp_seconds(packed, None), Basis.LOCAL
    for (low, high), day_of_1970 in SERIAL_DAYS.items():
        if low < known[0] < high and unit is None and np.ptp(known) / len(known) < SERIAL_STEP:
            return np.round((values - day_of_1970) * DAY_S, 3), Basis.LOCAL
    return None


def _counted(column: Column, values: Floats) -> Floats:
    unit = column.unit or known_unit(column.name)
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
    return np.interp(rows, known, seconds[known]) + (rows - rows.clip(known[0], known[-1])) * period_s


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
