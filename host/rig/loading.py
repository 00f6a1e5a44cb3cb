"""Reads a rig file, and explains what is wrong with one."""

import codecs
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from host.errors import InputError
from host.rig.model import FORMAT, Rig

BUILTIN_FOLDER = Path(__file__).parent / "builtin"
BUILTIN_RIGS = sorted(path.stem for path in BUILTIN_FOLDER.glob("*.toml"))
MAX_FILE_BYTES = 256 * 1024


def load_rig(name_or_path: str | Path) -> Rig:
    """A built-in rig by its name, or the rig in a TOML file."""
    path = BUILTIN_FOLDER / f"{name_or_path}.toml" if name_or_path in BUILTIN_RIGS else Path(name_or_path)
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        hint = _did_you_mean(str(name_or_path), BUILTIN_RIGS)
        raise InputError(
            f"cannot read the rig file {path}: {error.strerror}. "
            + (hint or f"Give a TOML file, or one of: {', '.join(BUILTIN_RIGS)}.")
        ) from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"{path} is over {MAX_FILE_BYTES // 1024} KiB, so it is no rig file. Check --rig.")
    try:
        table = tomllib.loads(_decode(raw))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write key = value, with "straight quotes" around text '
            "and a decimal point in numbers."
        ) from None
    except RecursionError:
        raise InputError(f"{path} nests too deeply to be a rig file. Check its brackets.") from None
    return parse_rig(table, str(path))


def parse_rig(table: dict[str, Any], source: str = "rig") -> Rig:
    """Checks a rig given as nested dictionaries. `source` names it in error messages."""
    if isinstance(table.get("format"), int) and table["format"] > FORMAT:
        raise InputError(f"{source} has format {table['format']}, from a later release. Upgrade Wickwatch.")
    try:
        return Rig.model_validate(table)
    except ValidationError as invalid:
        # A mistyped key also makes the right one missing; the typo is the one to report.
        first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(f"{source}: {_explain(first)}") from None


def _decode(raw: bytes) -> str:
    """Undoes what Windows editors and pasting do to a text file."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def _explain(error: ErrorDetails) -> str:
    location = error["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    match error["type"]:
        case "extra_forbidden":
            known = _keys_beside(location)
            hint = _did_you_mean(str(location[-1]), known) or f"Keys here: {', '.join(known)}."
            return f"unknown key {key}. {hint}"
        case "missing":
            return f"{key} is missing. Add it."
        case "value_error":
            reason = error["msg"].removeprefix("Value error, ")
            return f"{key}: {reason}." if key else f"{reason}."
        case "literal_error":
            hint = _did_you_mean(str(error["input"]), error["ctx"]["expected"].split("'")[1::2])
            return f"{key} cannot be {error['input']!r:.60}. {hint or error['msg'] + '.'}"
        case _:
            return f"{key} cannot be {error['input']!r:.60}. {error['msg']}."


def _did_you_mean(word: str, choices: list[str]) -> str:
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, 1)
    return f"Did you mean {by_lower_case[nearest[0]]}?" if nearest else ""


def _keys_beside(location: tuple[int | str, ...]) -> list[str]:
    section: type[BaseModel] = Rig
    for part in location[:-1]:
        if isinstance(part, str):
            section = next(_sections_in(section.model_fields[part].annotation))
    return list(section.model_fields)


def _sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)
