"""Opens any logger's file. Its first bytes, not its name, say what it is."""

import gzip
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from host.errors import InputError
from host.logs.limits import MAX_TEXT_BYTES, MAX_UNPACKED_BYTES, check_size
from host.logs.options import ReadOptions
from host.logs.table import Table

GZIP_SIGNATURE = b"\x1f\x8b"
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
TDMS_SIGNATURE = b"TDSm"


def read_log(path: Path | str, options: ReadOptions | None = None) -> Table:
    """Reads delimited text (plain or gzipped), a workbook, .lvm or .tdms.

    Raises InputError for a file that cannot be read or is ambiguous. Whatever is assumed or left out
    is reported as a LogWarning.
    """
    try:
        with ThreadPoolExecutor(1) as pool:
            loading = pool.submit(_load, Path(path))
            # Importing the readers takes as long as loading a week's log, so the two overlap.
            from host.logs.formats import parse

        return parse(Path(path), *loading.result(), options or ReadOptions())
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise InputError(f"Cannot unpack {path}: it is damaged or cut short. Copy it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give the path of a log file.") from None


def _load(path: Path) -> tuple[str, bytes]:
    """The kind of file, and its content if that is text."""
    size = path.stat().st_size
    check_size(size, MAX_TEXT_BYTES)
    with path.open("rb") as file:
        signature = file.peek(4)[:4]
        if signature in WORKBOOK_SIGNATURES:
            return "workbook", b""
        if signature == TDMS_SIGNATURE:
            return "tdms", b""
        if size and not signature.startswith(GZIP_SIGNATURE):
            return "text", file.read(size)
        # Neither a gzip file nor a pipe tells its size beforehand.
        stream = gzip.GzipFile(fileobj=file) if signature.startswith(GZIP_SIGNATURE) else file
        data = stream.read(MAX_UNPACKED_BYTES + 1)
        check_size(len(data), MAX_UNPACKED_BYTES)
        return "text", data
