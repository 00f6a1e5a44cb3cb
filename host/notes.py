"""How the readers, the search for points and the replay tell the user what they assumed or left out."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

QUOTED_CHARACTERS = 60


class LogWarning(UserWarning):
    """The log was read, but something in it was assumed, mended or left out."""


def note(message: str) -> None:
    warnings.warn(message, LogWarning, stacklevel=2)


@contextmanager
def kept_notes() -> Iterator[list[str]]:
    """A list that has each of the block's notes once it ends. A library's warnings are dropped."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LogWarning)
        yield notes
    notes += dict.fromkeys(str(each.message) for each in caught if each.category is LogWarning)


def quote(text: str) -> str:
    """A file's text, made short and safe for a one-line message."""
    return repr(text if len(text) <= QUOTED_CHARACTERS else text[:QUOTED_CHARACTERS] + "...")
