"""Tells a log's own rows from another table further down: a list of events, or other columns."""

from wickwatch.host.logs.cells import VALUE_KINDS, Kind, kind_of
from wickwatch.host.logs.layout import Rows, is_heading
from wickwatch.host.logs.splitting import split_line
from wickwatch.host.logs.table import Column
from wickwatch.host.notes import note, quote


class OtherTables:
    """Another table runs from its heading to the next repeat of the log's own header.

    A remark can look like a heading, so one counts only after a gap in the data, or if it holds the log's
    own names in another order.
    """

    def __init__(self, header_rows: Rows, columns: list[Column]) -> None:
        self._own = [_filled(row) for row in header_rows]
        self._values_a_row = sum(column.kind in VALUE_KINDS for column in columns)
        self._after_gap = False
        self.is_inside = False

    def keeps(self, row: list[str]) -> bool:
        """Give it the rows in order."""
        cells = _filled(row)
        if cells in self._own and cells:
            self.is_inside = False
        elif cells and not self.is_inside and self._begins_table(cells):
            self.is_inside = True
            note(f"Left out another table, headed {quote(', '.join(cells))}. Save it on its own.")
        is_title = len(cells) == 1 and kind_of(cells[0]) is Kind.TEXT
        self._after_gap = not cells or (self._after_gap and is_title)
        return not self.is_inside

    def removed_from(self, data: memoryview, separator: str) -> memoryview:
        """The same for a slice of a text file."""
        self._after_gap, kept = False, []
        # CR CR LF is one line end, and no gap.
        for line in bytes(data).replace(b"\r\r\n", b"\n").splitlines(keepends=True):
            if line.lstrip(b' "')[:1].isdigit():  # Splitting every line of data would be slow.
                self._after_gap = False
            else:
                self.keeps(split_line(line.decode().rstrip("\r\n"), separator))
            if not self.is_inside:
                kept.append(line)
        return memoryview(b"".join(kept))

    def _begins_table(self, cells: list[str]) -> bool:
        is_reordered = any(len({*cells} & {*own}) > 1 and cells != own[: len(cells)] for own in self._own)
        return (self._after_gap or is_reordered) and is_heading(
            tuple(map(kind_of, cells)), self._values_a_row
        )


def _filled(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]
