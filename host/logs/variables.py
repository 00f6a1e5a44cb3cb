"""Makes a table of a file's named arrays, as MATLAB and HDF5 keep them.

Vectors and matrices of one length are one table, unless they belong to several groups that each have a time.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.limits import MAX_COLUMNS, OBJECT_BYTES, check_cells, check_width
from wickwatch.host.logs.sheets import choose_sheet
from wickwatch.host.logs.table import Table
from wickwatch.host.logs.time_columns import is_time_name
from wickwatch.host.logs.units import UNIT_FIELD
from wickwatch.host.notes import note, quote

TEXT_COPIES = 7
"""NumPy decodes a byte to four, which Python and Arrow then copy."""


@dataclass(frozen=True)
class Variable:
    path: tuple[str, ...]
    array: Any
    units: tuple[str, ...] = ()
    """One for the whole array, or one for each column of a matrix."""
    headers: tuple[str, ...] = ()
    """Of a matrix's columns, where the file attaches them to it."""

    @property
    def is_text(self) -> bool:
        return self.array.dtype.kind in "SU"


def table_of_variables(variables: list[Variable], sheet: str | None) -> Table:
    stated = _units_beside(variables)
    usable = [
        Variable(v.path, array, v.units or stated.get(v.path, ()), v.headers)
        for v in variables
        if (array := v.array.squeeze()).ndim in (1, 2) and array.size and array.dtype.kind in "biufSUM"
    ]
    sheets = _sheets(usable)
    sizes = {name: float(sum(v.array.size for v in held if not v.is_text)) for name, held in sheets.items()}
    chosen = sheets[choose_sheet(sizes, sheet)]
    check_arrays((variable.array.size, variable.array.dtype) for variable in chosen)
    leaves = Counter(variable.path[-1] for variable in chosen)
    series: list[Series] = []
    for variable in chosen:
        whole = ".".join(variable.path)
        name = variable.path[-1] if leaves[variable.path[-1]] == 1 else whole
        if variable.array.ndim == 1:
            series.append(
                Series(name, variable.array, _units(variable, 1)[0], (whole, "/".join(variable.path)))
            )
            continue
        columns = variable.array.T if len(variable.array) >= variable.array.shape[1] else variable.array
        check_width(len(series) + len(columns))
        headers = _headers(variable, len(columns), usable)
        units = _units(variable, len(columns))
        for number, (cells, unit) in enumerate(zip(columns, units, strict=True), start=1):
            aliases = (f"{name}.{number}", f"column {len(series) + 1}")
            unnamed = aliases[len(chosen) == 1]
            series.append(Series(headers[number - 1] if headers else unnamed, cells, unit, aliases))
    return table_of(series)


def check_arrays(arrays: Iterable[tuple[int, Any]]) -> None:
    """Each is a size and a dtype. A byte in the file becomes a float, and a text passes through Python."""
    cells = text_bytes = 0
    for size, dtype in arrays:
        for field in [dtype[name] for name in dtype.names] if dtype.names else [dtype]:
            is_text = field.base.kind not in "biuf"
            cells += size * field.itemsize // (field.base.itemsize or 1)
            text_bytes += size * is_text * (OBJECT_BYTES + TEXT_COPIES * field.itemsize)
    check_cells(cells, text_bytes)


def _units_beside(variables: list[Variable]) -> dict[tuple[str, ...], tuple[str, ...]]:
    """From a variable such as `units` that lies beside one array. Beside several, it could mean any."""
    arrays = Counter(v.path[:-1] for v in variables if _holds_readings(v))
    lists = {}
    for v in variables:
        if v.is_text and re.fullmatch(UNIT_FIELD, v.path[-1]) and v.array.size <= MAX_COLUMNS:
            units = tuple(text_of(unit).strip() for unit in v.array.flat)
            if arrays[v.path[:-1]] == 1:
                lists[v.path[:-1]] = units
            elif arrays[v.path[:-1]] and any(units):
                note(
                    f"{quote('.'.join(v.path))} holds {quote(', '.join(units))}, but not for which arrays, "
                    "and was not used. See --temperature-unit."
                )
    return {v.path: lists[v.path[:-1]] for v in variables if v.path[:-1] in lists and _holds_readings(v)}


def _holds_readings(variable: Variable) -> bool:
    return not variable.is_text and variable.array.size > 1 and not is_time(variable.path)


def is_time(path: tuple[str, ...]) -> bool:
    return is_time_name(path[-1]) or path[-1] == "t"


def _units(variable: Variable, width: int) -> tuple[str, ...]:
    if len(variable.units) == width:
        return variable.units
    return (variable.units[0] if len(set(variable.units)) == 1 else "",) * width


def _sheets(variables: list[Variable]) -> dict[str, list[Variable]]:
    timed = {v.path[:-1] for v in variables if is_time(v.path)}
    groups = defaultdict(list)
    for variable in variables:
        parents = (variable.path[:depth] for depth in reversed(range(len(variable.path))))
        parent = next((path for path in parents if path in timed), ()) if len(timed) > 1 else ()
        groups[parent, max(variable.array.shape)].append(variable)
    sheets: dict[str, list[Variable]] = {}
    for (_, rows), held in groups.items():
        levels = zip(*(variable.path for variable in held), strict=False)
        name = (
            ".".join(names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels))
            or f"{rows} rows"
        )
        sheets[f"{name}, {rows} rows" if name in sheets else name] = held
    return sheets


def _headers(matrix: Variable, width: int, variables: list[Variable]) -> list[str]:
    """Its own, or a list of as many names beside it: `colheaders` for `data`, or pandas' `block0_items`."""
    if len(matrix.headers) == width:
        return list(matrix.headers)
    beside = [v for v in variables if v.path[:-1] == matrix.path[:-1]]
    lists = [v for v in beside if v.is_text and v.array.shape == (width,) and len(set(v.array)) == width]
    own = [v for v in lists if v.path[-1] == matrix.path[-1].replace("_values", "_items")]
    if not own and sum(v.array.ndim == 2 and width in v.array.shape for v in beside) == 1:
        own = [v for v in lists if "unit" not in v.path[-1].lower()]
    return [text_of(name).strip() for name in own[0].array] if len(own) == 1 else []


def text_of(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
