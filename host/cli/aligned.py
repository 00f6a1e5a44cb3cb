"""Lines up a few rows of text, for listings that are not results."""

from collections.abc import Sequence

from rich.cells import cell_len


def aligned(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    """The lines, headings first. None is an empty cell, and a column of them is left out."""
    columns = [
        [heading, *("" if cell is None else str(cell) for cell in cells)]
        for heading, *cells in zip(headings, *rows, strict=True)
        if any(cell is not None for cell in cells)
    ]
    widths = [max(map(cell_len, column)) for column in columns]
    return [
        "  ".join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in zip(*columns, strict=True)
    ]
