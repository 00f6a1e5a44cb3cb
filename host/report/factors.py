"""Which labels a study is about, and what its subjects are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.labels import SOURCE
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.measurements.specimens import BUILD, SERIAL
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined, label_text

MAX_FACTORS = 3
MAX_APART = 10
"""More subjects than this cannot each have a mark, nor figures of their own."""
LEAST_LOT = 3
"""Fewer specimens than this have no spread worth drawing."""


def factors_of(subjects: list[Subject], by: Sequence[str]) -> list[str]:
    """Those asked for, or else the labels that differ between specimens, serial numbers aside."""
    specimens = [{**s.labels, **tested.columns} for s in subjects for tested in s.specimens]
    if by:
        return _checked(list(dict.fromkeys(by)), subjects)
    names = dict.fromkeys(name for labels in specimens for name in labels)
    found: list[str] = []
    for name in sorted(names, key=lambda name: not (BUILD.fullmatch(name) or name == "fluid")):
        is_own = SERIAL.fullmatch(name) or name == SOURCE or _is_a_remark(specimens, name)
        if not is_own and _groups(specimens, [*found, name]) > _groups(specimens, found):
            found.append(name)
    different_rigs = len({subject.rig.name for subject in subjects if subject.rig}) > 1
    if not found and len(subjects) > 1 and (different_rigs or len(specimens) < LEAST_LOT):
        return ["specimen"] * (len(subjects) <= MAX_APART)
    return found[:MAX_FACTORS]


def named_apart(subjects: list[Subject], factors: Sequence[str] = (), chosen: bool = False) -> list[Subject]:
    """Runs of one rig go by their labels, serials or ids, and two files of one name by their places.

    Subjects share a family's mark where the factors were `chosen`, or where each has no name that says more.
    """
    shared = [name for name in factors if any(name in subject.labels for subject in subjects)]
    families = [joined([label_text(name, s.labels.get(name)) for name in shared]) for s in subjects]
    uses = Counter(subject.name for subject in subjects)
    names = [subject.name if uses[subject.name] == 1 else "" for subject in subjects]
    if not all(names) and all(families) and len(set(families)) == len(families):
        names = [name or family for name, family in zip(names, families, strict=True)]
    names = [
        name or _serial(subject) or subject.origin for name, subject in zip(names, subjects, strict=True)
    ]
    uses, crowd = Counter(names), len(subjects) > MAX_APART
    by_family = crowd or bool(shared and (chosen or len({subject.name for subject in subjects}) == 1))
    unlabelled = ("other" if shared else "all specimens") if crowd else ""  # Among a few, it keeps its name.
    return [
        replace(
            subject,
            name=name if uses[name] == 1 else f"{name} ({place})",
            family=(family or unlabelled) if by_family else "",
        )
        for place, (subject, name, family) in enumerate(zip(subjects, names, families, strict=True), 1)
    ]


def in_order(value: object) -> tuple[int, float, list[tuple[int, int, str]]]:
    """A key for sorting: numbers by size, then text with HP-2 before HP-10, then what is missing."""
    try:
        return 0, float(str(value)), []
    except ValueError:
        parts = re.split(r"(\d{1,18})", str(value).casefold(), flags=re.ASCII)
        return 1 + (value is None), 0, [(0, int(p), "") if n % 2 else (1, 0, p) for n, p in enumerate(parts)]


def _checked(by: list[str], subjects: list[Subject]) -> list[str]:
    known = dict.fromkeys([*(name for s in subjects for name in (*s.labels, *s.carried)), SOURCE])
    for name in by:
        if name not in known:
            raise InputError(f"--by {name!r:.60} names no label. Choose among {', '.join(known):.300}.")
    if len(by) > MAX_FACTORS:
        raise InputError(f"{len(by)} labels are too many to group by. Give --by at most {MAX_FACTORS} times.")
    return by


def _groups(specimens: Sequence[Fields], names: Sequence[str]) -> int:
    return len({tuple(labels.get(name) for name in names) for labels in specimens})


def _is_a_remark(specimens: Sequence[Fields], name: str) -> bool:
    """Text with too many values to draw, such as a date."""
    is_text = any(isinstance(labels.get(name), str) for labels in specimens)
    return is_text and _groups(specimens, [name]) > MAX_APART


def _serial(subject: Subject) -> str:
    return next((str(value) for name, value in subject.labels.items() if SERIAL.fullmatch(name)), "")
