"""A figure's data as CSV. It is read from the drawing, so every figure has it and the two cannot differ."""

import re
from collections.abc import Iterator, Sequence
from io import BytesIO

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.container import BarContainer, Container, ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import Formatter
from pylatexenc.latex2text import LatexNodes2Text

from wickwatch.host.export.formats import write_csv
from wickwatch.host.export.table import Row, Table
from wickwatch.host.measurements.recording import Floats

DIGITS = 8
"""Enough for the second of a 1,000-hour run."""

_UNNAMED = re.compile(r"(_child\d+|_container\d+|_nolegend_)?")
_PLUS = re.compile(r"^\+(?=[\d.]+°)")
"""Of an angle. A cell that began with it would need an apostrophe, lest a spreadsheet run it."""
_FORMULA = re.compile(r"(?<!\\)\$.+?\$")


class Names(Formatter):
    """For an axis whose places 0, 1, 2... stand for names. Its ticks may show shorter `texts`."""

    def __init__(self, names: Sequence[str], texts: Sequence[str]) -> None:
        self.names, self._texts = names, texts

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._texts[round(x)] if 0 <= round(x) < len(self._texts) else ""


def name_of(drawn: Artist | Container) -> str:
    label = str(drawn.get_label() or "")
    return "" if _UNNAMED.fullmatch(label) else label


def without_mathtext(text: str) -> str:
    plain = _FORMULA.sub(
        lambda found: LatexNodes2Text(strict_latex_spaces=True).latex_to_text(found[0]), text
    )
    return " ".join(plain.replace(r"\$", "$").split())


def csv_of(figure: Figure) -> bytes:
    """A row for each point of each line and for each bar, with a column for each axis and its error bars."""
    # A legend names the marks of one panel, and so those of the others that look the same.
    names = {_look(line): name_of(line) for axes in figure.axes for line in axes.lines if name_of(line)}
    rows = [
        {"panel": _PLUS.sub("", axes.get_title().replace("\n", " ")), "series": _PLUS.sub("", name)} | row
        for axes in figure.axes
        for name, x, y, bars in (*_lines(axes, names), *_bars(axes))
        for row in _rows(axes, x, y, bars)
    ]
    columns = Table.of(rows).columns
    # An error bar's column follows its axis's, even where the first series had no bars.
    order = sorted(columns, key=lambda name: list(columns).index(name.removesuffix(" ±")))
    stream = BytesIO()
    write_csv(Table({n: columns[n] for n in order if set(columns[n]) - {None, ""}}), stream)
    return stream.getvalue()


Series = tuple[str, Floats, Floats, ErrorbarContainer | None]


def _lines(axes: Axes, names: dict[str, str]) -> Iterator[Series]:
    """Error bars that were drawn with no line of their own belong to the line that follows them."""
    containers = [each for each in axes.containers if isinstance(each, ErrorbarContainer)]
    caps = {cap for each in containers for cap in each.lines[1]}
    owners: dict[Artist, ErrorbarContainer] = {each.lines[0] or each.lines[2][0]: each for each in containers}
    waiting = None
    for line in axes.get_children():
        if not isinstance(line, Line2D):
            waiting = owners.get(line, waiting)
        elif line not in caps:
            bars, waiting = owners.get(line, waiting), None
            name = name_of(line) or (name_of(bars) if bars else "") or names.get(_look(line), "")
            x, y = np.asarray(line.get_xydata(), float).reshape(-1, 2).T
            transform = line.get_transform()
            if transform is axes.transData:
                yield name, x, y, bars
            elif name and transform is axes.get_xaxis_transform():  # A moment, such as that of a trip.
                yield name, np.unique(x), np.unique(x) * np.nan, None
            elif name and transform is axes.get_yaxis_transform():  # A level, such as a specification's.
                yield name, y[:1] * np.nan, y[:1], None


def _bars(axes: Axes) -> Iterator[Series]:
    for bars in axes.containers:
        if isinstance(bars, BarContainer):
            x, y = np.reshape([bar.get_center() for bar in bars], (-1, 2)).T
            lengths = np.asarray(bars.datavalues, float)
            x, y = (lengths, y) if bars.orientation == "horizontal" else (x, lengths)
            yield name_of(bars), x, y, None


def _rows(axes: Axes, x: Floats, y: Floats, bars: ErrorbarContainer | None) -> Iterator[Row]:
    columns: Row = {}
    for which, (axis, values) in enumerate(((axes.xaxis, x), (axes.yaxis, y))):
        heading, formatter = _heading(axes, axis), axis.get_major_formatter()
        columns[heading] = list(map(_rounded, values))
        if isinstance(formatter, Names):
            columns[heading] = [None if np.isnan(v) else formatter.names[round(v)] for v in values]
        if bars and (bars.has_xerr, bars.has_yerr)[which]:
            ends = np.array([path.vertices for path in bars.lines[2][-which].get_paths()])
            columns[f"{heading} ±"] = [_rounded(half) or None for half in np.ptp(ends[..., which], 1) / 2]
    return (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))


def _heading(axes: Axes, axis: Axis) -> str:
    """An axis is named on its own panel, on one that shares it, or once for the whole figure."""
    figure, is_x = axes.figure, axis is axes.xaxis
    shared = (axes.get_shared_x_axes() if is_x else axes.get_shared_y_axes()).get_siblings(axes)
    labels: list[Text] = [(each.xaxis if is_x else each.yaxis).label for each in (axes, *shared)]
    whole = figure.get_supxlabel() if is_x else figure.get_supylabel()
    if label := next((label for label in labels if label.get_text()), None):
        return without_mathtext(label.get_text()) if label.get_parse_math() else label.get_text()
    return without_mathtext(whole) or (
        "name" if isinstance(axis.get_major_formatter(), Names) else "x" if is_x else "y"
    )


def _look(line: Line2D) -> str:
    return repr((line.get_color(), line.get_marker(), line.get_linestyle(), line.get_markerfacecolor()))


def _rounded(value: float) -> float | None:
    return float(f"{value:.{DIGITS}g}") if np.isfinite(value) else None
