"""Opens any logger's file. Its first bytes, not its name, say what it is."""

import gzip
import zlib
from dataclasses import replace
from pathlib import Path

from wickwatch.host.errors import InputError
from wickwatch.host.logs.decoding import to_utf8
from wickwatch.host.logs.delimited import read_delimited
from wickwatch.host.logs.labview import LVM_SIGNATURE, TDMS_SIGNATURE, read_lvm, read_tdms
from wickwatch.host.logs.limits import MAX_TEXT_BYTES, MAX_UNPACKED_BYTES, check_size
from wickwatch.host.logs.numbers import MARKS
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.logs.sheets import XLS_SIGNATURE, ZIP_SIGNATURE, read_workbook
from wickwatch.host.logs.stamps import DATE_ORDERS
from wickwatch.host.logs.table import Table

GZIP_SIGNATURE = b"\x1f\x8b"


def read_log(path: Path | str, options: ReadOptions | None = None) -> Table:
    """Reads delimited text (plain or gzipped), a workbook, .lvm or .tdms.

    Raises InputError for a file that cannot be read or is ambiguous. Whatever is assumed or left out
    is reported as a LogWarning.
    """
    options = options or ReadOptions()
    if options.decimal not in (None, *MARKS):
        raise InputError("--decimal must be 'point' or 'comma'.")
    if options.date_order not in (None, *DATE_ORDERS):
        raise InputError(f"--date-order must be one of {', '.join(DATE_ORDERS)}.")
    try:
        table = _read(Path(path), options)
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise InputError(f"Cannot unpack {path}: it is damaged or cut short. Copy it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give the path of a log file.") from None
    return replace(table, date_order=options.date_order)


def _read(path: Path, options: ReadOptions) -> Table:
    size = path.stat().st_size
    check_size(size, MAX_TEXT_BYTES)
    with path.open("rb") as file:
        signature = file.peek(4)[:4]
        if signature in (ZIP_SIGNATURE, XLS_SIGNATURE):
            return read_workbook(path, options)
        if signature == TDMS_SIGNATURE:
            return read_tdms(path, options)
        if size and not signature.startswith(GZIP_SIGNATURE):
            data = file.read(size)
        else:  # Neither a gzip file nor a pipe tells its size beforehand.
            stream = gzip.GzipFile(fileobj=file) if signature.startswith(GZIP_SIGNATURE) else file
            data = stream.read(MAX_UNPACKED_BYTES + 1)
            check_size(len(data), MAX_UNPACKED_BYTES)
    data = to_utf8(data, options.encoding)
    if not data or data.isspace():
        raise InputError(f"{path} is empty. Give a log with at least one row of numbers.")
    return read_lvm(data, options) if data.startswith(LVM_SIGNATURE) else read_delimited(data, options)
