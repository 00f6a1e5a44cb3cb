"""Where every command's results go: a table for people, or a document for programs."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

import typer

from wickwatch.host.errors import InputError

if TYPE_CHECKING:
    from wickwatch.host.export.table import Table
    from wickwatch.host.measurements.rows import Fields

FormatName = Literal["table", "json", "csv", "xlsx", "parquet", "latex"]
Format = Annotated[
    FormatName,
    typer.Option("--format", help="A table for people or for LaTeX, or every field in a file format."),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write to this file. Its suffix implies --format."),
]


def emit(
    rows: "Sequence[Fields] | dict[str, Any] | Table",
    format: str,
    out: Path | None = None,
    *,
    columns: Sequence[str] | None = None,
    about: dict[str, Any] | None = None,
) -> None:
    """Prints rows, or writes them to the file `out`. A lone row is a JSON object, not an array.

    `columns` are the fields that the table for people shows, the most important first.
    `about` says where the rows came from, in the formats that have room for it.
    """
    from wickwatch.host.export.formats import FORMATS
    from wickwatch.host.export.table import Table
    from wickwatch.host.system.files import replacing

    table = rows if isinstance(rows, Table) else Table.of(rows, about)
    table = replace(table, shown=columns or table.shown)
    if not table.columns:
        table = replace(table, columns={name: [] for name in table.shown or ()})
    format = chosen_format(format, out)
    if format == "table":
        from wickwatch.host.cli.terminal import print_table

        print_table(table, table.shown)
    elif out:
        with replacing(out) as stream:
            FORMATS[format].write(table, stream)
    else:
        sys.stdout.flush()
        FORMATS[format].write(table, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def chosen_format(format: str, out: Path | None) -> FormatName:
    """The format that `--format` and `--output` ask for between them."""
    from wickwatch.host.export.formats import FORMATS

    if out and format == "table":
        format = out.suffix.lower().removeprefix(".")
        format = "latex" if format == "tex" else format
        if format not in FORMATS:
            raise InputError(f"the name {out.name!r} implies no format; add --format {'|'.join(FORMATS)}")
    if not out and format != "table" and FORMATS[format].binary and sys.stdout.isatty():
        raise InputError(f"{format} cannot be shown in a terminal; add --output FILE.{format}")
    return cast(FormatName, format)
