"""The file formats. Each is written in batches, so a week of samples needs little memory."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, BinaryIO

from wickwatch.host.export.latex import write_latex
from wickwatch.host.export.table import Table
from wickwatch.host.export.workbook import write_xlsx

if TYPE_CHECKING:
    import pyarrow

# What a spreadsheet would take for a formula. A signed number is not one.
_FORMULA = re.compile(r"(?![+-]\d+\.?\d*([eE][+-]?\d+)?\Z)(\s*[=+\-@]|[\t\r])")


def write_json(table: Table, stream: BinaryIO) -> None:
    """An array with one row on each line."""
    if table.lone:
        stream.write(json.dumps(table.rows()[0], indent=2, allow_nan=False).encode() + b"\n")
        return
    encode = json.JSONEncoder(allow_nan=False).encode
    stream.write(b"[")
    for index, rows in enumerate(table.batches()):
        stream.write((",\n" if index else "\n").encode() + ",\n".join(map(encode, rows)).encode())
    stream.write(b"\n]\n" if len(table) else b"]\n")


def write_csv(table: Table, stream: BinaryIO) -> None:
    """UTF-8 with one header row. Text that a spreadsheet would run gets an apostrophe before it."""
    import pyarrow.csv

    columns = {
        _inert(name): _inert_column(column) if isinstance(column, list) else column
        for name, column in table.flat().columns.items()
    }
    if columns:
        pyarrow.csv.write_csv(_arrow(Table(columns)), stream)


def write_parquet(table: Table, stream: BinaryIO) -> None:
    """Each field's metadata has its `unit`, and the file's has `wickwatch`: where the rows came from."""
    import pyarrow.parquet

    arrow, units = _arrow(table.flat()), table.units()
    fields = [field.with_metadata({"unit": units[field.name]}) for field in arrow.schema]
    schema = pyarrow.schema(fields, metadata={"wickwatch": json.dumps(table.provenance)})
    pyarrow.parquet.write_table(arrow.cast(schema), stream, compression="zstd", row_group_size=2**17)


def _inert(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def _inert_column(column: list[Any]) -> list[Any]:
    changed = {value: _inert(value) for value in set(column) if isinstance(value, str)}
    return [changed.get(value, value) for value in column] if changed else column


def _arrow(table: Table) -> "pyarrow.Table":
    import numpy
    import pyarrow

    def array(column: Any) -> "pyarrow.Array":
        if not isinstance(column, list):
            return pyarrow.array(column, mask=~numpy.isfinite(column) if column.dtype.kind == "f" else None)
        try:
            return pyarrow.array(column)
        except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError, OverflowError):
            # A column has one type, so numbers among text become text.
            return pyarrow.array([None if value is None else str(value) for value in column])

    return pyarrow.table({name: array(column) for name, column in table.columns.items()})


@dataclass(frozen=True)
class FileFormat:
    write: Callable[[Table, BinaryIO], None]
    media_type: str
    binary: bool = False


FORMATS = {
    "json": FileFormat(write_json, "application/json"),
    "csv": FileFormat(write_csv, "text/csv; charset=utf-8"),
    "xlsx": FileFormat(
        write_xlsx, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", binary=True
    ),
    "parquet": FileFormat(write_parquet, "application/vnd.apache.parquet", binary=True),
    "latex": FileFormat(write_latex, "application/x-latex"),
}
