"""Makes a table of a file's named arrays, as MATLAB and HDF5 keep them.

Vectors and matrices of one length are one table, unless they belong to several groups that each have a time.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.limits import check_width
from wickwatch.host.logs.sheets import choose_sheet
from wickwatch.host.logs.table import Table
from wickwatch.host.logs.time_columns import is_time_name

MAX_DEPTH = 16
"""Structures within structures are followed this far."""


@dataclass(frozen=True)
class Variable:
    path: tuple[str, ...]
    array: Any
    unit: str = ""
    headers: tuple[str, ...] = ()
    """Of a matrix's columns, where the file attaches them to it."""

    @property
    def is_text(self) -> bool:
        return self.array.dtype.kind in "SU"


def table_of_variables(variables: list[Variable], sheet: str | None) -> Table:
    usable = [
        Variable(v.path, array, v.unit, v.headers)
        for v in variables
        if (array := v.array.squeeze()).ndim in (1, 2) and array.size and array.dtype.kind in "biufSUM"
    ]
    sheets = _sheets(usable)
    sizes = {name: float(sum(v.array.size for v in held if not v.is_text)) for name, held in sheets.items()}
    chosen = sheets[choose_sheet(sizes, sheet)]
    leaves = Counter(variable.path[-1] for variable in chosen)
    series: list[Series] = []
    for variable in chosen:
        whole = ".".join(variable.path)
        name = variable.path[-1] if leaves[variable.path[-1]] == 1 else whole
        if variable.array.ndim == 1:
            series.append(Series(name, variable.array, variable.unit, (whole, "/".join(variable.path))))
            continue
        columns = variable.array.T if len(variable.array) >= variable.array.shape[1] else variable.array
        check_width(len(series) + len(columns))
        headers = _headers(variable, len(columns), usable)
        for number, cells in enumerate(columns, start=1):
            aliases = (f"{name}.{number}", f"column {len(series) + 1}")
            unnamed = aliases[len(chosen) == 1]
            series.append(Series(headers[number - 1] if headers else unnamed, cells, variable.unit, aliases))
    return table_of(series)


def _sheets(variables: list[Variable]) -> dict[str, list[Variable]]:
    timed = {v.path[:-1] for v in variables if is_time_name(v.path[-1]) or v.path[-1] == "t"}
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
