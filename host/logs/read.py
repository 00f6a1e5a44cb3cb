"""Opens any logger's file. Its first bytes, not its name, say what it is."""

import gzip
import math
import zlib
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle
from pathlib import Path

from wickwatch.host.errors import InputError
from wickwatch.host.logs.decoding import to_utf8
from wickwatch.host.logs.delimited import read_delimited
from wickwatch.host.logs.hdf5 import HDF5_SIGNATURES, read_hdf5
from wickwatch.host.logs.joining import Joined, joined
from wickwatch.host.logs.json_records import is_json, read_json
from wickwatch.host.logs.known_headers import with_stated_units
from wickwatch.host.logs.labview import LVM_SIGNATURE, TDMS_SIGNATURE, read_lvm, read_tdms
from wickwatch.host.logs.limits import MAX_FILE_BYTES, MAX_HELD_BYTES, MAX_LINE_BYTES, check_text
from wickwatch.host.logs.matlab import MAT_SIGNATURE, read_mat
from wickwatch.host.logs.numbers import MARKS
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.logs.parquet import PARQUET_SIGNATURE, read_parquet
from wickwatch.host.logs.pivot import pivoted
from wickwatch.host.logs.serial_monitor import is_serial_monitor, read_serial_monitor
from wickwatch.host.logs.sheets import WORKBOOK_SIGNATURES, read_workbook
from wickwatch.host.logs.stamps import DATE_ORDERS
from wickwatch.host.logs.table import Table
from wickwatch.host.logs.tabular import TABULAR, read_tabular
from wickwatch.host.notes import quote

GZIP_SIGNATURE = b"\x1f\x8b"
_BINARY: dict[str, tuple[bytes | tuple[bytes, ...], Callable[[Path, str | None], Table]]] = {
    "TDMS": (TDMS_SIGNATURE, read_tdms),
    "Parquet": (PARQUET_SIGNATURE, read_parquet),
    "MATLAB": (MAT_SIGNATURE, read_mat),
    "HDF5": (HDF5_SIGNATURES, read_hdf5),
}


def read_log(path: Path | str, options: ReadOptions | None = None) -> Table:
    """Reads a log in any format of docs/logs.md, and joins to it the files that the options name.

    Raises InputError for a file that cannot be read or is ambiguous. Whatever is assumed or left out
    is reported as a LogWarning.
    """
    options = options or ReadOptions()
    if options.decimal not in (None, *MARKS):
        raise InputError("--decimal must be 'point' or 'comma'.")
    if options.date_order not in (None, *DATE_ORDERS):
        raise InputError(f"--date-order must be one of {', '.join(DATE_ORDERS)}.")
    table = _read_one(Path(path), options)
    return joined(table, _files_to_join(options)) if options.join or options.join_offset else table


def _files_to_join(options: ReadOptions) -> list[Joined]:
    files = [options.join] if isinstance(options.join, str | Path) else list(options.join or [])
    given = options.join_offset
    offsets_s: list[float | None] = [given] if isinstance(given, int | float) else list(given or [])
    if (
        not files
        or len(offsets_s) not in (0, 1, len(files))
        or not all(math.isfinite(s or 0) for s in offsets_s)
    ):
        raise InputError("--join-offset takes seconds, once for all the files of --join or once for each.")
    others = []
    for file, offset_s in zip(files, cycle(offsets_s or [None])):
        name, _, sheet = (
            (str(file), "", "") if Path(file).exists() or "#" not in str(file) else str(file).rpartition("#")
        )
        try:
            table = _read_one(Path(name), replace(options, separator=None, sheet=sheet or None))
        except InputError as error:
            raise InputError(f"--join {quote(Path(file).name)}: {error}") from None
        others.append(Joined(sheet or Path(name).name, table, offset_s))
    return others


def _read_one(path: Path, options: ReadOptions) -> Table:
    try:
        table = _read(path, options)
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise InputError(f"Cannot unpack {path}: it is damaged or cut short. Copy it again.") from None
    except MemoryError:
        raise InputError(f"There is too little memory to read {path}. Split it into parts.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give the path of a log file.") from None
    return pivoted(replace(with_stated_units(table), date_order=options.date_order))


def _read(path: Path, options: ReadOptions) -> Table:
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"The log is larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB. Split it into parts."
        )
    with path.open("rb") as file:
        signature = file.peek(len(MAT_SIGNATURE))
        if signature.startswith(WORKBOOK_SIGNATURES):
            return read_workbook(path, options)
        for kind, (signatures, read) in _BINARY.items():
            try:
                if signature.startswith(signatures):
                    return read(path, options.sheet)
            except (InputError, MemoryError):
                raise
            except Exception as error:  # The libraries raise whatever the damaged bytes lead to.
                raise InputError(
                    f"The {kind} file is damaged, cut short, or packed in an unusual way. Save it again."
                ) from error
        if size and not signature.startswith(GZIP_SIGNATURE):
            data = file.read(size)
        else:  # Neither a gzip file nor a pipe tells its size beforehand.
            stream = gzip.GzipFile(fileobj=file) if signature.startswith(GZIP_SIGNATURE) else file
            data = stream.read(MAX_HELD_BYTES // 2 + 1)
            check_text(data, b",;|\t\r\n", cell_bytes=8)
    data = to_utf8(data, options.encoding)
    if not data or data.isspace():
        raise InputError(f"{path} is empty. Give a log with at least one row of numbers.")
    if data.startswith(LVM_SIGNATURE):
        return read_lvm(data, options)
    if TABULAR.search(data[:MAX_LINE_BYTES]):
        return read_tabular(data)
    if options.separator is None and is_json(data):
        return read_json(data)
    if options.separator is None and is_serial_monitor(data):
        return read_serial_monitor(data, options.decimal)
    return read_delimited(data, options)
