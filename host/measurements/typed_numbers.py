"""Reads a number as a person types it, by the same rule as the live page's fields."""

import math
import re

from wickwatch.host.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def typed_number(text: str, what: str, unit: str) -> float:
    """It may have a decimal comma, and its unit. `what` names it in an error."""
    bare = text.strip().lower().removesuffix(unit.lower()).rstrip()
    pointed = bare.replace(",", ".")
    if _MAYBE_THOUSANDS.fullmatch(bare):
        raise InputError(
            f"the {what} {bare} could be {pointed} or {bare.replace(',', '')}. Write one of those."
        )
    if not _NUMBER.fullmatch(bare) or not math.isfinite(float(pointed)):
        raise InputError(f"{text!r:.40} is not a {what}. Give one number, in {unit}.")
    return float(pointed)


def typed_numbers(text: str, flag: str) -> list[float]:
    """A list with commas between its numbers, which therefore cannot have decimal commas."""
    is_mixed = re.search(r"\d,\d", text) and re.search(r",\s", text)
    parts = [part.strip() for part in text.split(",") if part.strip()]
    if is_mixed or not all(_NUMBER.fullmatch(part) and math.isfinite(float(part)) for part in parts):
        raise InputError(f"{flag} cannot be {text!r:.60}. Give numbers with commas between: 30,45.5,60.")
    return list(map(float, parts))
