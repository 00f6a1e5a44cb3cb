"""Tells a log's own rows from another table further down: a list of events, or other columns."""

from host.logs.cells import kind_of
from host.logs.layout import Rows, is_heading
from host.logs.notes import note, quote
from host.logs.splitting import split_line


class OtherTables:
    """Another table runs from its heading to the next repeat of the log's own header.

    A remark can look like a heading, so one counts only after a gap in the data, or if it holds the log's
    own names in another order.
    """

    def __init__(self, header_rows: Rows, separator: str, values_a_row: int) -> None:
        self._own = [_filled(row) for row in header_rows]
        self._separator, self._values_a_row = separator, values_a_row
        self.is_inside = False

    def removed_from(self, data: memoryview) -> memoryview:
        """Give it the slices of a file in order."""
        kept, after_gap = [], False
        # CR CR LF is one line end, and no gap.
        for line in bytes(data).replace(b"\r\r\n", b"\n").splitlines(keepends=True):
            is_words = not line.lstrip(b' "')[:1].isdigit()
            cells = _filled(split_line(line.decode().rstrip("\r\n"), self._separator)) if is_words else []
            if cells and cells in self._own:
                self.is_inside = False
            elif cells and not self.is_inside and self._begins_table(cells, after_gap):
                self.is_inside = True
                note(f"Left out another table, headed {quote(line.decode().strip())}. Save it on its own.")
            after_gap = is_words and (not cells or (after_gap and len(cells) == 1))
            if not self.is_inside:
                kept.append(line)
        return memoryview(b"".join(kept))

    def _begins_table(self, cells: list[str], after_gap: bool) -> bool:
        is_reordered = any(len({*cells} & {*own}) > 1 and cells != own[: len(cells)] for own in self._own)
        return is_heading(tuple(map(kind_of, cells)), self._values_a_row) and (after_gap or is_reordered)


def _filled(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]
