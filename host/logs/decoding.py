"""Brings a text log to UTF-8, which is what Arrow parses."""

import re

from wickwatch.host.errors import InputError
from wickwatch.host.notes import note, quote
from wickwatch.host.text import decoded

HEAD_CHARACTERS = 65_536

_GARBLED_UNIT = re.compile(r"¡[^\0-\x7f][CF]?|(?<![^\W\d])(?![°ºµ])[¡-ÿ][CF]\b|[(\[][À-ÿ]{2,}[)\]]")
"""A unit in another code page, read as Western text. To pass over it would take °F for °C."""


def to_utf8(data: bytes, encoding: str | None) -> bytes:
    try:
        text, used = (data.decode(encoding, errors="replace"), None) if encoding else decoded(data)
    except (LookupError, ValueError):
        raise InputError(f"--encoding: {quote(str(encoding))} is not a text encoding. Try cp1252.") from None
    # A card pulled from a logger leaves NULs, DOS ends a file with Ctrl-Z, and joined files repeat the mark.
    text = text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
    head = text[:HEAD_CHARACTERS]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", head)) > len(head) / 100:
        raise InputError(
            "This is not a text file, a workbook, or a TDMS, MATLAB, HDF5 or Parquet file. Export it as CSV."
        )
    if used and not used.startswith("utf"):
        if garbled := _GARBLED_UNIT.search(head):
            raise InputError(
                f"Cannot read the unit {quote(garbled[0])}. Give --encoding, such as gbk or cp850."
            )
        if re.search(r"[^\0-\x7f°℃µ]", head):
            note(f"The file is not UTF-8, and was read as {used}. If names look wrong, give --encoding.")
    return text.encode(errors="replace")
