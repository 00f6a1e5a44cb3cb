"""Past these a file is refused. They are far above any real log: a week of 32 channels at 1 Hz is 130 MB."""

from wickwatch.host.errors import InputError

MAX_FILE_BYTES = 2_000_000_000
MAX_HELD_BYTES = 1_000_000_000
"""What a file may become in memory, unless it is plain delimited text, which grows little."""
CELL_BYTES = 20
"""A number in an array, with its share of the working copies."""
OBJECT_BYTES = 80
"""A cell that Python holds on its own."""

MAX_DEPTH = 16
"""Of structures within structures."""
MAX_BLOCKS = 200
"""So often may a log's header change."""
MAX_COLUMNS = 2_000
MAX_LINE_BYTES = 100_000
MAX_PREAMBLE_LINES = 2_000
"""The data must begin within this many lines."""

TOO_LARGE = (
    f"The log needs over {MAX_HELD_BYTES / 1e9:g} GB of memory, the limit. Save it as CSV, or in parts."
)


def check_cells(cells: int, other_bytes: int = 0) -> None:
    if cells * CELL_BYTES + other_bytes > MAX_HELD_BYTES:
        raise InputError(TOO_LARGE)


def check_text(data: bytes, marks: bytes, cell_bytes: int = OBJECT_BYTES) -> None:
    """For text that is held twice over, and has a cell for each of these marks."""
    check_cells(0, 2 * len(data) + cell_bytes * (len(data) - len(data.translate(None, marks))))


def check_line(size_bytes: int) -> None:
    if size_bytes > MAX_LINE_BYTES:
        raise InputError(f"A line is longer than the limit of {MAX_LINE_BYTES:,} bytes. Save fewer columns.")


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The log has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Save only those you need."
        )
