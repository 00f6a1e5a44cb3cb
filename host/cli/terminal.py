"""The table for people: as many of the columns that matter as the terminal has room for."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from wickwatch.host.export.fields import label_of
from wickwatch.host.export.readable import Column, printable, readable_columns, readable_fields
from wickwatch.host.export.table import Row, Table

MAX_ROWS = 1000
ROWS_AT_EACH_END = 20
COLUMN_GAP = 2
WRAPPED_WIDTH = 18
PIPED_WIDTH = 120
PLUS_MINUS = " ± "
PAD = "\ue000"
"""Stands for a space at the end of a cell, which Rich would strip."""


def print_table(table: Table, fields: Sequence[str] | None = None) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = PIPED_WIDTH
    if table.lone:
        _print(console, _listing(readable_fields(table.rows()[0])))
        return
    if not len(table):
        if header := readable_columns([], fields or list(table.columns)):
            _print(console, _grid(_fitting(header, console.width), None))
        print("Nothing to show.", file=sys.stderr)
        return

    if len(table) > MAX_ROWS:
        rows = table.rows(stop=ROWS_AT_EACH_END) + table.rows(start=len(table) - ROWS_AT_EACH_END)
    else:
        rows = table.rows()
    rows, footnotes = _with_footnotes(rows)
    columns = [_aligned(column) for column in readable_columns(rows, fields)]
    shown = _fitting(columns, console.width)
    _print(console, _grid(shown, break_after=ROWS_AT_EACH_END if len(rows) < len(table) else None))
    if footnotes and any(column.label == label_of("flags") for column in shown):
        _print(console, _listing(footnotes))
    left_out = [
        f"{count:,} more {noun}{'s' * (count > 1)}"
        for count, noun in ((len(table) - len(rows), "row"), (len(columns) - len(shown), "column"))
        if count
    ]
    if left_out:
        print(f"{' and '.join(left_out)} with --format csv or json.", file=sys.stderr)


def _with_footnotes(rows: list[Row]) -> tuple[list[Row], list[tuple[str, str]]]:
    """A point's flags become letters, which leaves the room to its numbers."""
    flags = list(dict.fromkeys(flag for row in rows if "r_k_per_w" in row for flag in row.get("flags") or ()))
    if not flags or len(flags) > len(ascii_lowercase):
        return rows, []
    from wickwatch.host.reduction.flags import explain

    letters = dict(zip(flags, ascii_lowercase, strict=False))
    lettered = [row | {"flags": ",".join(sorted(map(letters.__getitem__, row["flags"])))} for row in rows]
    return lettered, [(letters[flag], f"{printable(flag)}: {explain(flag)}".rstrip(": ")) for flag in flags]


def _aligned(column: Column) -> Column:
    """Lines up the ± signs."""
    tails = [len(text.partition(PLUS_MINUS)[2]) for text in column.cells]
    if not column.numeric or not any(tails):
        return column
    pads = (max(tails) - (tail or -len(PLUS_MINUS)) for tail in tails)
    return replace(column, cells=[text + PAD * pad for text, pad in zip(column.cells, pads, strict=True)])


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


def _listing(lines: list[tuple[str, str]]) -> Grid:
    grid = Grid.grid(padding=(0, COLUMN_GAP))
    grid.add_column(style="bold")
    grid.add_column(overflow="fold")
    for label, text in lines:
        grid.add_row(Text(label), Text(text))
    return grid


def _print(console: Console, grid: Grid) -> None:
    with console.capture() as capture:
        console.print(grid)
    text = "\n".join(line.rstrip() for line in capture.get().replace(PAD, " ").splitlines())
    # A Windows pipe may have no Δ or ±.
    print(text.encode(console.encoding, "replace").decode(console.encoding), flush=True)
