"""Reads workbooks: xlsx (also Strict OOXML), xlsb, xls and ods."""

import pickle
from dataclasses import replace
from pathlib import Path

from wickwatch.host.errors import InputError
from wickwatch.host.logs.delimited import first_lines, read_delimited
from wickwatch.host.logs.known_headers import known_block
from wickwatch.host.logs.layout import find_block
from wickwatch.host.logs.limits import MAX_HELD_BYTES, TOO_LARGE
from wickwatch.host.logs.numbers import MARKS, decimal_mark
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.logs.splitting import split_line
from wickwatch.host.logs.table import Table
from wickwatch.host.notes import note, quote
from wickwatch.host.system.bounded import output_of

WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_workbook(path: Path, options: ReadOptions) -> Table:
    sheets = _sheets(path, ".")
    is_export = {"data", "units", "about"} <= sheets.keys() and options.sheet is None
    name = "data" if is_export else choose_sheet({n: _size(s[0]) for n, s in sheets.items()}, options.sheet)
    # Numbers that were typed as text may have decimal commas. The true numbers must then have them too.
    mark = MARKS[options.decimal] if options.decimal else decimal_mark(sheets[name][1], "")
    text, _ = (sheets if mark == "." else _sheets(path, mark))[name]
    return read_delimited(text, replace(options, separator="\t", decimal=mark))


def _sheets(path: Path, mark: str) -> dict[str, tuple[bytes, set[str]]]:
    output = output_of("wickwatch.host.logs.sheet_text", [str(path), mark], MAX_HELD_BYTES)
    if output is None:
        raise InputError(
            f"{TOO_LARGE}\nIf the sheet is small, clear any stray cell that lies far from the data."
        )
    if not (sheets := pickle.loads(output)):
        raise InputError(
            "This is not a workbook, or it is damaged or locked. Unpack it, or save it again as xlsx or CSV."
        )
    return dict(sheets)


def _size(text: bytes) -> float:
    head = [split_line(line.rstrip("\n"), "\t") for line in first_lines(text)]
    block = known_block(head) or find_block(head)
    return block.score * text.count(b"\n") / len(head) if block else 0.0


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
