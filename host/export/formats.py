"""The file formats. Each is written in batches, so a month of samples needs little memory."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, BinaryIO

from wickwatch.host.export.latex import check_typeset_rows, write_latex
from wickwatch.host.export.table import BATCH_ROWS, Table
from wickwatch.host.export.workbook import check_sheet_rows, write_xlsx

if TYPE_CHECKING:
    import pyarrow

ROW_GROUP_BATCHES = 16
"""A Parquet row group is held in memory until it is written."""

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
        schema, batches = _arrow(Table(columns))
        with pyarrow.csv.CSVWriter(stream, schema) as writer:
            for batch in batches:
                writer.write_batch(batch)


def write_parquet(table: Table, stream: BinaryIO) -> None:
    """Each field's metadata has its `unit`, and the file's has `wickwatch`: where the rows came from."""
    import pyarrow.parquet

    (bare, batches), units = _arrow(table.flat()), table.units()
    fields = [field.with_metadata({"unit": units[field.name]}) for field in bare]
    schema = pyarrow.schema(fields, metadata={"wickwatch": json.dumps(table.provenance)})
    with pyarrow.parquet.ParquetWriter(stream, schema, compression="zstd") as writer:
        while group := list(islice(batches, ROW_GROUP_BATCHES)):
            writer.write_table(pyarrow.Table.from_batches(group, schema))


def _inert(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def _inert_column(column: list[Any]) -> list[Any]:
    changed = {value: _inert(value) for value in set(column) if isinstance(value, str)}
    return [changed.get(value, value) for value in column] if changed else column


def _arrow(table: Table) -> tuple["pyarrow.Schema", Iterator["pyarrow.RecordBatch"]]:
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

    # A list's type depends on all of it, and an array's on none.
    lists = {name: array(column) for name, column in table.columns.items() if isinstance(column, list)}

    def batch(start: int) -> "pyarrow.RecordBatch":
        rows = slice(start, start + BATCH_ROWS)
        return pyarrow.record_batch(
            {
                name: lists[name][rows] if name in lists else array(table.columns[name][rows])
                for name in table.columns
            }
        )

    return batch(0).schema, map(batch, range(0, len(table), BATCH_ROWS))


@dataclass(frozen=True)
class FileFormat:
    write: Callable[[Table, BinaryIO], None]
    media_type: str
    binary: bool = False
    check_rows: Callable[[int], None] = lambda rows: None
    """Refuses a table that is too long for the format."""


FORMATS = {
    "json": FileFormat(write_json, "application/json"),
    "csv": FileFormat(write_csv, "text/csv; charset=utf-8"),
    "xlsx": FileFormat(
        write_xlsx,
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        binary=True,
        check_rows=check_sheet_rows,
    ),
    "parquet": FileFormat(write_parquet, "application/vnd.apache.parquet", binary=True),
    "latex": FileFormat(write_latex, "application/x-latex", check_rows=check_typeset_rows),
}
