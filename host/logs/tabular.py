"""Reads a LaTeX `tabular`, such as Wickwatch exports. `1.02 \\pm 0.11` becomes a value and its `_u95`."""

import re

import pyarrow as pa

from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.limits import check_text, check_width
from wickwatch.host.logs.table import Table

TABULAR = re.compile(rb"(?m)^\\begin\{tabular\}.*")

_PLAIN = [
    (r" ?\\times ?10\^\{(-?\d+)\}", r"e\1"),
    (r"\^\\circ", "°"),
    (r"\^2", "²"),
    (r"\\pm", "±"),
    (r"\\geq", "≥"),
    (r"\\Delta ?", "Δ"),
    (r"\\mu", "µ"),
    (r"\\[A-Za-z]+|(?<!\\)[${}]", ""),
    (r"\\(.)", r"\1"),
]


def read_tabular(data: bytes) -> Table:
    check_text(data, b"&\\")
    body = TABULAR.split(data, maxsplit=1)[1].partition(rb"\end{tabular}")[0].decode()
    cells = ([_plain(cell) for cell in re.split(r"(?<!\\)&", line)] for line in re.split(r"\\\\", body))
    names, *rows = [row for row in cells if any(row)] or [[]]
    rows = [row for row in rows if len(row) == len(names)]
    check_width(len(names))
    has_units = rows and all(not cell or cell.startswith("(") for cell in rows[0])
    units = [cell[1:-1] for cell in rows.pop(0)] if has_units else [""] * len(names)
    series = []
    for at, (name, unit) in enumerate(zip(names, units, strict=True)):
        parts = [row[at].partition("±") for row in rows]
        series.append(Series(name, pa.array([part[0].strip() for part in parts], pa.string()), unit))
        if any(part[1] for part in parts):
            series.append(Series(f"{name}_u95", pa.array([part[2].strip() for part in parts]), unit))
    return table_of(series, ".")


def _plain(cell: str) -> str:
    for pattern, plain in _PLAIN:
        cell = re.sub(pattern, plain, cell)
    return cell.strip()
