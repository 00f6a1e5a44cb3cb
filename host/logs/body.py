"""Reads the data block of a text log, a slice at a time on all cores.

Arrow converts a clean slice straight to numbers. Only a slice with something odd in it is read as text, and
only one with ragged lines is split in Python, so one bad line does not slow a long log.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from wickwatch.host.logs import grid
from wickwatch.host.logs.cells import Kind, kind_of
from wickwatch.host.logs.fixed_width import with_blanks, with_tabs
from wickwatch.host.logs.layout import Rows
from wickwatch.host.logs.limits import MAX_LINE_BYTES
from wickwatch.host.logs.numbers import without_overloads
from wickwatch.host.logs.splitting import LINE, SPACES, split_line
from wickwatch.host.logs.table import Column, Values
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

SLICE_BYTES = 500_000
SLICES_AHEAD = 24
"""Bounds the converted slices that wait in memory."""

_USUAL_BLANKS = ["", "-", "--", "NaN", "NAN", "nan", "NA", "N/A", "#N/A", "null", "None", "BURNOUT", "+" * 7]
_LINE_END = re.compile(rb"[\r\n]+")

Slice = tuple[Floats, Values]
"""The columns of numbers, one to a row of the array, and the other columns."""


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
        numeric = [column for column in needed if column.kind is Kind.NUMBER and column in wanted]
        texts: dict[Column, list[pa.Array]] = {column: [] for column in wanted if column not in numeric}
        slices = list(self._slices())
        numbers, rows = np.empty((len(numeric), 0)), 0
        with ThreadPoolExecutor(pa.cpu_count()) as pool:
            cleaned = chain.from_iterable(
                pool.map(lambda data: self._clean(data, needed, numeric), slices[at : at + SLICES_AHEAD])
                for at in range(0, len(slices), SLICES_AHEAD)
            )
            for done, (data, clean) in enumerate(zip(slices, cleaned, strict=True), start=1):
                block, words = clean or self._mended(data, needed, numeric)
                end = rows + block.shape[1]
                if end > numbers.shape[1]:
                    # Room that is never written to costs no memory.
                    earlier, numbers = (
                        numbers,
                        np.empty((len(numeric), end * (len(slices) * 5 // 4 + 1) // done)),
                    )
                    numbers[:, :rows] = earlier[:, :rows]
                numbers[:, rows:end], rows = block, end
                for column, parts in texts.items():
                    parts.append(words[column])
        values = {column: pa.concat_arrays(parts) for column, parts in texts.items()}
        return grid.with_late_numbers(values, self.mark) | dict(zip(numeric, numbers[:, :rows], strict=True))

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

    def _clean(self, data: memoryview, needed: list[Column], numeric: list[Column]) -> Slice | None:
        """None unless every line is data and every number is plain."""
        cells = self._parse(data, {c: pa.float64() if c.kind is Kind.NUMBER else pa.string() for c in needed})
        if cells is None:
            return None
        first = cells[str(needed[0].index)]
        if first.null_count or not (needed[0].kind is Kind.NUMBER or grid.all_stamps(first)):
            return None
        block: Floats = np.empty((0, len(cells)))
        if numeric:
            batch = cells.select([str(column.index) for column in numeric])
            block = without_overloads(batch.to_tensor(null_to_nan=True, row_major=False).to_numpy().T)
        words = (column for column in needed if column.kind is not Kind.NUMBER)
        return block, {column: pc.utf8_trim_whitespace(cells[str(column.index)]) for column in words}

    def _mended(self, data: memoryview, needed: list[Column], numeric: list[Column]) -> Slice:
        parsed = self._parse(data, dict.fromkeys(needed, pa.string()))
        if parsed is None:
            cells = grid.transpose(self._split(data), needed)
        else:
            cells = dict(zip(needed, parsed.columns, strict=True))
        wanted = [column for column in needed if column in numeric or column.kind is not Kind.NUMBER]
        values = grid.convert(cells, wanted, self.columns, self.mark)
        return np.array([values[column] for column in numeric], ndmin=2)[: len(numeric)], values

    def _parse(self, data: memoryview, types: dict[Column, pa.DataType]) -> pa.RecordBatch | None:
        if any(column.index >= self.width for column in types):
            return None
        if self.separator == SPACES:
            data = memoryview(with_tabs(bytes(data), self.columns))
        with contextlib.suppress(pa.ArrowInvalid, ValueError):
            (cells,) = (
                pyarrow.csv.read_csv(
                    pa.BufferReader(pa.py_buffer(data)),
                    pyarrow.csv.ReadOptions(
                        column_names=[str(index) for index in range(self.width)],
                        use_threads=False,
                        block_size=len(data) + 1,
                    ),
                    pyarrow.csv.ParseOptions(delimiter=self.separator.replace(SPACES, "\t")),
                    pyarrow.csv.ConvertOptions(
                        include_columns=[str(column.index) for column in types],
                        column_types={str(column.index): kind for column, kind in types.items()},
                        null_values=_USUAL_BLANKS,
                        decimal_point=self.mark,
                    ),
                )
                .combine_chunks()
                .to_batches()
            )
            # A stray quotation mark makes Arrow take all later lines for one cell.
            texts = (cells[str(column.index)] for column, kind in types.items() if kind == pa.string())
            if not any(pc.any(pc.match_substring_regex(found, "[\\r\\n]")).as_py() for found in texts):
                return cells
        return None

    def _split(self, data: memoryview) -> Rows:
        lines = [line.decode() for line in LINE.findall(data)]
        rows = [split_line(line.rstrip("\r\n"), self.separator) for line in lines]
        if self.separator == SPACES:
            last = max((column.index for column in self.columns if column.kind is Kind.NUMBER), default=0)
            rows = with_blanks(lines, rows, last + 1)
        width = self.columns[-1].index + 1
        # Numbers past the last column mean that two lines ran together, or that cells have shifted.
        shifted = {i for i, row in enumerate(rows) if any(kind_of(c) is Kind.NUMBER for c in row[width:])}
        if shifted:
            first = quote(lines[min(shifted)].strip())
            note(f"Left out {len(shifted):,} line(s) with more cells than the header, the first {first}.")
        return [row for index, row in enumerate(rows) if index not in shifted]
