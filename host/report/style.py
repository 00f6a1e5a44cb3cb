"""How every figure looks: a journal's column widths, and marks that differ in grey as well as in colour."""

import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.figure_data import csv_of, name_of
from wickwatch.host.report.layout import COLUMN_IN as COLUMN_IN
from wickwatch.host.report.layout import PAGE_IN as PAGE_IN
from wickwatch.host.report.svg_fonts import with_fonts

PANEL_IN = 2.5
SMALL_PANEL_IN = 1.8
LEAST_PANEL_IN = 1.6
WIDE_IN = (COLUMN_IN + PAGE_IN) / 2
TITLE_CHARACTER_IN = 0.065
LEGEND_ROW_IN = 0.17
LEGEND_CHARACTER_IN = 0.05
LEGEND_HANDLE_IN = 0.4
LOG_RATIO = 30
"""Values that span more than this ratio get a logarithmic axis."""

# Okabe and Ito's palette for colour-blind readers, without its yellow, dark and light by turns.
COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P", "<", "X", ">", "h")
DASHES = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (5, 1.2, 1, 1.2, 1, 1.2)),
    (0, (9, 2)),
)
FILLS = ("full", "none", "left", "bottom")
BARS: dict[str, Any] = {"elinewidth": 0.5, "capsize": 1.2, "capthick": 0.5}
GUIDE = "#666666"
SHADE = "#ececec"

# Users' names may need these. Matplotlib itself carries the first two.
FONTS = ("STIXGeneral", "DejaVu Sans", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "mathtext.fontset": "stix",
    # Only `label` turns it on, so a dollar sign in a user's text is never parsed.
    "text.parse_math": False,
    "axes.linewidth": 0.6,
    "axes.titlesize": 9,
    "axes.titlepad": 4,
    "axes.formatter.useoffset": False,
    "figure.labelsize": 9,
    "lines.linewidth": 0.9,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "patch.linewidth": 0.5,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.columnspacing": 1.1,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.3,
    "legend.borderaxespad": 0.2,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.fonttype": "none",  # Text stays text, which an editor can change.
    "svg.hashsalt": "wickwatch",
}

Legend = dict[str, Any]
"""Handles by label."""

_WIDTH_IN: ContextVar[float | None] = ContextVar("width_in", default=None)


@dataclass(frozen=True)
class Chart:
    name: str
    """Of its files."""
    title: str
    caption: str
    figure: Figure

    def __post_init__(self) -> None:
        _fit_width(self.figure)
        for axes in self.figure.axes:
            room = int(panel_width_in(axes) / TITLE_CHARACTER_IN)
            axes.title.set_text(textwrap.fill(axes.get_title(), room, break_on_hyphens=False))

    @property
    def wide(self) -> bool:
        return self.figure.get_figwidth() > WIDE_IN


@contextmanager
def house_style(width_in: float | None = None) -> Iterator[None]:
    """Must be in force both while a figure is drawn and while it is rendered. A width is for all."""
    installed = set(font_manager.get_font_names())
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(SETTINGS | {"font.family": [font for font in FONTS if font in installed]})
        before = _WIDTH_IN.set(width_in)
        try:
            yield
        finally:
            _WIDTH_IN.reset(before)


def _fit_width(figure: Figure) -> None:
    """The type keeps its size, so the figure is printed as it is and never scaled."""
    figure.set_figwidth(_WIDTH_IN.get() or figure.get_figwidth())


def rendered(figure: Figure) -> dict[str, bytes]:
    """The figure's files by suffix. They hold no date, so the same data gives the same bytes."""
    if engine := figure.get_layout_engine():
        # Once, where `savefig` would lay it out again for each format.
        engine.execute(figure)
        figure.set_layout_engine(None)
    files = {}
    for suffix, date in (("svg", "Date"), ("pdf", "CreationDate")):
        stream = BytesIO()
        figure.savefig(stream, format=suffix, metadata={date: None})
        files[suffix] = stream.getvalue()
    files["svg"] = with_fonts(files["svg"])
    return files | {"csv": csv_of(figure)}


