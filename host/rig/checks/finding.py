"""One thing that is wrong with a rig."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    level: Literal["error", "warning"]
    key: str
    """Where it is in the rig file."""
    message: str
    """The cause, then the cure."""

    def __str__(self) -> str:
        return f"{self.key}: {self.message}"


def error(key: str, message: str) -> Finding:
    return Finding("error", key, message)


def warning(key: str, message: str) -> Finding:
    return Finding("warning", key, message)
