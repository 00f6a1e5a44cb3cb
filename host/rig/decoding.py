"""Undoes what editors and pasting do to a rig file's text."""

import re
import unicodedata

from wickwatch.host.errors import InputError
from wickwatch.host.text import decoded


def decode(raw: bytes, source: str) -> str:
    text = decoded(raw)[0].rstrip("\x1a\0")  # Old editors end a file with these.
    if "\0" in text:
        raise InputError(f"{source} is not a text file. Save it as plain text, in UTF-8.")
    text = text.replace("\ufeff", "").replace("\N{ZERO WIDTH SPACE}", "").replace("\N{NO-BREAK SPACE}", " ")
    return unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text))
