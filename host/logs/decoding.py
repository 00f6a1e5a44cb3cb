"""Brings a text file's bytes to UTF-8, whatever the logger wrote."""

import codecs
import re

from wickwatch.host.errors import InputError
from wickwatch.host.notes import note, quote

SNIFFED_BYTES = 65_536

# UTF-32's mark begins with UTF-16's, so it goes first.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]

# A code page is known by what it makes of the degree sign, or by Japanese writing.
_CODE_PAGES = [
    ("cp932", r"℃|°[CF]|[ぁ-ヿ]{2}"),
    ("cp1252", r"[°º] ?[CF]"),
    ("gbk", r"℃|°[CF]"),
    ("cp949", r"℃|°[CF]"),
    ("cp850", r"°[CF]"),
    ("mac_roman", r"°[CF]"),
    ("cp932", r"[一-鿿]{2}"),
]
_FALLBACK = "cp1252"


def to_utf8(data: bytes, encoding: str | None) -> bytes:
    if encoding is not None or not _is_utf8(data):
        encoding = encoding or _detect(data)
        try:
            data = data.decode(encoding, errors="replace").encode(errors="replace")
        except (LookupError, ValueError):
            raise InputError(f"--encoding: {quote(encoding)} is not a text encoding. Try cp1252.") from None
    # A card pulled from a logger leaves NULs, DOS ends a file with Ctrl-Z, and joined files repeat the mark.
    data = data.rstrip(b"\0\x1a")
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:SNIFFED_BYTES])) > min(len(data), SNIFFED_BYTES) / 100:
        raise InputError(
            "This is not a text file, a workbook, or a TDMS, MATLAB, HDF5 or Parquet file. Export it as CSV."
        )
    return data.replace(b"\0", b"") if b"\0" in data else data


def _is_utf8(data: bytes) -> bool:
    if _wide_encoding(data):
        return False
    if data.isascii():
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:SNIFFED_BYTES].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _detect(data: bytes) -> str:
    if wide := _wide_encoding(data):
        return wide
    head = data[:SNIFFED_BYTES]
    as_utf8 = head.decode(errors="replace")
    if 2 * as_utf8.count("\ufffd") < len(re.findall(r"[^\0-\x7f]", as_utf8)) or as_utf8.isascii():
        note("Some bytes are not UTF-8, and were replaced. If names look wrong, give --encoding.")
        return "utf-8"
    for encoding, sign in _CODE_PAGES:
        text = head.decode(encoding, errors="replace")
        if re.search(sign, text) and "\ufffd" not in text[:-1]:
            break
    else:
        encoding = _FALLBACK
    if re.search(r"[^\0-\x7f°℃µ]", head.decode(encoding, errors="replace")):
        note(f"The file is not UTF-8, and was read as {encoding}. If names look wrong, give --encoding.")
    return encoding
