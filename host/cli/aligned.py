"""Lines up a few rows of text, for listings that are not results."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

_WIDEST = 10_000


def aligned(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    """The lines, headings first. None is an empty cell, and a column of them is left out."""
    columns = [
        column for column in zip(headings, *rows, strict=True) if any(c is not None for c in column[1:])
    ]
    grid, console = Table.grid(padding=(0, 2)), Console(width=_WIDEST, color_system=None)
    for row in zip(*columns, strict=True):
        grid.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
    return ["".join(piece.text for piece in line).rstrip() for line in console.render_lines(grid, pad=False)]
