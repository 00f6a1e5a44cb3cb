"""Says what is wrong in a rig file: the key or the line, and what was probably meant."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from tomllib import TOMLDecodeError
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from wickwatch.host.rig.model import Rig
from wickwatch.host.rig.section import Section, parts_of

_SHOWN_CHARS = 60
_SYNTAX_CURES = [
    (r"^```", "Remove that line, which belongs to the page that this was copied from."),
    (r"[“”‘’]", 'Use "straight quotes".'),
    (r"[−–—]\s*\d", "Write a minus sign as a plain hyphen."),
    (r"=\s*-?\d+,\d+\s*$", "Write a decimal point, not a comma."),
    (r"=\s*-?\.\d|\d\.\s*$", "Write a digit on each side of the decimal point."),
    (r"=\s*-?[\d.]+\s*[^\d\s.,}\]]+\s*$", "Give the number alone: its unit is in the key."),
    (r"=\s*(True|False|TRUE|FALSE|yes|no)\b", "Write true or false."),
    (r"=\s*[A-Za-z]", 'Put "quotes" around text.'),
    (r"^\s*\w+\s*:", "Write key = value."),
    (r"^\s*\{", "Check its commas, and the one that must end the line before."),
]
_WANTED = {
    "model_type": "It must be a table of keys.",
    "list_type": "It must be a list, in [square brackets].",
    "tuple_type": "It must be a list, in [square brackets].",
    "string_type": 'It must be text, in "quotes".',
    "string_pattern_mismatch": "It must be one line of plain text.",
    "float_parsing": "It must be a number alone: its unit is in the key.",
    "int_parsing": "It must be a whole number.",
    "int_from_float": "It must be a whole number.",
}


def explain_syntax(error: TOMLDecodeError, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    if not place:
        return f"{error!s:.200}. Close every bracket and quote."
    line = text.split("\n")[int(place[1]) - 1].strip()[: 4 * _SHOWN_CHARS]
    code = line.partition("#")[0]
    if re.match("Cannot (overwrite|declare)|Duplicate", str(error)):
        cure = "It is given twice; keep one."
    else:
        cures = (cure for pattern, cure in _SYNTAX_CURES if re.search(pattern, code))
        cure = next(cures, f"{error!s:.200}. Write key = value.")
    return f"line {place[1]} reads {_shown(line)}. {cure}"


def explain(invalid: ValidationError, table: dict[str, Any]) -> str:
    # A mistyped key also makes the right one missing; the typo is the one to report.
    error = min(invalid.errors(include_url=False), key=lambda error: error["type"] != "extra_forbidden")
    key = _key(error, table)
    match error["type"]:
        case "extra_forbidden":
            return f"unknown key {key}. {_where_it_belongs(error['loc'])}"
        case "missing":
            return f"{key} is missing. Add it."
        case "value_error":
            reason = error["msg"].removeprefix("Value error, ")
            return f"{key}: {reason}." if key else f"{reason}."
        case "too_long" | "too_short":
            context = error["ctx"]
            bound = f"at most {context['max_length']}" if "max_length" in context else "more"
            return f"{key} has {context['actual_length']} entries. Give {bound}."
        case "literal_error":
            choices = error["ctx"]["expected"]
            cure = did_you_mean(str(error["input"]), choices.split("'")[1::2]) or f"Use {choices}."
        case other:
            cure = _WANTED.get(other) or re.sub(r"^\w+ should", "It must", error["msg"]) + "."
    return f"{key} cannot be {_shown(error['input'])}. {cure}"


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word[:_SHOWN_CHARS].lower(), by_lower_case, 1)
    return f"Did you mean {by_lower_case[nearest[0]]}?" if nearest else ""


def tables(section: type[Section] = Rig, path: str = "") -> dict[str, type[Section]]:
    """Every table that a rig file can have, by its dotted name. The top level is ""."""
    found = {path: section}
    for name, field in section.model_fields.items():
        for inner in parts_of(field.annotation):
            if isinstance(inner, type) and issubclass(inner, Section):
                found |= tables(inner, f"{path}.{name}".lstrip("."))
    return found


def _key(error: ErrorDetails, table: dict[str, Any]) -> str:
    """Entries of a list count from 1. The names that pydantic gives to the sides of a union are left out."""
    key = ""
    inside: Any = table
    for part in error["loc"]:
        if isinstance(part, int) and isinstance(inside, list | tuple):
            key, inside = f"{key}[{part + 1}]", inside[part] if part < len(inside) else None
        elif isinstance(part, str) and isinstance(inside, dict) and (part in inside or "[" not in part):
            key += "." + (part if re.fullmatch(r"[\w-]{1,60}", part) else _shown(part))
            inside = inside.get(part)
    return key.removeprefix(".")


def _where_it_belongs(location: tuple[int | str, ...]) -> str:
    word, keys_in = str(location[-1]), {path: list(each.model_fields) for path, each in tables().items()}
    here = keys_in[".".join(part for part in location[:-1] if isinstance(part, str))]
    homes = [path for path, keys in keys_in.items() if word in keys]
    with_unit = [key for key in here if key.startswith(f"{word}_")]
    if len(with_unit) == 1:
        return f"Did you mean {with_unit[0]}?"
    if homes == [""]:
        return "It belongs at the top of the file, before the first [table]."
    if len(homes) == 1:
        return f"It belongs in {homes[0]}."
    return did_you_mean(word, here) or f"Keys here: {', '.join(here)}."


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= _SHOWN_CHARS else text[:_SHOWN_CHARS] + "..."
