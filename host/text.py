"""Turns the bytes of a user's file into text."""

import logging

ENCODINGS = ["utf-8", "cp1252", "cp932", "latin-1"]
"""Tried in turn, unless a byte-order mark names one. The last takes any bytes, so nothing is guessed."""

# The library warns of an empty file as if it were garbled.
logging.getLogger("bs4").addHandler(logging.NullHandler())


def decoded(data: bytes) -> tuple[str, str]:
    """The text, and the encoding that it was read in."""
    from bs4 import UnicodeDammit

    found = UnicodeDammit(data, user_encodings=ENCODINGS)
    return found.unicode_markup or "", found.original_encoding or ENCODINGS[0]
