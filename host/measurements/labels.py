"""Labels say what was tested: a serial, a lot, a fluid, a fill, or whatever else the user names."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.rows import Event, Limit, Point
from wickwatch.host.measurements.typed_numbers import typed_number

Label = str | int | float
Labels = dict[str, Label]

SOURCE = "source"
FILL = "fill_pct"
MAX_LABELS = 24
MAX_VALUE_CHARS = 100
MAX_NUMBER = 1e15
"""A longer serial number would be rounded by a spreadsheet or a browser, so it stays text."""

_NAME = re.compile(r"[^\W\d_]\w{0,39}")
_TAKEN = {
    SOURCE,
    "verdict",
    "why",
    "checks",
    "specification",
    *Point.__annotations__,
    *Limit.__annotations__,
    *Event.__annotations__,
}


def check_labels(given: Mapping[str, Any]) -> Labels:
    """The labels as they are stored. One that is None or blank is left out."""
    checked = {_name(name): _value(name, value) for name, value in given.items()}
    labels = {name: value for name, value in checked.items() if value is not None}
    if len(labels) > MAX_LABELS:
        raise InputError(f"there are {len(labels)} labels; give at most {MAX_LABELS}")
    return labels


def relabelled(labels: Labels, changes: Mapping[str, Any]) -> Labels:
    """A change to None or to blank text removes its label."""
    named = {_name(name): value for name, value in changes.items()}
    # Only a new fill is checked, since stored runs and rig files must open whatever they hold.
    if (fill := _value(FILL, named.get(FILL))) is not None:
        named[FILL] = _fill_pct(str(fill))
    return check_labels(labels | named)


def label_fields(source: str, labels: Labels) -> Labels:
    """What every row of a source carries. A label that has a result's name must not pass for that result."""
    named = {f"{name}_input" if name in _TAKEN else name: value for name, value in labels.items()}
    return {SOURCE: source, **named}


def parse_settings(settings: Sequence[str]) -> dict[str, str]:
    """From KEY=VALUE, as it is typed."""
    parsed = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting!r:.60} has no value. Write it as in serial=HP-07.")
        parsed[name.strip()] = value
    relabelled({}, parsed)
    return parsed


def _fill_pct(text: str) -> float:
    fill_pct = typed_number(text, "fill", "%")
    if not 0 <= fill_pct <= 100:
        raise InputError(f"the fill cannot be {fill_pct:g} %. Give 0 to 100 %.")
    return int(fill_pct) if fill_pct.is_integer() else fill_pct


def _name(name: str) -> str:
    name = name.strip()
    if not _NAME.fullmatch(name):
        raise InputError(
            f"a label cannot be named {name!r:.50}; use up to 40 letters, digits and _, as in wick_type"
        )
    return name


def _value(name: str, value: Any) -> Label | None:
    if value is None:
        return None
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | dict) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"the label {name} cannot be {value!r:.40}; give text or a number")
    text = str(value).strip()
    if len(text) > MAX_VALUE_CHARS or not "".join(text.split(" ")).replace("\xa0", "").isprintable():
        raise InputError(f"the label {name} must be one line of at most {MAX_VALUE_CHARS} characters")
    return _number_or_text(text) if text else None


def _number_or_text(text: str) -> Label:
    """A number only if it reads back as typed, so the serial 007 and the lot 1.10 keep their digits."""
    for kind in (int, float):
        try:
            number = kind(text)
        except ValueError:
            continue
        if str(number) == text and abs(number) < MAX_NUMBER:
            return number
    return text
