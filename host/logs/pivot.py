"""Turns a log with one reading a row, as InfluxDB, Grafana and Home Assistant export it, into columns."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wickwatch.host.errors import InputError
from wickwatch.host.logs.alignment import readings_at, taken, usual_period_s
from wickwatch.host.logs.arrays import Series, table_of, typed
from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.limits import check_cells, check_width
from wickwatch.host.logs.numbers import to_numpy
from wickwatch.host.logs.options import Timing
from wickwatch.host.logs.quantities import first_unit, in_one_unit
from wickwatch.host.logs.silences import quiet_times_s
from wickwatch.host.logs.table import Column, Table, Values
from wickwatch.host.logs.time_columns import find_clock, is_named_time, is_time_name
from wickwatch.host.logs.timeline import Basis, spread_over_minutes
from wickwatch.host.logs.units import UNIT_FIELD, known_unit
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

Rows = NDArray[np.intp]

VALUE = re.compile(r"_?(?:value|val|state|reading|wert|valeur|valor|payload)", re.IGNORECASE)
_DEVICE = r"(?:entity|sensor|channel|device|probe)(?:[ _]?(?:id|name|no))?"
_KEY = re.compile(
    rf"{_DEVICE}|_field|_?measurement"
    r"|(?:series|metric|tag|topic|variable|parameter|signal|field)(?:[ _]?name)?"
    "|name|key|kanal",
    re.IGNORECASE,
)
_UNIT = re.compile(rf"(?:.*\.|(?i:value)[ _])?{UNIT_FIELD}")
_ON_CHANGE = ("entity_id", "last_changed")
"""Home Assistant writes a state only when it changes, and `unavailable` when it loses the sensor."""
TAKING_TURNS = 0.5
"""Sensors take turns if at least this share of the rows is another's than the row before."""


def names_readings(cells: list[str]) -> bool:
    """Whether a header has a time, a value and something that says whose value it is."""
    names = [cell.strip() for cell in cells]
    return all(any(map(test, names)) for test in (VALUE.fullmatch, _KEY.fullmatch, is_time_name))


def pivoted(table: Table) -> Table:
    """Any other table is given back as it is."""
    named = [column for column in table.columns if _KEY.fullmatch(column.name)]
    numbers = [c for c in table.columns if c.kind is Kind.NUMBER and c not in named and not is_named_time(c)]
    has_devices = any(re.fullmatch(_DEVICE, column.name, re.IGNORECASE) for column in named)
    has_words = any(column.kind is Kind.TEXT for column in table.columns)
    value = _value_column(table, numbers) if named else None
    if not (value or has_devices or (has_words and len(numbers) <= 2)):
        return table
    if not (clock := find_clock(table, Timing(), prefer_dates=True)) or not clock.columns:
        return table
    numbers = [column for column in numbers if column not in clock.columns]
    measured = [value] if value else numbers
    if not measured or (len(measured) > 1 and not has_devices):
        return table
    values = table.read(table.columns)
    if not len(values[measured[0]]):
        return table
    values |= {key: pc.utf8_normalize(values[key], "NFKC") for key in named if key.kind is Kind.TEXT}
    time_s, basis = clock.moments(values)
    others = [c for c in table.columns if c not in (*measured, *clock.columns) and not is_named_time(c)]
    units = [c for c in others if _UNIT.fullmatch(c.name) or _holds_units(c, values)]
    tags = sorted((c for c in others if c not in units), key=lambda column: column not in named)
    units = [column for column in units if not isinstance(values[column], np.ndarray)]
    keys, groups = _series(tags, values, time_s, _is_flux(table))
    if len(groups) == 1:
        if not value or (set(numbers) - {value} and not _is_flux(table)):
            return table
    elif not value and not _take_turns(groups, time_s, has_devices):
        return table
    else:
        note(f"The log has one reading a row, and was read as {len(groups)} series, by {_listed(keys)}.")

    check_width(len(groups) * len(measured))
    on_change = any(column.name in _ON_CHANGE for column in table.columns)
    times_s = [spread_over_minutes(time_s[rows]) for rows in groups]
    rows, rows_s = _rows(groups, times_s)
    check_cells(len(rows) * len(groups) * len(measured))
    found: list[tuple[Floats, Series]] = []
    for own, own_s in zip(groups, times_s, strict=True):
        name = ".".join(filter(None, (_text(values[key], own[0]) for key in keys)))
        aliases = [_text(values[tag], own[0]) for tag in tags if tag in keys or tag in named]
        stated = _at(values[units[0]], own) if units else pa.array([], pa.string())
        for column in measured:
            header = name if len(measured) == 1 else f"{name}.{column.name}"
            unit = (column.unit if column.header != column.name else None) or first_unit(stated)
            one = typed(Series(header, _at(values[column], own), unit), table.mark)
            try:
                if not isinstance(one.cells, np.ndarray):
                    raise InputError("Its readings are not numbers.")
                one = replace(one, cells=in_one_unit(one.cells, stated, header))
            except InputError as error:
                note(f"Left out {quote(header)}. {error}")
                continue
            found.append((own_s, replace(one, aliases=(*aliases, name.rpartition(".")[2], column.name))))

    series = [Series(column.header, _at(values[column], rows), column.unit or "") for column in clock.columns]
    is_history = basis in (Basis.UTC, Basis.LOCAL) and table.find("last_changed")
    if is_history and (quiet_s := quiet_times_s(rows_s, [(own_s, one.cells) for own_s, one in found])).size:
        note("The log holds only changes, so the last values were taken to stand while it is silent.")
        rows_s = np.sort(np.append(rows_s, quiet_s))
        check_cells(len(rows_s) * len(found))
        series = [Series(clock.columns[0].header, _stamps(rows_s, basis))]
    series += [replace(one, cells=taken(one.cells, readings_at(rows_s, s, on_change))) for s, one in found]
    return replace(table_of(series, table.mark), on_change=on_change, date_order=table.date_order)


