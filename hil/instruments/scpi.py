"""SCPI's grammar: long and short keywords, optional nodes, channel lists and an error queue."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from wickwatch.hil.instruments.device import Agenda, Device

_OPTIONAL = {"LEV", "IMM", "AMPL", "DC", "SCAL"}
_CHANNEL_LIST = re.compile(r",?\s*\(@([\d,:\s]*)\)")


class Refusal(Exception):
    """Its arguments are SCPI's number and words."""


@dataclass(frozen=True)
class Call:
    arguments: list[str]
    channels: list[int]
    """From a channel list, or else from a keyword's number."""

    def number(self, lowest: float, highest: float) -> float:
        if not lowest <= (value := float(self.arguments[0])) <= highest:
            raise Refusal(-222, "Data out of range")
        return value

    @property
    def is_on(self) -> bool:
        return {"ON": True, "1": True, "OFF": False, "0": False}[self.arguments[-1]]


Handler = Callable[[Call], object]
"""A query's returns its reply."""


def accepted(*headers: str) -> dict[str, Handler]:
    """Commands that change nothing which is emulated."""
    return dict.fromkeys(headers, lambda call: None)


class ScpiDevice(Device):
    def __init__(self, agenda: Agenda, identity: str) -> None:
        super().__init__(agenda)
        self.errors: list[str] = []
        self.refused: list[str] = []
        """Every command that has made an error, for a test to look at."""
        self.handlers: dict[str, Handler] = accepted("*WAI") | {
            "*IDN?": lambda call: identity,
            "*OPC?": lambda call: "1",
            "*RST": lambda call: self.reset(),
            "*CLS": lambda call: self.errors.clear(),
            "SYST:ERR?": lambda call: self.errors.pop(0) if self.errors else '+0,"No error"',
        }

    def answer(self, command: str) -> str | None:
        replies = []
        for unit in command.upper().split(";"):
            try:
                header, reply = self._obey(unit.strip())
                replies += [str(reply)] * header.endswith("?")
            except Refusal as refusal:
                self._refuse(unit, *refusal.args)
            except (ValueError, LookupError):
                self._refuse(unit, -224, "Illegal parameter value")
        return ";".join(replies) if replies else None

    def _obey(self, unit: str) -> tuple[str, object]:
        typed, _, rest = unit.partition(" ")
        header, numbers = _shortened(typed)
        if header not in self.handlers:
            raise Refusal(-113, "Undefined header")
        channels = list(numbers)
        if listed := _CHANNEL_LIST.search(rest):
            spans = [list(map(int, span.split(":"))) for span in listed[1].split(",")]
            channels += [channel for span in spans for channel in range(span[0], span[-1] + 1)]
        arguments = [word.strip(" '\"") for word in _CHANNEL_LIST.sub("", rest).split(",")]
        return header, self.handlers[header](Call(arguments, channels))

    def _refuse(self, unit: str, number: int, words: str) -> None:
        self.errors.append(f'{number},"{words}"')
        self.refused.append(unit)


@cache
def _shortened(typed: str) -> tuple[str, tuple[int, ...]]:
    """A keyword's short form is its first four letters, or three if the fourth is a vowel."""
    if typed.startswith("*"):
        return typed, ()
    words = re.findall(r"[A-Z]+", typed)
    words = [word if len(word) <= 4 else word[: 3 if word[3] in "AEIOU" else 4] for word in words]
    words = [word for word in words[words[0] in ("SOUR", "SENS") :] if word not in _OPTIONAL]
    return ":".join(words) + "?" * typed.endswith("?"), tuple(map(int, re.findall(r"\d+", typed)))
