"""Chooses rows by the value of a field, and runs by their labels."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.rows import AnyFields, Fields

if TYPE_CHECKING:
    from wickwatch.host.store import Run

MAX_CHOICES = 8

Conditions = dict[str, list[str]]
"""By name, the values of which a row must have one."""


def parse_conditions(texts: Sequence[str]) -> Conditions:
    conditions = defaultdict(list)
    for text in texts:
        name, equals, wanted = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"--where {text!r:.60} names no column. Write it as in pipe=circular.")
        conditions[name].append(wanted)
    return dict(conditions)


def meets(row: Fields, conditions: Conditions) -> bool:
    return all(any(_is_same(row.get(name), one) for one in wanted) for name, wanted in conditions.items())


def matching(rows: Sequence[AnyFields], texts: Sequence[str]) -> list[AnyFields]:
    """Raises InputError if there are rows, and none is left."""
    kept = list(rows)
    for name, wanted in parse_conditions(texts).items():
        condition = f"{name}={wanted[0]}"
        if kept and not any(name in row for row in kept):
            raise InputError(f"--where {condition!r:.60} names no column. Write it as in pipe=circular.")
        before, kept = kept, [row for row in kept if meets(row, {name: wanted})]
        if before and not kept:
            raise InputError(f"no row has {condition!r:.60}. Choose among {_choices(before, name)}.")
    return kept


def labelled_runs(runs: Sequence["Run"], texts: Sequence[str]) -> list["Run"]:
    """Those that meet the conditions on labels. One on any other field is left for the rows to meet."""
    kept = list(runs)
    for name, wanted in parse_conditions(texts).items():
        if any(name in run.labels for run in runs):
            before, kept = kept, [run for run in kept if meets(run.labels, {name: wanted})]
            if not kept:
                found = _choices([run.labels for run in before], name)
                raise InputError(f"no run has {name}={wanted[0]:.60}. Choose among {found}.")
    return kept


def _choices(rows: Sequence[Fields], name: str) -> str:
    found = list(dict.fromkeys(f"{row[name]!r:.30}" for row in rows if row.get(name) is not None))
    return ", ".join(found[:MAX_CHOICES]) or "the other labels"


def _is_same(value: Any, wanted: str) -> bool:
    if value is None:
        return wanted.casefold() in ("", "none")
    try:
        return float(value) == float(wanted) or str(value) == wanted
    except (TypeError, ValueError):
        return str(value).casefold() == wanted.casefold()
