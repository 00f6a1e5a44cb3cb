"""Undoes what editors and pasting do to a rig file's text."""

import codecs
import re
import unicodedata

from wickwatch.host.errors import InputError

_QUOTED = re.compile(rb'"[^"]*"|\'[^\']*\'|#.*')
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")


def decode(raw: bytes, source: str) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raw = raw.decode("utf-16", "replace").encode()
    raw = raw.rstrip(b"\x1a\x00")  # the end-of-file marks of old editors
    if b"\x00" in raw:
        raise InputError(f"{source} is not a text file. Save it as plain text, in UTF-8.")
    text = "\n".join(_decode_line(line, source, number) for number, line in enumerate(raw.splitlines(), 1))
    text = text.replace("\ufeff", "").replace("\N{ZERO WIDTH SPACE}", "").replace("\N{NO-BREAK SPACE}", " ")
    return unicodedata.normalize("NFC", text)


def _decode_line(line: bytes, source: str, number: int) -> str:
    """UTF-8, else Western Windows text. Any other code page would garble a name unseen, so is refused."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        pass
    for text in _QUOTED.findall(line):
        accents = sum(byte > 0x7F for byte in text)
        mostly_accents = accents >= 3 and 2 * accents >= len(text[1:-1].replace(b" ", b""))
        if not text.startswith(b"#") and (mostly_accents or _UTF8_LETTER.search(text)):
            raise InputError(f"{source}: line {number} is in an unknown encoding. Save the file as UTF-8.")
    return line.decode("cp1252", "replace")
