"""Reads the data block of a text log, a slice at a time on all cores.

Arrow converts a clean slice straight to numbers. Only a slice with something odd in it is read as text, and
only one with ragged lines is split in Python, so one bad line does not slow a long log.
"""

import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from wickwatch.host.logs.cells import MISSING, NUMBER, VALUE_KINDS, Kind, kind_of
from wickwatch.host.logs.fixed_width import with_blanks, with_tabs
from wickwatch.host.logs.layout import SUMMARY
from wickwatch.host.logs.limits import MAX_LINE_BYTES, check_cells
from wickwatch.host.logs.numbers import matches, parse_numbers, without_overloads
from wickwatch.host.logs.splitting import LINE, SPACES, split_line
from wickwatch.host.logs.table import Column, Values
from wickwatch.host.notes import note, quote

SLICE_BYTES = 500_000

_USUAL_BLANKS = ["", "-", "--", "NaN", "NAN", "nan", "NA", "N/A", "#N/A", "null", "None", "BURNOUT", "+" * 7]
_LINE_END = re.compile(rb"[\r\n]+")
_STAMP = r".*\d[-:/._T 年].*\d.*"

Cells = dict[Column, pa.Array]


@dataclass(frozen=True)
class Body:
    data: memoryview
    separator: str
    mark: str
    columns: list[Column]
    width: int
    """Cells in the first line."""

    @property
    def _key(self) -> Column:
        """The first column with values. It tells a row of data from any other line."""
        return next(column for column in self.columns if column.kind in VALUE_KINDS)

    def read(self, wanted: Sequence[Column]) -> Values:
        needed = list(dict.fromkeys([self.columns[0], self._key, *wanted]))
        slices = list(self._slices())
        most_rows = 1 + sum(np.count_nonzero(np.asarray(data) == end) for data in slices for end in b"\r\n")
        check_cells(int(most_rows) * len(needed) - len(self.data))  # Short lines are filled out with blanks.
        numbers = {column: np.empty(most_rows) for column in wanted if column.kind is Kind.NUMBER}
        texts: dict[Column, list[pa.Array]] = {column: [] for column in wanted if column not in numbers}
        rows = 0
        with ThreadPoolExecutor(pa.cpu_count()) as pool:
            for data, clean in zip(
                slices, pool.map(lambda data: self._clean(data, needed), slices), strict=True
            ):
                values = clean or self._mended(data, needed)
                start, rows = rows, rows + len(values[self._key])
                for column, cells in numbers.items():
                    cells[start:rows] = values[column]
                for column, parts in texts.items():
                    parts.append(values[column])
        late = {column: self._late(column, pa.concat_arrays(parts)) for column, parts in texts.items()}
        return late | {column: cells[:rows] for column, cells in numbers.items()}

    def _late(self, column: Column, cells: pa.Array) -> object:
        """A column that was empty in the first rows holds numbers, unless it turns out to hold only words."""
        is_late = column.kind is Kind.EMPTY and (
            pc.any(matches(cells, NUMBER)).as_py() or pc.all(matches(cells, f"(?i:{MISSING})")).as_py()
        )
        return parse_numbers(cells, self.mark, column.name) if is_late else cells

    def _slices(self) -> Iterator[memoryview]:
        data = self._without_cut_line()
        while data:
            line_end = _LINE_END.search(data, SLICE_BYTES)
            size = line_end.end() if line_end else len(data)
            yield data[:size]
            data = data[size:]

    def _without_cut_line(self) -> memoryview:
        """A logger that is still running, or lost power, leaves half a line, and perhaps half a number."""
        lines = bytes(self.data[-MAX_LINE_BYTES:]).splitlines(keepends=True)[-2:]
        widths = [len(split_line(line.decode(errors="replace"), self.separator)) for line in lines]
        if lines[-1].endswith((b"\r", b"\n")) or widths[-1] >= min(widths[0], self.width):
            return self.data
        note("Left out the last line, which is cut short.")
        return self.data[: -len(lines[-1])]

    def _clean(self, data: memoryview, needed: list[Column]) -> Values | None:
        """None unless every line is data and every number is plain."""
        cells = self._parse(data, {c: pa.float64() if c.kind is Kind.NUMBER else pa.string() for c in needed})
        if not cells or (first := cells[needed[0]]).null_count:
            return None
        if needed[0].kind is not Kind.NUMBER and not pc.all(matches(first, _STAMP)).as_py():
            return None
        numeric = [column for column in needed if column.kind is Kind.NUMBER]
        if numeric and len(first):
            batch = pa.record_batch({str(column.index): cells[column] for column in numeric})
            block = without_overloads(batch.to_tensor(null_to_nan=True, row_major=False).to_numpy().T)
            cells |= zip(numeric, block, strict=True)
        return cells

    def _mended(self, data: memoryview, needed: list[Column]) -> Values:
        """Leaves out blank rows, repeated headers, remarks and totals."""
        cells = self._parse(data, dict.fromkeys(needed, pa.string())) or self._split(data, needed)
        first, key = cells[self.columns[0]], cells[self._key]
        value = NUMBER if self._key.kind is Kind.NUMBER else _STAMP
        is_data = matches(pc.utf8_normalize(key, "NFKC"), f"{value}|(?i:{MISSING})")
        is_data = pc.and_not(is_data, matches(first, f"(?i:{SUMMARY}):?"))
        if len(others := first.filter(pc.invert(is_data))):
            note(f"Left out {len(others):,} line(s) that are not data, such as {quote(others[0].as_py())}.")
        filled = matches(key, ".+")
        for column, texts in cells.items():
            if column.kind is not Kind.TEXT and not pc.all(filled).as_py():
                filled = pc.or_(filled, matches(texts, ".+"))
        blank = first.filter(pc.and_not(pc.and_(is_data, matches(first, ".+")), filled))
        if len(blank):
            note(f"Left out {len(blank):,} row(s) that have no numbers, such as {quote(blank[0].as_py())}.")
        kept = {column: texts.filter(pc.and_(is_data, filled)) for column, texts in cells.items()}
        return kept | {c: parse_numbers(kept[c], self.mark, c.name) for c in needed if c.kind is Kind.NUMBER}

    def _parse(self, data: memoryview, types: dict[Column, pa.DataType]) -> Cells | None:
        if any(column.index >= self.width for column in types):
            return None
        text = with_tabs(bytes(data), self.columns) if self.separator == SPACES else data
        names = [str(index) for index in range(self.width)]
        by_name = {names[column.index]: kind for column, kind in types.items()}
        try:
            table = csv.read_csv(
                pa.BufferReader(pa.py_buffer(text)),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                csv.ParseOptions(delimiter=self.separator.replace(SPACES, "\t")),
                csv.ConvertOptions(
                    include_columns=list(by_name),
                    column_types=by_name,
                    null_values=_USUAL_BLANKS,
                    decimal_point=self.mark,
                ),
            )
        except ValueError:
            return None
        cells = {column: found.combine_chunks() for column, found in zip(types, table.columns, strict=True)}
        texts = {column: cells[column] for column, kind in types.items() if kind == pa.string()}
        # A stray quotation mark makes Arrow take all later lines for one cell.
        if any(pc.any(pc.match_substring_regex(found, "[\\r\\n]")).as_py() for found in texts.values()):
            return None
        return cells | {column: pc.utf8_trim_whitespace(found) for column, found in texts.items()}

    def _split(self, data: memoryview, needed: list[Column]) -> Cells:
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
        rows = [row for index, row in enumerate(rows) if index not in shifted]
        cells = ([row[c.index].strip() if c.index < len(row) else "" for row in rows] for c in needed)
        return {column: pa.array(texts, pa.string()) for column, texts in zip(needed, cells, strict=True)}
