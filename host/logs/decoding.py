"""Brings a text log to UTF-8, which is what Arrow parses."""

import codecs
import re

from wickwatch.host.errors import InputError
from wickwatch.host.notes import note, quote
from wickwatch.host.text import decoded

HEAD_BYTES = 65_536

_GARBLED_UNIT = re.compile(r"¡[^\0-\x7f][CF]?|(?<![^\W\d])(?![°ºµ]|øC)[¡-ÿ][CF]\b|[(\[][À-ÿ]{2,}[)\]]")
"""A unit in another code page, read as Western text. To pass over it would take °F for °C."""


def to_utf8(data: bytes, encoding: str | None) -> bytes:
    used = "utf-8"
    if encoding:
        try:
            data = data.decode(encoding, errors="replace").encode(errors="replace")
        except (LookupError, ValueError):
            raise InputError(f"--encoding: {quote(encoding)} is not a text encoding. Try cp1252.") from None
    elif not data.isascii():
        text, used = decoded(data)
        data = text.replace("\ufeff", "").encode()  # Files that were joined repeat the byte-order mark.
    # A card pulled from a logger leaves NULs, and DOS ends a file with Ctrl-Z.
    data = (data.replace(b"\0", b"") if b"\0" in data else data).rstrip(b"\x1a").removeprefix(codecs.BOM_UTF8)
    head = data[:HEAD_BYTES].decode(errors="ignore")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", head)) > len(head) / 100:
        raise InputError(
            "This is not a text file, a workbook, or a TDMS, MATLAB, HDF5 or Parquet file. Export it as CSV."
        )
    if not used.startswith("utf") and (unit := _GARBLED_UNIT.search(head)):
        raise InputError(f"Cannot read the unit {quote(unit[0])}. Give --encoding, such as gbk or cp850.")
    if not used.startswith("utf") and re.search(r"[^\0-\x7f°℃µ]", head):
        note(f"The file is not UTF-8, and was read as {used}. If names look wrong, give --encoding.")
    return data
