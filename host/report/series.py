"""Sorts points into curves, and curves into panels that are few enough to tell apart."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.subject import MAX_GROUPS, Subject
from wickwatch.host.report.wording import joined, tilt_text

MAX_CURVES = 10
MAX_PANELS = 16


@dataclass(frozen=True)
class Curve:
    label: str
    points: Sequence[Fields]
    """In order of power."""
    symbol: int
    """Picks the marker and the colour. Like curves have the same one in every panel and figure."""
    variant: int
    """Picks the dashes and the marker's fill, to tell subjects apart at one angle."""


@dataclass(frozen=True)
class Panel:
    title: str
    curves: list[Curve]


Key = tuple[str, ...]


def panels(subjects: list[Subject], field: str) -> list[Panel]:
    """One curve for each specimen and angle that has the field. Subjects always share their axes.

    A family's curves share their mark, and so do a table's specimens where it has too many to name.
    """
    groups = _legible_groups(subjects)
    curves: dict[Key, dict[Key, list[Fields]]] = defaultdict(lambda: defaultdict(list))
    for subject in subjects:
        for point in subject.points:
            if point.get("power_w") is not None:
                texts = (subject.label_text(name, point) for name in groups)
                strand = subject.name, *(str(point.get(name)) for name in subject.groups)
                curves[subject.family or subject.name, *texts, _angle(subject, point)][strand].append(point)
    names = list(dict.fromkeys(subject.family or subject.name for subject in subjects))
    depth = _depth(list(curves), deepest=len(groups) + (len(names) > 1))
    kinds = list(dict.fromkeys(key[1 + depth :] for key in curves))
    varying = [len({key[place] for key in curves}) > 1 for place in range(len(groups) + 2)]

    sorted_out: dict[Key, list[Curve]] = defaultdict(list)
    for key, strands in curves.items():
        variant, kind = names.index(key[0]), key[1 + depth :]
        words = [key[0]] * (len(names) > 1) + [
            word for place, word in enumerate(kind, 1 + depth) if varying[place] or place == len(key) - 1
        ]
        symbol = kinds.index(kind) if len(kinds) > 1 else variant
        for points in strands.values():
            if points := sorted((p for p in points if p.get(field) is not None), key=lambda p: p["power_w"]):
                sorted_out[key[1 : 1 + depth]].append(Curve(joined(words), points, symbol, variant))
    return [Panel(joined(list(title)), members) for title, members in sorted_out.items()]


def _legible_groups(subjects: list[Subject]) -> list[str]:
    names = dict.fromkeys(name for subject in subjects for name in subject.groups)
    chosen = [name for name in subjects[0].by if name in names]
    points = [point for subject in subjects for point in subject.points]
    found = [name for name in chosen or names if len({point.get(name) for point in points}) <= MAX_GROUPS]
    if len({point.get("set_vapour_c") for point in points}) > 1:
        found.append("set_vapour_c")
    return list(dict.fromkeys(found))


def _depth(keys: list[Key], deepest: int) -> int:
    """How many parts of the keys, after the subject, go into panel titles."""
    for depth in range(deepest):
        crowd = len({(key[0], *key[1 + depth :]) for key in keys})
        if crowd <= MAX_CURVES or len({key[1 : 2 + depth] for key in keys}) > MAX_PANELS:
            return depth
    return deepest


def _angle(subject: Subject, point: Fields) -> str:
    descending = "descending" if "descending" in point["flags"] else ""
    return joined([tilt_text(point, subject.has_small_tilts), descending])
