"""How the readers, the search for points and the replay tell the user what they assumed or left out."""

import warnings

QUOTED_CHARACTERS = 60


class LogWarning(UserWarning):
    """The log was read, but something in it was assumed, mended or left out."""


def note(message: str) -> None:
    warnings.warn(message, LogWarning, stacklevel=2)


def quote(text: str) -> str:
    """A file's text, made short and safe for a one-line message."""
    return repr(text if len(text) <= QUOTED_CHARACTERS else text[:QUOTED_CHARACTERS] + "...")
