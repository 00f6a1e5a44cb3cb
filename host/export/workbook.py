"""An xlsx workbook: the rows, their units, and where they came from."""

from collections.abc import Iterable
from typing import Any, BinaryIO

from wickwatch.host.errors import InputError
from wickwatch.host.export.table import Table

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""


def check_sheet_rows(rows: int) -> None:
    if rows > SHEET_ROWS:
        raise InputError(
            f"{rows:,} rows are too many for a workbook, whose sheet holds {SHEET_ROWS:,}. "
            "Use --format parquet or csv."
        )


def write_xlsx(table: Table, stream: BinaryIO) -> None:
    import xlsxwriter

    check_sheet_rows(len(table))
    flat = table.flat()
    with xlsxwriter.Workbook(stream, {"constant_memory": True, "use_zip64": True}) as book:
        bold = book.add_format({"bold": True})

        def add_sheet(name: str, header: list[str]) -> Any:
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for index, text in enumerate(header):
                sheet.set_column(index, index, max(12, len(text) + 2))
                sheet.write_string(0, index, text, bold)
            return sheet

        sheet = add_sheet("data", list(flat.columns))
        for index, row in enumerate((row for rows in flat.batches() for row in rows), 1):
            _write_row(sheet, index, row.values())

        sheet = add_sheet("units", ["field", "unit"])
        for index, (name, unit) in enumerate(table.units().items(), 1):
            _write_row(sheet, index, [name, unit or None])

        sheet = add_sheet("about", ["key", "value"])
        for index, entry in enumerate(Table.of(table.provenance).flat().rows()[0].items(), 1):
            _write_row(sheet, index, entry)


def _write_row(sheet: Any, index: int, values: Iterable[Any]) -> None:
    # The typed calls never take text for a formula or a link, as `write` would.
    for column, value in enumerate(values):
        if isinstance(value, str):
            sheet.write_string(index, column, value)
        elif isinstance(value, bool):
            sheet.write_boolean(index, column, value)
        elif value is not None:
            sheet.write_number(index, column, value)
