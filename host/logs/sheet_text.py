"""Spells each sheet of a workbook as tab-separated text. Its arguments are the path and a decimal mark.

It runs as a process of its own, since calamine holds a sheet as a full rectangle, with a copy of the text in
each cell, and aborts if memory runs out.
"""

import csv
import datetime
import io
import pickle
import sys
from itertools import groupby
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

TYPED_ROWS = 2_000


def spelt(sheet: CalamineSheet, mark: str) -> tuple[bytes, set[str]]:
    """The text, and those of the first cells that were typed as text."""
    if not sheet.start:
        return b"", set()
    writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    for is_blank, run in groupby(sheet.iter_rows(), lambda row: row == [""] * len(row)):
        writer.writerows([[]] if is_blank else ([_cell_text(cell, mark) for cell in row] for row in run))
    first_rows = sheet.to_python(nrows=TYPED_ROWS)
    return text.getvalue().encode(), {cell for row in first_rows for cell in row if isinstance(cell, str)}


def _cell_text(cell: Any, mark: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", mark)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(cell).split())


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        try:
            book = CalamineWorkbook.from_filelike(file)
            sheets = {name: spelt(book.get_sheet_by_name(name), sys.argv[2]) for name in book.sheet_names}
        except BaseException as error:  # Damaged bytes can also make calamine panic.
            if isinstance(error, MemoryError) or "limit exceeded" in str(error):
                raise
            sheets = {}
    pickle.dump(sheets, sys.stdout.buffer)
