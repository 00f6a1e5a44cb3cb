"""Makes a table of columns that a reader already holds in memory."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import Kind, kind_of
from wickwatch.host.logs.layout import usual_kind
from wickwatch.host.logs.limits import check_width
from wickwatch.host.logs.numbers import decimal_mark, parse_numbers, without_overloads
from wickwatch.host.logs.table import Column, Table, Values, name_columns
from wickwatch.host.logs.units import unit_in_cells

SAMPLED_CELLS = 200


@dataclass(frozen=True)
class Series:
    header: str
    cells: Any
    """A numpy array of numbers, dates or text, or an Arrow array of strings. Text may spell numbers."""
    unit: str = ""
    aliases: tuple[str, ...] = ()


def table_of(series: Sequence[Series], mark: str | None = None) -> Table:
    """The series have one length. `mark` is the decimal mark of any numbers that are held as text."""
    if not series:
        raise InputError("The file holds no rows of numbers. Is it a log?")
    check_width(len(series))
    series = [typed(one, mark) for one in series]
    kinds = [Kind.NUMBER if isinstance(s.cells, np.ndarray) else kind_of_cells(s.cells) for s in series]
    named = name_columns([one.header for one in series], [one.unit for one in series], kinds)
    columns = [replace(column, aliases=series[column.index].aliases) for column in named]

    def read(wanted: Sequence[Column]) -> Values:
        return {column: series[column.index].cells for column in wanted}

    return Table(columns, read)


def typed(series: Series, mark: str | None) -> Series:
    """With cells as a table gives them: floats, or else Arrow strings."""
    cells = series.cells
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind in "biuf":
            return replace(
                series, cells=without_overloads(cells.astype(float, copy=not cells.flags.writeable))
            )
        texts = np.char.decode(cells, errors="replace") if cells.dtype.kind == "S" else cells.astype(str)
        cells = pa.array(texts.tolist(), pa.string())
    if kind_of_cells(cells) not in (Kind.NUMBER, Kind.EMPTY):
        return replace(series, cells=cells)
    sample = _sample(cells)
    numbers = parse_numbers(cells, mark or decimal_mark(sample, ""), series.header)
    unit = unit_in_cells([cell for cell in sample if kind_of(cell) is Kind.NUMBER])
    return replace(series, cells=numbers, unit=unit or series.unit)


def kind_of_cells(cells: pa.Array) -> Kind:
    return usual_kind(Counter(map(kind_of, _sample(cells))))


def _sample(cells: pa.Array) -> list[str]:
    filled = cells.filter(pc.binary_length(cells).cast(pa.bool_()))
    return list(filled[:: len(filled) // SAMPLED_CELLS + 1].to_pylist())
