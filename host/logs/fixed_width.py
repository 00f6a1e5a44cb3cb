"""Finds the blank cells of a table that is set out with spaces, from where the other cells stand.

Splitting at spaces alone would move each cell that follows a blank one column to the left.
"""

from wickwatch.host.logs.cells import VALUE_KINDS, Kind, kind_of
from wickwatch.host.logs.layout import Rows
from wickwatch.host.logs.splitting import SPACED_CELL, SPACES, split_line
from wickwatch.host.logs.table import Column
from wickwatch.host.notes import note, quote


def with_tabs(text: bytes, columns: list[Column]) -> bytes:
    """For Arrow, which refuses the result if any line lacks a cell. A date keeps its time of day."""
    rows = [line.split() for line in text.splitlines()]
    for at in (column.index for column in columns if column.kind is Kind.DATETIME):
        for row in filter(lambda row: b":" in b"".join(row[at + 1 : at + 2]), rows):
            stop = at + 2 + (row[at + 2 : at + 3] in ([b"AM"], [b"PM"]))
            row[at:stop] = [b" ".join(row[at:stop])]
    return b"\n".join(map(b"\t".join, rows))


def header_over(line: str, cells: list[str], full_line: str) -> list[str]:
    """One cell for each of a full line of data, if the header lines up with it. Otherwise `cells`."""
    width, own = len(split_line(full_line, SPACES)), split_line(line, SPACES)
    if len(cells) == width or not _is_padded(full_line):
        return cells
    if len(own) < width:
        return _placed(line, full_line) or cells
    places = _places(full_line, line)
    # Names past the last readings stay, for a column that begins later.
    return [own[at] for at in places] + own[places[-1] + 1 :] if places else cells


def with_blanks(lines: list[str], rows: Rows, width: int) -> Rows:
    """A row of data with under `width` cells gets its blanks, or is emptied if they could be anywhere."""
    if not any(len(row) < width and _is_data(row) for row in rows):
        return rows
    full = [at for at, row in enumerate(rows) if len(row) >= width and _is_data(row)]
    if not full:
        return rows
    full_line, mended, unplaced = lines[full[0]], [], []
    for line, row in zip(lines, rows, strict=True):
        if len(row) >= width and _is_data(row):
            full_line = line
        elif _is_data(row):
            placed = _placed(line, full_line) if _is_padded(full_line) else _between_spaces(line, width)
            # Where most rows are short, the last column is one that is seldom written.
            if not placed and 2 * len(full) > len(rows):
                unplaced.append(line.strip())
                row = []
            row = placed or row
        mended.append(row)
    if unplaced:
        note(
            f"Left out {len(unplaced):,} line(s) that lack a cell and do not show which, "
            f"the first {quote(unplaced[0])}."
        )
    return mended


def _is_data(row: list[str]) -> bool:
    return (
        bool(row) and kind_of(row[0]) in VALUE_KINDS and any(kind_of(cell) is Kind.NUMBER for cell in row[1:])
    )


def _is_padded(line: str) -> bool:
    return "  " in line.expandtabs().rstrip()


def _between_spaces(line: str, width: int) -> list[str]:
    """With one space between cells, each further space stands for a blank."""
    parts = line.rstrip("\r\n").replace("  ", ' "" ').replace("  ", ' "" ')
    cells = split_line(parts, SPACES) + [""] * parts.endswith(" ")
    return cells if len(cells) == width else []


def _placed(line: str, full_line: str) -> list[str]:
    places = _places(line, full_line)
    cells = dict(zip(places, split_line(line, SPACES), strict=False))
    return [cells.get(at, "") for at in range(len(_spans(full_line)))] if places else []


def _places(line: str, ruler: str) -> list[int]:
    """Which cell of the ruler each cell of the line overlaps. Empty unless each has one to itself."""
    columns, places, at = _spans(ruler), list[int](), 0
    for start, stop in _spans(line):
        while at < len(columns) and columns[at][1] <= start:
            at += 1
        if sum(left < stop for left, _ in columns[at : at + 2]) != 1 or at in places[-1:]:
            return []
        places.append(at)
    return places


def _spans(line: str) -> list[tuple[int, int]]:
    return [cell.span() for cell in SPACED_CELL.finditer(line.expandtabs())]
