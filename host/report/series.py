"""Sorts points into curves, and curves into panels that are few enough to tell apart."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.layout import ANGLE, ONE_PANEL, SPECIMEN, VAPOUR, Key, split
from wickwatch.host.report.subject import MAX_GROUPS, Subject
from wickwatch.host.report.wording import joined, label_text, tilt_text

MAX_CURVES = 10
"""Of a figure that is never split."""
MAX_SPLIT_CURVES = 48


@dataclass(frozen=True)
class Curve:
    label: str
    points: Sequence[Fields]
    """In order of power."""
    symbol: int
    """Picks the marker and the colour. Like curves have the same one in every panel and figure."""
    variant: int
    """Picks the dashes and the marker's fill, to tell subjects apart at one angle."""
    name: str
    """In full, whatever the panel's title or a shared mark leaves unsaid."""


@dataclass(frozen=True)
class Panel:
    title: str
    curves: list[Curve]


def panels(subjects: list[Subject], field: str, chosen: Sequence[str] | None = None) -> list[Panel]:
    """One curve for each specimen and angle that has the field, in the panels that were asked for.

    A family's curves share their mark, and so do a table's specimens where it has too many to name.
    """
    chosen = subjects[0].layout.panels if chosen is None else chosen
    groups = _legible_groups(subjects, chosen)
    curves = _strands(subjects, groups)
    found = split(list(curves), [SPECIMEN, *groups, ANGLE], chosen)
    # An angle is always given, even where there is only one.
    named = [place for place in range(len(groups) + 2) if place in found.in_legend or place > len(groups)]
    named = [place for place in named if place not in found.in_title]

    def kind(key: Key) -> Key:
        return tuple(key[place] for place in found.in_legend if place)

    kinds, families = list(dict.fromkeys(map(kind, curves))), list(dict.fromkeys(key[0] for key in curves))

    def drawn(key: Key) -> Iterator[Curve]:
        variant = families.index(key[0]) if 0 in found.in_legend else 0
        symbol = kinds.index(kind(key)) if len(kinds) > 1 else variant
        for strand, points in curves[key].items():
            name = joined(list(dict.fromkeys([*strand, *map(str, key[1:])])))
            if points := sorted((p for p in points if p.get(field) is not None), key=lambda p: p["power_w"]):
                yield Curve(title_of(key, named), points, symbol, variant, name)

    sorted_out = (
        Panel(title_of(keys[0], found.in_title), [curve for key in keys for curve in drawn(key)])
        for keys in found.panels
    )
    return [panel for panel in sorted_out if panel.curves]


def all_curves(subjects: list[Subject], field: str) -> list[Curve]:
    return [curve for panel in panels(subjects, field, [ONE_PANEL]) for curve in panel.curves]


def text_of(subject: Subject, name: str, row: Fields) -> str:
    """Of a table's column, a condition or one of the subject's labels."""
    return subject.label_text(name, row) or label_text(name, subject.labels.get(name))


def title_of(key: Key, places: Iterable[int]) -> str:
    """A family's name may repeat a label's text, which is then given once."""
    return joined(list(dict.fromkeys(str(key[place]) for place in places)))


def _strands(subjects: list[Subject], groups: list[str]) -> dict[Key, dict[tuple[str, ...], list[Fields]]]:
    """The points of each mark, by the specimen that they belong to."""
    curves: dict[Key, dict[tuple[str, ...], list[Fields]]] = defaultdict(lambda: defaultdict(list))
    for subject in subjects:
        for point in subject.points:
            if point.get("power_w") is not None:
                texts = (text_of(subject, name, point) for name in groups)
                own = (subject.label_text(name, point) for name in subject.groups)
                strand = subject.name * (len(subjects) > 1), *own
                curves[subject.family or subject.name, *texts, _angle(subject, point)][strand].append(point)
    return curves


def _legible_groups(subjects: list[Subject], panelled: Sequence[str]) -> list[str]:
    names = dict.fromkeys(name for subject in subjects for name in subject.groups)
    chosen = [name for name in subjects[0].by if name in names]
    points = [point for subject in subjects for point in subject.points]
    found = [name for name in chosen or names if len({point.get(name) for point in points}) <= MAX_GROUPS]
    found += [name for name in panelled if name not in (ONE_PANEL, SPECIMEN, ANGLE, VAPOUR)]
    if len({point.get(VAPOUR) for point in points}) > 1:
        found.append(VAPOUR)
    return list(dict.fromkeys(found))


def _angle(subject: Subject, point: Fields) -> str:
    descending = "descending" if "descending" in point["flags"] else ""
    return joined([tilt_text(point, subject.has_small_tilts), descending])
