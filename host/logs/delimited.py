"""Reads delimited text. Arrow parses a regular block at once; an irregular one goes line by line."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from host.errors import InputError
from host.logs import grid
from host.logs.cells import Kind, kind_of
from host.logs.layout import HEADER_ROWS, Rows, find_headers
from host.logs.limits import MAX_LINE_BYTES, MAX_PREAMBLE_LINES, check_width
from host.logs.notes import note, quote
from host.logs.numbers import MARKS, decimal_mark, to_numpy, without_overloads
from host.logs.options import ReadOptions
from host.logs.splitting import SPACES, find_separator, logical_lines, split_header_line, split_line
from host.logs.table import Column, Table, Values, name_columns
from host.recording import Floats

SAMPLE_BYTES = 400_000
SAMPLE_LINES = MAX_PREAMBLE_LINES + 200
MARK_SAMPLE_ROWS = 200
_USUAL_BLANKS = [
    "",
    "-",
    "--",
    "NaN",
    "NAN",
    "nan",
    "NA",
    "N/A",
    "#N/A",
    "null",
    "None",
    "BURNOUT",
    "+++++++",
]


def read_delimited(data: bytes, options: ReadOptions) -> Table:
    """`data` is UTF-8."""
    lines = _first_lines(data)
    separator, rows, block = find_separator(lines, options.separator)
    above = [line for line in lines[: block.start] if line.strip()][-2 * HEADER_ROWS :]
    headers, units, kinds = find_headers(
        [split_header_line(line, separator, block.kinds) for line in above], block.kinds
    )
    sample = rows[block.start :]
    if separator == ",":
        _refuse_split_decimals(headers, kinds, sample)
    cells = (cell for row in sample[:: len(sample) // MARK_SAMPLE_ROWS + 1] for cell in row)
    mark = MARKS[options.decimal] if options.decimal else decimal_mark(cells, separator)
    columns = name_columns(headers, units, kinds)
    offset = sum(len(line.encode()) for line in lines[: block.start])
    body = _Body(memoryview(data)[offset:], separator, mark, columns, len(sample[0]))
    return Table(columns, body.read)


def _first_lines(data: bytes) -> list[str]:
    lines = data[:SAMPLE_BYTES].splitlines(keepends=True)
    longest = max(lines, key=len, default=b"")
    check_width(max(longest.count(separator) for separator in (b";", b"\t")) + 1)
    if len(longest) > MAX_LINE_BYTES:
        raise InputError(f"A line is longer than the limit of {MAX_LINE_BYTES:,} bytes. Save fewer columns.")
    whole = lines[:-1] if len(data) > SAMPLE_BYTES else lines
    return logical_lines(line.decode() for line in whole[:SAMPLE_LINES])


def _refuse_split_decimals(headers: list[str], kinds: list[Kind], sample: Rows) -> None:
    spilt = any(headers) and not headers[-1] and kinds[-1] is Kind.NUMBER
    if spilt and not any("." in cell and kind_of(cell) is Kind.NUMBER for row in sample for cell in row):
        raise InputError(
            "The rows have more cells than the header: commas seem to be both separator and decimal mark. "
            "Export the log with semicolons or tabs between the cells."
        )


@dataclass(frozen=True)
class _Body:
    data: memoryview
    separator: str
    mark: str
    columns: list[Column]
    width: int

    def read(self, wanted: Sequence[Column]) -> Values:
        needed = list(dict.fromkeys([*grid.telling_columns(self.columns), *wanted]))
        if self.separator != SPACES and all(column.index < self.width for column in needed):
            with contextlib.suppress(pa.ArrowInvalid):
                if clean := self._read_clean(needed):
                    return {column: clean[column] for column in wanted}
            with contextlib.suppress(pa.ArrowInvalid):
                cells = self._parse(dict.fromkeys(needed, pa.string()))
                texts = {column: cells[column].combine_chunks() for column in needed}
                return grid.convert(texts, wanted, self.columns, self.mark)
        return grid.convert(grid.transpose(self._split_lines(), needed), wanted, self.columns, self.mark)

    def _read_clean(self, needed: list[Column]) -> Values | None:
        """The fast path, for a block in which every line is data and every number is plain."""
        if needed[0].kind is Kind.TEXT or any(column.kind is Kind.EMPTY for column in needed):
            return None
        cells = self._parse({c: pa.float64() if c.kind is Kind.NUMBER else pa.string() for c in needed})
        first = cells[needed[0]]
        if first.null_count or (needed[0].kind is not Kind.NUMBER and not grid.all_stamps(first)):
            return None
        return {column: _from_arrow(cells.pop(column)) for column in needed}

    def _parse(self, types: dict[Column, pa.DataType]) -> dict[Column, pa.ChunkedArray]:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(self._without_cut_line())),
            pyarrow.csv.ReadOptions(column_names=[str(index) for index in range(self.width)]),
            pyarrow.csv.ParseOptions(delimiter=self.separator),
            pyarrow.csv.ConvertOptions(
                include_columns=[str(column.index) for column in types],
                column_types={str(column.index): kind for column, kind in types.items()},
                null_values=_USUAL_BLANKS,
                decimal_point=self.mark,
            ),
        )
        return dict(zip(types, table.columns, strict=True))

    def _without_cut_line(self) -> memoryview:
        """A logger that is still running, or lost power, leaves half a line, and perhaps half a number."""
        *before, last = bytes(self.data[-MAX_LINE_BYTES:]).splitlines(keepends=True)
        if not before or last.endswith((b"\r", b"\n")):
            return self.data
        widths = [
            len(split_line(line.decode(errors="replace"), self.separator)) for line in (before[-1], last)
        ]
        if widths[1] >= min(widths[0], self.width):
            return self.data
        note("Left out the last line, which is cut short.")
        return self.data[: -len(last)]

    def _split_lines(self) -> Rows:
        lines = logical_lines(line.decode() for line in bytes(self._without_cut_line()).splitlines(True))
        rows = [split_line(line.rstrip("\r\n"), self.separator) for line in lines]
        width = self.columns[-1].index + 1
        # Numbers past the last column mean that two lines ran together, or that cells have shifted.
        shifted = {i for i, row in enumerate(rows) if any(kind_of(c) is Kind.NUMBER for c in row[width:])}
        if shifted:
            first = quote(lines[min(shifted)].strip())
            note(f"Left out {len(shifted):,} line(s) with more cells than the header, the first {first}.")
        return [row for index, row in enumerate(rows) if index not in shifted]


def _from_arrow(cells: pa.ChunkedArray) -> Floats | pa.Array:
    if cells.type == pa.float64():
        return without_overloads(to_numpy(cells))
    return pc.utf8_trim_whitespace(cells.combine_chunks())
