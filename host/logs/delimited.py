"""Works out how a text log is laid out, from its first lines."""

import re
from dataclasses import replace

from wickwatch.host.errors import InputError
from wickwatch.host.logs.blocks import own_blocks, stacked
from wickwatch.host.logs.body import Body
from wickwatch.host.logs.cells import Kind, kind_of
from wickwatch.host.logs.fixed_width import header_over
from wickwatch.host.logs.headers import HEADER_ROWS, find_columns
from wickwatch.host.logs.known_headers import empty_export, known_block
from wickwatch.host.logs.layout import Rows
from wickwatch.host.logs.limits import MAX_LINE_BYTES, MAX_PREAMBLE_LINES, check_line, check_width
from wickwatch.host.logs.numbers import MARKS, decimal_mark
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.logs.splitting import LINE, SPACES, find_separator, split_header_line, split_line
from wickwatch.host.logs.table import Column, Table
from wickwatch.host.notes import quote

SAMPLE_BYTES = 400_000
SAMPLE_ROWS = 500
"""So many lines on end that begin with a digit are data, and sample enough."""
MARK_SAMPLE_ROWS = 200


def read_delimited(data: bytes, options: ReadOptions) -> Table:
    """`data` is UTF-8."""
    if len(data) < MAX_LINE_BYTES and len(lines := data.decode().strip().splitlines()) == 1:
        for separator in ",;\t":
            if empty := empty_export([split_line(lines[0], separator)]):
                return empty
    data = _without_arrows(_without_annotations(data))
    table, body, headed = _read_block(data, options)
    blocks = own_blocks(data, len(data) - len(body.data), headed, body.separator)
    if blocks is None:
        return table
    options = replace(options, separator=body.separator)
    filled = [block for block in blocks if re.search(rb"[\r\n].*\d", block[:SAMPLE_BYTES])]
    return stacked([_read_block(block, options)[0] for block in filled]) if filled else table


def _without_annotations(data: bytes) -> bytes:
    """InfluxDB describes each of its tables in lines above the header."""
    annotation = rb'(?m)^"?#(?:group|datatype|default)"?[,;\t][^\r\n]*\r?\n'
    return re.sub(annotation, b"", data) if re.search(annotation, data[:MAX_LINE_BYTES]) else data


def _read_block(data: bytes, options: ReadOptions) -> tuple[Table, Body, list[Column]]:
    """The table, its body, and all that its header names."""
    lines = first_lines(data)
    separator, rows, block = find_separator(lines, options.separator)
    block = known_block(rows) or block
    above = [line for line in lines[: block.start] if line.strip()][-2 * HEADER_ROWS :]
    sample = rows[block.start :]
    headers = [split_header_line(line, separator, block.kinds) for line in above]
    full = next((at for at, row in enumerate(sample) if len(row) == len(block.kinds)), None)
    if separator == SPACES and full is not None:
        full_line = lines[block.start + full]
        headers = [header_over(line, cells, full_line) for line, cells in zip(above, headers, strict=True)]
    headed = find_columns(headers, sample, block.kinds)
    columns = [column for column in headed if not _is_bookkeeping(column, headed)]
    if separator == ";" and not options.decimal:
        _refuse_grouping_points(sample)
    if separator == ",":
        _refuse_split_decimals(columns, sample)
    cells = (cell for row in sample[:: len(sample) // MARK_SAMPLE_ROWS + 1] for cell in row)
    mark = MARKS[options.decimal] if options.decimal else decimal_mark(cells, separator)
    offset = sum(len(line.encode()) for line in lines[: block.start])
    body = Body(memoryview(data)[offset:], separator, mark, columns, len(sample[0]))
    return Table(columns, body.read, mark=mark), body, headed


def _is_bookkeeping(column: Column, columns: list[Column]) -> bool:
    """InfluxDB repeats its query's name and range in every row."""
    return column.name in ("result", "table", "_start", "_stop") and any(c.name == "_time" for c in columns)


def _without_arrows(data: bytes) -> bytes:
    """The Arduino IDE's serial monitor puts its own time and an arrow before each line."""
    stamped = re.findall(rb"(?m)^\d\d:\d\d:\d\d\.\d{3} -> (.*)", data[:SAMPLE_BYTES])
    if not stamped:
        return data
    usual = stamped[len(stamped) // 2]
    return data.replace(b" -> ", next((s for s in (b"\t", b";", b",") if s in usual), b" "))


def first_lines(data: bytes) -> list[str]:
    lines = LINE.findall(data, 0, SAMPLE_BYTES)
    longest = max(lines, key=len, default=b"")
    check_width(max(longest.count(separator) for separator in (b";", b"\t")) + 1)
    check_line(len(longest))
    whole = lines[:-1] if len(data) > SAMPLE_BYTES else lines
    starts = "".join("d" if re.match(rb'[\s"]*\d', line) else "-" for line in whole[:MAX_PREAMBLE_LINES])
    run = starts.find("d" * SAMPLE_ROWS)
    count = (run if run >= 0 else MAX_PREAMBLE_LINES) + SAMPLE_ROWS
    return [line.decode() for line in whole[:count]]


def _refuse_grouping_points(sample: Rows) -> None:
    """A column that runs from 998 to 1.002 either groups its thousands or falls a thousandfold."""
    if any("," in cell for row in sample for cell in row):
        return
    for cells in zip(*(row for row in sample if len(row) == len(sample[0])), strict=True):
        pointed = [cell for cell in cells if "." in cell]
        is_grouped = pointed and all(re.fullmatch(r"[1-9]\d?\.\d{3}", cell) for cell in pointed)
        if is_grouped and any(re.fullmatch(r"[1-8]\d\d|9[0-8]\d|99[0-8]", cell) for cell in cells):
            raise InputError(
                f"The point in {quote(pointed[0])} could be a decimal mark or group thousands. "
                "Give --decimal point or --decimal comma."
            )


def _refuse_split_decimals(columns: list[Column], sample: Rows) -> None:
    spilt = (
        any(column.header for column in columns)
        and not columns[-1].header
        and columns[-1].kind is Kind.NUMBER
    )
    if spilt and not any("." in cell and kind_of(cell) is Kind.NUMBER for row in sample for cell in row):
        raise InputError(
            "The rows have more cells than the header: commas seem to be both separator and decimal mark. "
            "Export the log with semicolons or tabs between the cells."
        )
