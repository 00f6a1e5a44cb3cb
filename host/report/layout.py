"""What the user asks of the figures, and how curves are shared out among panels."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.typed_numbers import typed_number

COLUMN_IN = 3.5
PAGE_IN = 7.2
MM_PER_IN = 25.4
LEAST_WIDTH_MM, MOST_WIDTH_MM = 70, 400
"""In less, an axis's name would not fit at the size of a journal's type."""
CURVES_A_PANEL = 6
MAX_PANELS = 16
MAX_SPLITS = 3
MAX_CANDIDATES = 12
"""Of the things that tell curves apart, so many are tried for the panels."""

ONE_PANEL, SPECIMEN, ANGLE, VAPOUR = "none", "specimen", "angle_deg", "set_vapour_c"
SHORT_NAMES = {"angle": ANGLE, "lift": ANGLE, "vapour": VAPOUR}

Key = tuple[Hashable, ...]
"""What tells a curve from the others, such as its specimen, its fluid and its angle."""


@dataclass(frozen=True)
class Abscissa:
    field: str
    axis: str
    scale: float = 1


X_AXES = {
    "power": Abscissa("power_w", r"Heater power $P$ (W)"),
    "net": Abscissa("q_net_w", r"Net heat $Q_\mathrm{net}$ (W)"),
    "flux": Abscissa("flux_w_m2", r"Evaporator heat flux $q$ (W/cm$^2$)", 1e-4),
}


@dataclass(frozen=True)
class Layout:
    panels: tuple[str, ...] = ()
    """The names whose values each get a panel. With none, a figure is split only where it is crowded."""
    x: Abscissa = X_AXES["power"]
    width_in: float | None = None
    """Without it, a figure is a column or a page wide, as it needs."""


@dataclass(frozen=True)
class Split:
    panels: list[list[Key]]
    in_title: list[int]
    """The places in a key that differ only between panels."""
    in_legend: list[int]
    """Those that differ within one."""


def layout_of(panels: Sequence[str], x_axis: str, width: str | float | None) -> Layout:
    """From the options as they are typed. A bare width is in mm."""
    if x_axis not in X_AXES:
        raise InputError(f"--x-axis cannot be {x_axis!r:.40}. Choose among {', '.join(X_AXES)}.")
    names = tuple(SHORT_NAMES.get(name, name) for name in panels)
    return Layout(names, X_AXES[x_axis], None if width is None else _width_in(str(width).strip().lower()))


def split(keys: Sequence[Key], names: Sequence[str], chosen: Sequence[str]) -> Split:
    """`names` say what each place in a key is. A `chosen` name that does not vary here is passed over."""
    varying = [place for place in range(len(names)) if len({key[place] for key in keys}) > 1]
    places = [place for place in varying if names[place] in chosen]
    is_chosen = bool(places) or ONE_PANEL in chosen
    parts = _parts(keys, places if is_chosen else _least_crowded(keys, names, varying))
    if len(parts) > MAX_PANELS:
        raise InputError(f"--panels makes {len(parts)} panels. Keep at most {MAX_PANELS}, with --where.")
    titled = [place for place in varying if all(len({key[place] for key in part}) == 1 for part in parts)]
    if not is_chosen:
        parts = [share for part in parts for share in _shares(part, MAX_PANELS // len(parts))]
    return Split(parts, titled, [place for place in varying if place not in titled])


def _least_crowded(keys: Sequence[Key], names: Sequence[str], varying: list[int]) -> Sequence[int]:
    """The fewest panels that are all legible, with a specimen's angles together if that can be."""
    costs: dict[tuple[int, ...], tuple[int, bool, int]] = {(): (max(len(keys), CURVES_A_PANEL), False, 1)}
    for count in range(1, MAX_SPLITS + 1):
        for places in combinations(varying[-MAX_CANDIDATES:], count):
            parts = _parts(keys, places)
            if len(parts) <= MAX_PANELS and (crowd := max(map(len, parts))) > 1:
                by_angle = any(names[place] == ANGLE for place in places)
                costs[places] = max(crowd, CURVES_A_PANEL), by_angle, len(parts)
    return min(costs, key=costs.__getitem__)


def _parts(keys: Sequence[Key], places: Sequence[int]) -> list[list[Key]]:
    parts = defaultdict(list)
    for key in keys:
        parts[tuple(key[place] for place in places)].append(key)
    return list(parts.values())


def _shares(keys: list[Key], most: int) -> list[list[Key]]:
    """Too many curves that differ in one way alone, such as ten angles, are shared out in their order."""
    count = min(most, math.ceil(len(keys) / CURVES_A_PANEL))
    edges = [math.ceil(len(keys) * share / count) for share in range(count + 1)]
    return [keys[start:end] for start, end in pairwise(edges)]


def _width_in(text: str) -> float:
    if named := {"column": COLUMN_IN, "page": PAGE_IN}.get(text):
        return named
    unit, unit_mm = {"in": ("in", MM_PER_IN), "cm": ("cm", 10.0)}.get(text[-2:], ("mm", 1.0))
    advice = f"Give column, page, or {LEAST_WIDTH_MM} to {MOST_WIDTH_MM} mm, as in 90mm or 3.5in."
    try:
        width_mm = typed_number(text, "width", unit) * unit_mm
    except InputError:
        width_mm = math.nan
    if not LEAST_WIDTH_MM <= width_mm <= MOST_WIDTH_MM:
        raise InputError(f"--width cannot be {text!r:.40}. {advice}")
    return width_mm / MM_PER_IN
