"""Reads the data block of a text log, a slice at a time on all cores.

Arrow converts a clean slice straight to numbers. Only a slice with something odd in it is read as text, and
only one with ragged lines is split in Python, so one bad line does not slow a long log.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from host.logs import grid
from host.logs.cells import Kind, kind_of
from host.logs.layout import Rows
from host.logs.limits import MAX_LINE_BYTES
from host.logs.notes import note, quote
from host.logs.numbers import to_numpy, without_overloads
from host.logs.splitting import SPACES, logical_lines, split_line
from host.logs.table import Column, Values

SLICE_BYTES = 1_000_000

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
_LINE_END = re.compile(rb"[\r\n]+")


@dataclass(frozen=True)
class Body:
    data: memoryview
    separator: str
    mark: str
    columns: list[Column]
    width: int
    """Cells in the first line."""

    def read(self, wanted: Sequence[Column]) -> Values:
        needed = list(dict.fromkeys([*grid.telling_columns(self.columns), *wanted]))
        numbers = {column: bytearray() for column in wanted if column.kind is Kind.NUMBER}
        texts: dict[Column, list[pa.Array]] = {column: [] for column in wanted if column not in numbers}
        slices = list(self._slices())
        with ThreadPoolExecutor(pa.cpu_count()) as pool:
            for data, clean in zip(slices, pool.map(lambda s: self._clean(s, needed), slices), strict=True):
                values = clean or grid.convert(self._cells(data, needed), wanted, self.columns, self.mark)
                for column, gathered in numbers.items():
                    gathered += values[column].data
                for column, parts in texts.items():
                    parts.append(values[column])
        values = {column: pa.concat_arrays(parts) for column, parts in texts.items()}
        return grid.with_late_numbers(values, self.mark) | {c: np.frombuffer(n) for c, n in numbers.items()}

    def _slices(self) -> Iterator[memoryview]:
        data = self._without_cut_line()
        while data:
            line_end = _LINE_END.search(data, SLICE_BYTES)
            size = line_end.end() if line_end else len(data)
            yield data[:size]
            data = data[size:]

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

    def _clean(self, data: memoryview, needed: list[Column]) -> Values | None:
        """None unless every line is data and every number is plain."""
        first = needed[0]
        cells = self._parse(data, {c: pa.float64() if c.kind is Kind.NUMBER else pa.string() for c in needed})
        if (
            not cells
            or cells[first].null_count
            or not (first.kind is Kind.NUMBER or grid.all_stamps(cells[first]))
        ):
            return None
        return {
            column: without_overloads(to_numpy(found))
            if column.kind is Kind.NUMBER
            else pc.utf8_trim_whitespace(found)
            for column, found in cells.items()
        }

    def _cells(self, data: memoryview, needed: list[Column]) -> dict[Column, pa.Array]:
        return self._parse(data, dict.fromkeys(needed, pa.string())) or grid.transpose(
            self._split(data), needed
        )

    def _parse(self, data: memoryview, types: dict[Column, pa.DataType]) -> dict[Column, pa.Array] | None:
        if self.separator == SPACES or any(column.index >= self.width for column in types):
            return None
        with contextlib.suppress(pa.ArrowInvalid):
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)),
                pyarrow.csv.ReadOptions(
                    column_names=[str(index) for index in range(self.width)],
                    use_threads=False,
                    block_size=SLICE_BYTES + MAX_LINE_BYTES,
                ),
                pyarrow.csv.ParseOptions(delimiter=self.separator),
                pyarrow.csv.ConvertOptions(
                    include_columns=[str(column.index) for column in types],
                    column_types={str(column.index): kind for column, kind in types.items()},
                    null_values=_USUAL_BLANKS,
                    decimal_point=self.mark,
                ),
            )
            cells = {
                column: found.combine_chunks() for column, found in zip(types, table.columns, strict=True)
            }
            # A stray quotation mark makes Arrow take all later lines for one cell.
            texts = (found for found in cells.values() if found.type == pa.string())
            if not any(pc.any(pc.match_substring_regex(found, "[\\r\\n]")).as_py() for found in texts):
                return cells
        return None

    def _split(self, data: memoryview) -> Rows:
        lines = logical_lines(line.decode() for line in bytes(data).splitlines(keepends=True))
        rows = [split_line(line.rstrip("\r\n"), self.separator) for line in lines]
        width = self.columns[-1].index + 1
        # Numbers past the last column mean that two lines ran together, or that cells have shifted.
        shifted = {i for i, row in enumerate(rows) if any(kind_of(c) is Kind.NUMBER for c in row[width:])}
        if shifted:
            first = quote(lines[min(shifted)].strip())
            note(f"Left out {len(shifted):,} line(s) with more cells than the header, the first {first}.")
        return [row for index, row in enumerate(rows) if index not in shifted]
