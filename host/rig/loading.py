"""Reads a rig file, and explains what is wrong with one."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from wickwatch.host.errors import InputError
from wickwatch.host.rig.decoding import decode
from wickwatch.host.rig.hardware import Sensor, Site
from wickwatch.host.rig.heading import FORMAT
from wickwatch.host.rig.mistakes import did_you_mean, explain, explain_syntax
from wickwatch.host.rig.model import AS_RUN, Rig
from wickwatch.host.rig.plan import Judging, Plan
from wickwatch.host.rig.section import Section
from wickwatch.host.rig.specimen import Specimen

BUILTIN_FOLDER = Path(__file__).parent / "builtin"
BUILTIN_RIGS = sorted(path.stem for path in BUILTIN_FOLDER.glob("*.toml"))
MAX_FILE_BYTES = 256 * 1024
MAX_DEPTH = 8

# tomllib's time and memory grow with the square of a dotted key's length.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")

_Part = TypeVar("_Part", bound=Specimen)


def load_rig(name_or_path: str | Path) -> Rig:
    """A built-in rig by its name, or the rig in a TOML file."""
    return parse_rig(*_read(name_or_path))


def load_specimen(name_or_path: str | Path) -> Specimen:
    """As `load_rig`, but the file need have no bench and no plan. If it has both, this is the whole `Rig`."""
    table, source = _read(name_or_path)
    if {"heater", "limits", "plan"} <= table.keys():
        return parse_rig(table, source)
    table = _narrowed(table, Rig, Specimen)
    if isinstance(table.get("sensors"), list):
        table["sensors"] = [_narrowed(sensor, Sensor, Site) for sensor in table["sensors"]]
    if "plan" in table:
        table["plan"] = _narrowed(table["plan"], Plan, Judging)
    return _parse(Specimen, table, source)


def _narrowed(table: Any, whole: type[Section], part: type[Section]) -> Any:
    """Without the keys that only `whole` has. A mistyped key stays, to be reported."""
    if not isinstance(table, dict):
        return table
    return {
        key: value
        for key, value in table.items()
        if key in part.model_fields or key not in whole.model_fields
    }


def _read(name_or_path: str | Path) -> tuple[dict[str, Any], str]:
    path = BUILTIN_FOLDER / f"{name_or_path}.toml" if name_or_path in BUILTIN_RIGS else Path(name_or_path)
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        hint = did_you_mean(str(name_or_path), BUILTIN_RIGS)
        raise InputError(
            f"cannot read the rig file {path}: {error.strerror}. "
            + (hint or f"Give a TOML file, or one of: {', '.join(BUILTIN_RIGS)}.")
        ) from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"{path} is over {MAX_FILE_BYTES // 1024} KiB, so it is no rig file. Check --rig.")
    table = parse_table(decode(raw, str(path)), str(path))
    _put_in_profile(table, path.parent)
    return table, str(path)


def _put_in_profile(table: dict[str, Any], folder: Path) -> None:
    """A supply's profile goes into the rig, so that a run keeps the commands that it was made with."""
    match table:
        case {"instruments": {"supply": {"profile": str(name)} as supply}}:
            path = folder / name
            try:
                with path.open("rb") as file:
                    raw = file.read(MAX_FILE_BYTES)
            except (OSError, ValueError):
                raise InputError(f"cannot read the profile {path}. Put it beside the rig file.") from None
            supply["profile"] = parse_table(decode(raw, str(path)), str(path))


def parse_rig_text(text: str, source: str) -> Rig:
    return parse_rig(parse_table(text, source), source)


def parse_table(text: str, source: str) -> dict[str, Any]:
    try:
        if _LONG_KEY.search(text):
            raise RecursionError
        table = tomllib.loads(text)
        _check_extent(table, MAX_DEPTH)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {explain_syntax(error, text)}") from None
    except RecursionError:
        raise InputError(f"{source} nests too deeply to be a rig file. Check its brackets.") from None
    except ValueError:
        raise InputError(f"{source} holds a number with too many digits. Correct it.") from None
    if not table:
        raise InputError(f"{source} holds no keys. Write a rig file with `wickwatch init`.")
    return table


def parse_rig(table: dict[str, Any], source: str = "rig") -> Rig:
    """Checks a rig given as nested dictionaries. `source` names it in error messages."""
    return _parse(Rig, table, source)


def parse_stored_rig(table: dict[str, Any]) -> Rig:
    return _parse(Rig, table, "a stored run's rig", AS_RUN)


def _parse(kind: type[_Part], table: dict[str, Any], source: str, context: str = "") -> _Part:
    if isinstance(table.get("format"), int) and table["format"] > FORMAT:
        raise InputError(f"{source} has format {table['format']}, from a later release. Upgrade Wickwatch.")
    try:
        return kind.model_validate(table, context=context)
    except ValidationError as invalid:
        raise InputError(f"{source}: {explain(invalid, table)}") from None


def _check_extent(value: Any, depth_left: int) -> None:
    if isinstance(value, dict | list):
        if not depth_left:
            raise RecursionError
        for item in value.values() if isinstance(value, dict) else value:
            _check_extent(item, depth_left - 1)
    elif isinstance(value, int) and value.bit_length() > 64:
        raise ValueError
