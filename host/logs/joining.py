"""Joins other loggers' files to a log by time: each of its rows gets the readings that stood then."""

import contextlib
import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from wickwatch.host.errors import InputError
from wickwatch.host.logs.alignment import NONE, between_readings, readings_at, taken
from wickwatch.host.logs.cells import VALUE_KINDS, Kind
from wickwatch.host.logs.limits import check_width
from wickwatch.host.logs.options import Timing
from wickwatch.host.logs.quantities import as_measured
from wickwatch.host.logs.stamps import DAY_S
from wickwatch.host.logs.table import Column, Table, Values, folded
from wickwatch.host.logs.time_columns import find_clock, is_named_time
from wickwatch.host.logs.timeline import Basis, in_order, spread_over_minutes
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.measurements.zone_offset import ANSWER_S, ZONES_S, Curve, offsets_shown
from wickwatch.host.notes import note, quote


@dataclass(frozen=True)
class Joined:
    name: str
    table: Table
    offset_s: float | None
    """Added to its clock."""


@dataclass(frozen=True)
class _Times:
    seconds: Floats
    """In order."""
    rows: NDArray[np.intp]
    """The file's row for each."""
    basis: Basis


def joined(log: Table, others: list[Joined], timing: Timing | None = None) -> Table:
    """The log's columns, then the others' readings. A name that is taken gets its file's name before it."""
    if timing is None:
        log, others = _held(log), [replace(other, table=_held(other.table)) for other in others]
    columns = list(log.columns)
    origins: dict[Column, tuple[int, Column]] = {}
    for number, other in enumerate(others):
        clock = find_clock(other.table, Timing())
        for own in other.table.columns:
            if (
                is_named_time(own)
                or own.kind in VALUE_KINDS - {Kind.NUMBER}
                or (clock and own in clock.columns)
            ):
                continue
            long_name = f"{other.name.rpartition('.')[0] or other.name}.{own.name}"
            column = replace(
                own, index=columns[-1].index + 2, aliases=(*own.aliases, long_name), file=other.name
            )
            if any(folded(earlier.name) == folded(own.name) for earlier in columns):
                column = replace(column, name=long_name, header=long_name, stem=long_name)
                if timing is None:
                    note(f"Several files have {quote(own.name)}, so one is called {quote(long_name)}.")
            columns.append(column)
            origins[column] = number, own
    check_width(len(columns))

    @cache
    def aligned(number: int) -> tuple[_Times, NDArray[np.intp]]:
        return _aligned(log, others[number], timing or Timing())

    def read(wanted: Sequence[Column]) -> Values:
        values = log.read([column for column in wanted if column not in origins] or log.columns[:1])
        for number, other in enumerate(others):
            own = {c: origins[c][1] for c in wanted if c in origins and origins[c][0] == number}
            if own:
                theirs = other.table.read(list(own.values()))
                values |= {
                    column: _beside(theirs[source], *aligned(number)) for column, source in own.items()
                }
        return values

    return replace(log, columns=columns, read=read, retimed=lambda chosen: joined(log, others, chosen))


def _held(table: Table) -> Table:
    """Read once and whole, so that the times and the readings are of the same rows."""
    values = table.read(table.columns)
    return replace(table, read=lambda wanted: {column: values[column] for column in wanted})


def _beside(cells: Any, times: _Times, index: NDArray[np.intp]) -> Any:
    if isinstance(cells, np.ndarray):
        return taken(between_readings(times.seconds, cells[times.rows]), index)
    return cells.take(pa.array(times.rows[index], mask=index == NONE)).fill_null("")


def _aligned(log: Table, other: Joined, timing: Timing) -> tuple[_Times, NDArray[np.intp]]:
    """The other file's times, and which of them goes with each row of the log."""
    its_timing = Timing(timing.time) if timing.time and other.table.find(timing.time) else Timing()
    for prefer_dates in (True, False):
        ours, theirs = _times(log, timing, prefer_dates), _times(other.table, its_timing, prefer_dates)
        if not ours or not theirs:
            lacking = other.name if ours else "the log"
            raise InputError(
                f"--join: found no column of times in {lacking}. Head it 'time', or give --time."
            )
        if (ours[0].basis is Basis.COUNT) == (theirs[0].basis is Basis.COUNT):
            break
    # 03/04 may be March or April. The order that makes the two files overlap is the right one.
    shifted = [(a, replace(b, seconds=b.seconds + _shift_s(a, b, other))) for a, b in product(ours, theirs)]
    own, its = max(shifted, key=lambda pair: max(_overlap_s(*pair), -DAY_S))
    if other.offset_s is None and (own.basis is Basis.UTC) != (its.basis is Basis.UTC):
        its = replace(its, seconds=its.seconds + _zone_s(log, own, other, its))
    standing = readings_at(own.seconds, its.seconds, other.table.on_change)
    if _overlap_s(own, its) < 0 and not (standing != NONE).any():
        in_step_s = own.seconds[0] - its.seconds[0] + (other.offset_s or 0)
        raise InputError(
            f"--join: {other.name} runs {_span(its, own.basis)} and the log {_span(own, own.basis)}. "
            f"They do not overlap. If a clock is off, --join-offset {in_step_s:.10g} starts them together."
        )
    covered_s = own.seconds[standing != NONE]
    if not covered_s.size:
        raise InputError(
            f"--join: the whole log lies in a silence of {other.name}. Check the file, or --join-offset."
        )
    blank = len(standing) - len(covered_s)
    note(
        f"Joined {other.name}: the overlap is {np.ptp(covered_s):,.0f} s of the log's "
        f"{np.ptp(own.seconds):,.0f} s."
        + f" Its columns are blank in {blank:,} row(s) outside it or in its silences."
        * bool(blank)
    )
    if other.offset_s is None and own.basis is Basis.COUNT:
        note(
            f"{other.name} and the log have no dates, and were taken to count from one moment. "
            "See --join-offset."
        )
    index = np.empty_like(standing)
    index[own.rows] = standing
    return its, index


