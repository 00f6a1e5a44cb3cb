"""The table for people: as many of the columns that matter as the terminal has room for."""

import sys
from collections.abc import Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from host.export.readable import Column, readable_columns, readable_fields
from host.export.table import Table

MAX_ROWS = 1000
ROWS_AT_EACH_END = 20
COLUMN_GAP = 2
WRAPPED_WIDTH = 18
PIPED_WIDTH = 200


def print_table(table: Table, fields: Sequence[str] | None = None) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, PIPED_WIDTH)
    if table.lone:
        _print(console, _listing(table))
        return
    if not len(table):
        print("Nothing to show.", file=sys.stderr)
        return

    if len(table) > MAX_ROWS:
        rows = table.rows(stop=ROWS_AT_EACH_END) + table.rows(start=len(table) - ROWS_AT_EACH_END)
    else:
        rows = table.rows()
    columns = readable_columns(rows, fields)
    shown = _fitting(columns, console.width)
    _print(console, _grid(shown, break_after=ROWS_AT_EACH_END if len(rows) < len(table) else None))
    left_out = [
        f"{count:,} more {noun}{'s' * (count > 1)}"
        for count, noun in ((len(table) - len(rows), "row"), (len(columns) - len(shown), "column"))
        if count
    ]
    if left_out:
        print(f"{' and '.join(left_out)} with --format csv or json.", file=sys.stderr)


def _fitting(columns: list[Column], width: int) -> list[Column]:
    """Drops the least important columns until the rest fit."""
    shown = list(columns)
    while len(shown) > 1 and sum(_least_width(column) + COLUMN_GAP for column in shown) > width:
        shown.remove(max(shown, key=lambda column: column.rank))
    return shown


def _least_width(column: Column) -> int:
    heading = [*column.label.split(), column.unit]
    widest = max(map(cell_len, column.cells + heading))
    if column.numeric:
        return widest
    longest_word = max(cell_len(word) for text in column.cells + heading for word in text.split(" "))
    return min(widest, max(WRAPPED_WIDTH, min(longest_word, 2 * WRAPPED_WIDTH)))


def _grid(columns: list[Column], break_after: int | None) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, COLUMN_GAP - 1, 0, 0))
    has_units = any(column.unit for column in columns)
    for column in columns:
        heading = Text(f"{column.label}\n{column.unit}" if has_units else column.label)
        if column.numeric:
            grid.add_column(heading, justify="right", width=_least_width(column))
        else:
            fits = _least_width(column) >= max(map(cell_len, [*column.cells, column.label]))
            grid.add_column(heading, overflow="fold", no_wrap=fits)
    for index, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        if index == break_after:
            grid.add_row("...")
        grid.add_row(*map(Text, cells))
    return grid


def _listing(table: Table) -> Grid:
    grid = Grid.grid(padding=(0, COLUMN_GAP))
    grid.add_column(style="bold")
    grid.add_column(overflow="fold")
    for label, text in readable_fields(table.rows()[0]):
        grid.add_row(Text(label), Text(text))
    return grid


def _print(console: Console, grid: Grid) -> None:
    with console.capture() as capture:
        console.print(grid)
    text = "\n".join(line.rstrip() for line in capture.get().splitlines())
    # A Windows pipe may have no Δ or ±.
    print(text.encode(console.encoding, "replace").decode(console.encoding), flush=True)