def _value_column(table: Table, numbers: list[Column]) -> Column | None:
    """Beside other numbers, `state` is the stage of a test, unless the file is Home Assistant's."""
    for column in table.columns:
        is_stage = column.name.lower() == "state" and set(numbers) - {column}
        if VALUE.fullmatch(column.name) and (not is_stage or table.find("entity_id")):
            return column
    return None


def _is_flux(table: Table) -> bool:
    """In InfluxDB every column but the time and the value helps to name a series."""
    return any(column.name == "_value" for column in table.columns)


def _holds_units(column: Column, values: Values) -> bool:
    """Home Assistant names InfluxDB's measurements after their units."""
    is_measurement = column.name == "_measurement" and column.kind is Kind.TEXT
    return is_measurement and all(map(known_unit, values[column].unique().to_pylist()))


def _series(
    tags: list[Column], values: Values, time_s: Floats, all_count: bool
) -> tuple[list[Column], list[Rows]]:
    """The columns that tell series apart, and each series' rows in order of time.

    A column such as a status counts only if the rows would otherwise have two readings at one time.
    """
    keys: list[Column] = []
    codes = np.zeros(len(time_s), dtype=np.intp)
    for tag in tags:
        cells = values[tag]
        is_named = bool(_KEY.fullmatch(tag.name))
        if isinstance(cells, np.ndarray) and not (is_named or all_count):
            continue
        own = cells if isinstance(cells, np.ndarray) else to_numpy(pc.dictionary_encode(cells).indices)
        finer = np.unique(codes * len(codes) + np.unique(own, return_inverse=True)[1], return_inverse=True)[1]
        is_needed = is_named or all_count or not keys or _clashes(finer, time_s) < _clashes(codes, time_s) / 2
        if finer.max() > codes.max() and is_needed and (is_named or 2 * finer.max() < len(codes)):
            keys, codes = [*keys, tag], finer
    check_width(int(codes.max()) + 1)
    order = np.lexsort((time_s, codes))
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return keys or tags[:1], sorted(groups, key=lambda rows: rows.min())


def _clashes(codes: Rows, time_s: Floats) -> int:
    order = np.lexsort((time_s, codes))
    return int(np.count_nonzero((np.diff(codes[order]) == 0) & (np.diff(time_s[order]) == 0)))


def _take_turns(groups: list[Rows], time_s: Floats, are_devices: bool) -> bool:
    """Unlike the stages of a test, or several tests that each count their time from 0."""
    codes = np.empty(len(time_s))
    for code, rows in enumerate(groups):
        codes[rows] = code
    is_dated = time_s.min() > np.ptp(time_s)
    in_turn = codes[np.argsort(time_s, kind="stable")] if is_dated or are_devices else codes
    return bool(np.mean(np.diff(in_turn) != 0) >= TAKING_TURNS)


def _rows(groups: list[Rows], times_s: list[Floats]) -> tuple[Rows, Floats]:
    """The busiest series' rows, and those of the others where it has none."""
    rows, rows_s = np.empty(0, dtype=np.intp), np.empty(0)
    reach_s = 0.0
    for own, own_s in sorted(zip(groups, times_s, strict=True), key=lambda pair: -len(pair[0])):
        reach_s = reach_s or usual_period_s(own_s)
        is_new = np.searchsorted(rows_s, own_s - reach_s, "right") >= np.searchsorted(rows_s, own_s + reach_s)
        is_new &= ~np.isin(own_s, rows_s)
        rows, rows_s = np.append(rows, own[is_new]), np.append(rows_s, own_s[is_new])
        order = np.argsort(rows_s, kind="stable")
        rows, rows_s = rows[order], rows_s[order]
    return rows, rows_s


def _stamps(seconds: Floats, basis: Basis) -> NDArray[np.str_]:
    moments = np.round(seconds * 1e3).astype("int64").astype("datetime64[ms]")
    return np.datetime_as_string(moments, timezone="UTC" if basis is Basis.UTC else "naive")


def _at(cells: Any, rows: Rows) -> Any:
    return cells[rows] if isinstance(cells, np.ndarray) else cells.take(pa.array(rows))


def _text(cells: Any, row: int) -> str:
    return f"{cells[row]:.15g}".replace("nan", "") if isinstance(cells, np.ndarray) else str(cells[int(row)])


def _listed(columns: Iterable[Column]) -> str:
    return " and ".join(quote(column.name) for column in columns)
