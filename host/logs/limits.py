"""Past these a file is refused. They are far above any real log: a week of 32 channels at 1 Hz is 130 MB."""

from wickwatch.host.errors import InputError

MAX_TEXT_BYTES = 2_000_000_000
"""Also for a TDMS file."""

MAX_UNPACKED_BYTES = 500_000_000
"""For what a workbook, a gzip, Parquet, MATLAB or HDF5 file unpacks to."""

MAX_RECORDS_BYTES = 200_000_000
"""For JSON and for numbers among words, which take many times their size in memory."""

MAX_CELLS = 50_000_000
"""In a sheet, and in any other table that is held in memory whole."""
MAX_BLOCKS = 200
"""So often may a log's header change."""
MAX_COLUMNS = 2_000
MAX_LINE_BYTES = 100_000

MAX_PREAMBLE_LINES = 2_000
"""The data must begin within this many lines."""


def check_size(size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"The log is larger than the limit of {limit_bytes / 1e9:g} GB. Split it into parts."
        )


def check_cells(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"The log has more than the limit of {MAX_CELLS:,} cells. Save it as CSV, or in parts."
        )


def check_line(size_bytes: int) -> None:
    if size_bytes > MAX_LINE_BYTES:
        raise InputError(f"A line is longer than the limit of {MAX_LINE_BYTES:,} bytes. Save fewer columns.")


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The log has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Save only those you need."
        )