def _zone_s(log: Table, own: _Times, other: Joined, its: _Times) -> float:
    """The offset between a clock that has a time zone and one that has none."""
    ours, theirs = _curves(log, own), _curves(other.table, its)
    shown = offsets_shown(theirs, ours) | {-offset_s for offset_s in offsets_shown(ours, theirs)}
    leads_s = own.seconds[[0, -1]] - its.seconds[[0, -1]]
    doubt = f"Only one of {other.name} and the log has a time zone"
    if len(shown) == 1:
        note(f"{doubt}. The power's steps show that --join-offset is {min(shown):.0f}, which was used.")
        return min(shown)
    if np.abs(leads_s).max() < ANSWER_S:
        note(f"{doubt}. They begin and end together, so the other was taken to be in UTC.")
        return 0.0
    nearest_s = ZONES_S[np.abs(ZONES_S - leads_s[0]).argmin()]
    raise InputError(
        f"--join: {doubt}. The file runs {_span(its, own.basis)}, and the log {_span(own, own.basis)}.\n"
        f"Give --join-offset: 0 if these clocks agree, or {nearest_s} if the two logs began together."
    )


def _curves(table: Table, times: _Times) -> list[Curve]:
    values = table.read([column for column in table.columns if column.kind is Kind.NUMBER])
    return [(times.seconds, as_measured(column, values)[times.rows]) for column in values]


def _times(table: Table, timing: Timing, prefer_dates: bool) -> list[_Times]:
    """By each order of day and month that can be right. Empty if the table has no time."""
    clock = find_clock(table, timing, prefer_dates=prefer_dates)
    if clock is None:
        return []
    values = table.read(clock.columns or table.columns[:1])
    if not len(next(iter(values.values()))):
        return []
    readings = [clock.moments(values)]
    if clock.date_order is None and readings[0][1] in (Basis.LOCAL, Basis.UTC):
        with contextlib.suppress(InputError):
            month_first = replace(clock, date_order="mdy").moments(values)
            if np.allclose(np.diff(month_first[0]), np.diff(readings[0][0])):
                readings.append(month_first)
    found = []
    for seconds, basis in readings:
        is_elapsed = basis is Basis.DAY and seconds[0] == 0
        ordered, order = in_order(seconds if basis is Basis.COUNT else spread_over_minutes(seconds))
        found.append(_Times(ordered, np.arange(len(seconds))[order], Basis.COUNT if is_elapsed else basis))
    return found


def _shift_s(own: _Times, its: _Times, other: Joined) -> float:
    """What brings the other file's clock to the log's."""
    offset_s, lead_s = other.offset_s or 0.0, float(own.seconds[0] - its.seconds[0])
    if (own.basis is Basis.COUNT) != (its.basis is Basis.COUNT):
        if other.offset_s is None:
            raise InputError(
                f"--join: one of {other.name} and the log has the time of day, and the other counts seconds. "
                f"Give --join-offset: how many seconds after the log {other.name} began, or 0."
            )
        return lead_s + offset_s
    if Basis.DAY in (own.basis, its.basis):
        return offset_s + DAY_S * round((lead_s - offset_s) / DAY_S)
    return offset_s


def _overlap_s(own: _Times, its: _Times) -> float:
    return float(min(own.seconds[-1], its.seconds[-1]) - max(own.seconds[0], its.seconds[0]))


def _span(times: _Times, basis: Basis) -> str:
    def spelt(seconds: float) -> str:
        with contextlib.suppress(OverflowError):
            if basis is not Basis.COUNT:
                moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds)
                return f"{moment:%H:%M:%S}" if basis is Basis.DAY else f"{moment:%Y-%m-%d %H:%M:%S}"
        return f"{seconds:,.0f} s"

    return f"from {spelt(float(times.seconds[0]))} to {spelt(float(times.seconds[-1]))}"