def grid(count: int = 1, *, share: bool = True) -> tuple[Figure, list[Axes]]:
    """One panel a column wide, or several across the page."""
    columns = count if count <= 3 else 2 if count == 4 else 3 if count <= 12 else 4
    width_in = _WIDTH_IN.get() or (COLUMN_IN if count == 1 else PAGE_IN)
    columns = 1 if width_in < WIDE_IN and count <= 4 else min(columns, int(width_in / LEAST_PANEL_IN))
    rows = math.ceil(count / columns)
    height_in = PANEL_IN if rows == 1 else 0.3 + rows * min(SMALL_PANEL_IN, width_in / columns)
    if count == 1:
        height_in *= math.sqrt(width_in / COLUMN_IN)
    figure = Figure((width_in, height_in), layout="constrained")
    panels = list(figure.subplots(rows, columns, sharex=share, sharey=share, squeeze=False).flat)
    for spare in range(count, len(panels)):
        panels[spare].remove()
        panels[spare - columns].tick_params(labelbottom=True)
    return figure, panels[:count]


def panel_width_in(axes: Axes) -> float:
    """With its share of the margins."""
    panels = axes.get_gridspec()
    return axes.figure.bbox.width / axes.figure.dpi / (panels.ncols if panels else 1)


def label(panels: Sequence[Axes], x: str = "", y: str = "") -> None:
    """Names the axes, once for all the panels. The text is ours, and may hold mathtext."""
    figure = panels[0].figure
    set_x, set_y = (
        (panels[0].set_xlabel, panels[0].set_ylabel)
        if len(panels) == 1
        else (figure.supxlabel, figure.supylabel)
    )
    if x:
        set_x(x, parse_math=True)
    if y:
        set_y(y, parse_math=True)


def add_legend(figure: Figure, entries: Legend) -> None:
    """Above the panels, where it can hide no data. The figure grows to make room."""
    entries = {text: handle for text, handle in entries.items() if text}
    if not entries:
        return
    _fit_width(figure)
    for text, handle in entries.items():
        for drawn in handle if type(handle) is tuple else [handle]:
            drawn.set_label(name_of(drawn) or text)  # For the figure's data.
    lengths = [len(text) for text in entries]

    def width_in(rows: int) -> float:
        # Matplotlib shares the entries evenly among the columns: it does not fill the first ones.
        longest = [max(column) for column in np.array_split(lengths, math.ceil(len(lengths) / rows))]
        return sum(LEGEND_HANDLE_IN + LEGEND_CHARACTER_IN * length for length in longest)

    rows = next((n for n in range(1, len(lengths)) if width_in(n) <= figure.get_figwidth()), len(lengths))
    columns = math.ceil(len(entries) / rows)
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + rows * LEGEND_ROW_IN)


def marks(symbol: int, variant: int = 0) -> dict[str, Any]:
    fill = FILLS[variant % len(FILLS)]
    return {
        "color": COLOURS[symbol % len(COLOURS)],
        "marker": MARKERS[symbol % len(MARKERS)],
        "linestyle": DASHES[variant % len(DASHES)],
        "markerfacecoloralt": "white",
    } | ({"markerfacecolor": "white"} if fill == "none" else {"fillstyle": fill})


def plot_fields(
    axes: Axes, rows: Sequence[Fields], x: str, y: str, scale: float = 1, /, **look: Any
) -> Artist:
    """Field `y`, times `scale`, against field `x`, with the error bars of both. Returns a legend's handle."""
    across, up = values(rows, x), values(rows, y, scale)
    bars: Fields = {"xerr": uncertainties(rows, x), "yerr": uncertainties(rows, y, scale)}
    if bars := {name: lengths for name, lengths in bars.items() if any(lengths)}:
        axes.errorbar(across, up, fmt="none", ecolor=look["color"], **BARS, **bars)
    return axes.plot(across, up, zorder=3, **look)[0]


def values(rows: Sequence[Fields], field: str, scale: float = 1) -> list[float]:
    return [math.nan if row.get(field) is None else row[field] * scale for row in rows]


def uncertainties(rows: Sequence[Fields], field: str, scale: float = 1) -> list[float]:
    return [(row.get(f"{field}_u95") or 0) * scale for row in rows]


def fit_y_axis(
    axes: Axes, heights: Sequence[float], u95: Sequence[float], log_ratio: float = LOG_RATIO
) -> None:
    """Scales the axis to the values, so that one huge error bar runs off it and flattens nothing."""
    low, high = min(heights), max(heights)
    top = max(height + min(bar, 0.3 * abs(high)) for height, bar in zip(heights, u95, strict=True))
    if low > 0 and high > log_ratio * low:
        log_scale(axes, "y", low / 1.5, top * 1.3)
    elif top > low:
        axes.set_ylim(min(0, 1.1 * low), max(0, 1.06 * top))


def log_scale(axes: Axes, which: str, low: float, high: float) -> None:
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    steps = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0) if high > 6 * low else (1, 1.5, 2, 3, 4, 6, 8)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
