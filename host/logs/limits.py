"""Past these a file is refused. They are far above any real log: a week of 32 channels at 1 Hz is 130 MB."""

from wickwatch.host.errors import InputError

MAX_TEXT_BYTES = 2_000_000_000
"""Also for a TDMS file."""

MAX_UNPACKED_BYTES = 500_000_000
"""For what a workbook or a gzip file unpacks to."""

MAX_WORKBOOK_CELLS = 50_000_000
MAX_COLUMNS = 2_000
MAX_LINE_BYTES = 100_000

MAX_PREAMBLE_LINES = 2_000
"""The data must begin within this many lines."""


def check_size(size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"The log is larger than the limit of {limit_bytes / 1e9:g} GB. Split it into parts."
        )


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The log has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Save only those you need."
        )
