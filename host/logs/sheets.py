"""Reads workbooks: xlsx (also Strict OOXML), xlsb, xls and ods."""

import datetime
import re
import zipfile
import zlib
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.logs import grid
from wickwatch.host.logs.blocks import block_starts, stacked
from wickwatch.host.logs.headers import HEADER_ROWS, find_columns
from wickwatch.host.logs.known_headers import empty_export, known_block
from wickwatch.host.logs.layout import Block, Rows, find_block, require_block
from wickwatch.host.logs.limits import (
    MAX_CELLS,
    MAX_PREAMBLE_LINES,
    MAX_UNPACKED_BYTES,
    check_size,
    check_width,
)
from wickwatch.host.logs.numbers import MARKS, decimal_mark
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.logs.other_tables import OtherTables
from wickwatch.host.logs.table import Column, Table, Values
from wickwatch.host.notes import note, quote

ZIP_SIGNATURE = b"PK\x03\x04"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_workbook(path: Path, options: ReadOptions) -> Table:
    sheets = _load(path)
    heads = {name: _as_text(rows[:MAX_PREAMBLE_LINES]) for name, rows in sheets.items()}
    blocks = {name: known_block(head) or find_block(head) for name, head in heads.items()}
    sizes = {n: block.score * len(sheets[n]) / len(heads[n]) if block else 0.0 for n, block in blocks.items()}
    is_export = {"data", "units", "about"} <= sheets.keys() and options.sheet is None
    if is_export and (empty := empty_export(heads["data"])):
        return empty
    name = choose_sheet(
        {n: size for n, size in sizes.items() if not is_export or n.startswith("data")}, options.sheet
    )
    rows = sheets[name]
    table = _read_block(rows, options, blocks[name])
    text_rows = ((at, row) for at, row in enumerate(rows) if all(isinstance(cell, str) for cell in row))
    starts = block_starts(text_rows, table.columns)
    parts = [rows[start:stop] for start, stop in pairwise([*starts, len(rows)]) if stop - start > 1]
    return stacked([_read_block(part, options) for part in parts]) if parts else table


def _read_block(sheet: list[list[Any]], options: ReadOptions, block: Block | None = None) -> Table:
    head = _as_text(sheet[:MAX_PREAMBLE_LINES])
    block = require_block(block or find_block(head))
    columns = find_columns(head[: block.start], head[block.start :], block.kinds)
    body = sheet[block.start :]
    typed = (cell for row in body[:MAX_PREAMBLE_LINES] for cell in row if isinstance(cell, str))
    mark = MARKS[options.decimal] if options.decimal else decimal_mark(typed, "")
    others = OtherTables(head[: block.start][-HEADER_ROWS:], columns)
    rows = list(filter(others.keeps, _as_text(body, mark)))
    telling = grid.telling_columns(columns)

    def read(wanted: Sequence[Column]) -> Values:
        cells = grid.transpose(rows, [*telling, *wanted])
        return grid.with_late_numbers(grid.convert(cells, wanted, columns, mark), mark)

    return Table(columns, read, mark=mark)


def choose_sheet(sizes: dict[str, float], wanted: str | None) -> str:
    """The sheet asked for, or else the one with the most data."""
    filled = [name for name, size in sizes.items() if size]
    if not filled:
        raise InputError("The file holds no rows of numbers. Is it a log?")
    listing = ", ".join(map(quote, filled))
    if wanted is None:
        wanted = max(filled, key=sizes.__getitem__)
        if len(filled) > 1:
            note(f"Read {quote(wanted)}, the largest of {listing}. Choose another with --sheet.")
    if wanted not in filled:
        raise InputError(f"--sheet: there is no data in {quote(wanted)}. Choose from {listing}.")
    return wanted


def _load(path: Path) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        check_size(path.stat().st_size, MAX_UNPACKED_BYTES)
        if zipfile.is_zipfile(path):
            _check_unpacked_size(path)
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            "This is not a workbook, or it is damaged or locked. Unpack it, or save it again as xlsx or CSV."
        ) from error
    for sheet in sheets.values():
        check_width(sheet.width)
    return {name: sheet.to_python() for name, sheet in sheets.items()}


def _check_unpacked_size(path: Path) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell in a tiny file could fill the memory."""
    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), MAX_UNPACKED_BYTES)
        for name in archive.namelist():
            if "worksheets/" not in name:
                continue
            with archive.open(name) as sheet:
                extent = re.search(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', sheet.read(4096))
            if extent:
                width = sum((letter - ord("@")) * 26**place for place, letter in enumerate(extent[1][::-1]))
                if width * int(extent[2]) > MAX_CELLS:
                    raise InputError(
                        f"A sheet spans more than the limit of {MAX_CELLS:,} cells. Save it as CSV."
                    )


def _as_text(rows: list[list[Any]], mark: str = ".") -> Rows:
    return [[_cell_text(cell, mark) for cell in row] for row in rows]


def _cell_text(cell: Any, mark: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", mark)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)
