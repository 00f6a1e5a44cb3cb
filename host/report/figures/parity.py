"""Predicted against measured: the published correlation, and a power law fitted to these points."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wickwatch.host.errors import InputError
from wickwatch.host.export.fields import label_of, unit_of
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.pipes.correlation import agreement
from wickwatch.host.report import style
from wickwatch.host.report.correlations import correlated_points, fitted_law
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined, label_text, shortened, tilt_text
from wickwatch.host.system.files import replacing

RATIO = r"$h\,/\,h_\mathrm{eff}$"
PLOT_SUFFIXES = ("png", "svg", "pdf")
PNG_DPI = 300
CROWD = 60
"""More points than this get small marks."""
FAINT = 0.25
MARGIN_SHARE = 0.08
"""Of the values' span, at each end of an axis."""
NARROW_RATIO = 4
"""A logarithmic axis that spans less than this would have hardly a tick."""
MAX_ANGLES = 7


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    points = correlated_points(subjects)
    if not points:
        return
    share = agreement(points)
    caption = (
        f"The correlation of Iqbal (2014). {share['within']} of {share['points']} points "
        f"({share['share_pct']:.0f} %) lie within its ±{share['band_pct']:g} % band. "
        "Below is how far off it is, against power. Bars are 95 % uncertainties."
    )
    figure = _correlation_figure(subjects, share["band_pct"])
    yield style.Chart("parity-correlation", "Published correlation", caption, figure)

    if law := fitted_law(subjects):
        figure, (axes,) = style.grid()
        fitted = dict(zip(law.measured, law.predicted, strict=True))
        legend = {}
        for place, (text, cloud) in enumerate(_clouds(subjects).items()):
            measured = [point["h_ratio"] for point in cloud if point["h_ratio"] in fitted]
            (legend[text],) = axes.plot(
                measured, [fitted[each] for each in measured], **_look(place, len(points))
            )
        style.add_legend(figure, legend | _frame(axes, [*law.measured, *law.predicted], law.band95_pct))
        style.label([axes], f"Measured {RATIO}", f"Fitted {RATIO}")
        caption = (
            f"A power law in the same groups, fitted to {len(law.measured)} of these points by least squares "
            f"(R² = {law.r_squared:.3f}). The band holds 95 % of them."
        )
        yield style.Chart("parity-fit", "Power-law fit", caption, figure)


def write_parity_plot(
    path: Path, measured: Sequence[float], predicted: Sequence[float], quantity: str, band_pct: float
) -> None:
    """`quantity` is the name of the field that was fitted. The path's suffix gives the format."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in PLOT_SUFFIXES:
        raise InputError(f"cannot draw {path.name!r}; end its name in .png, .svg or .pdf")
    name = shortened(label_of(quantity)) + (f" ({unit_of(quantity)})" if unit_of(quantity) else "")
    with style.house_style():
        figure, (axes,) = style.grid()
        axes.plot(measured, predicted, **_look(0, len(measured)))
        style.add_legend(figure, _frame(axes, [*measured, *predicted], band_pct))
        axes.set(xlabel=f"Measured {name}", ylabel=f"Fitted {name}")
        with replacing(path) as stream:
            figure.savefig(stream, format=suffix, dpi=PNG_DPI)


def _clouds(subjects: list[Subject]) -> dict[str, list[Fields]]:
    """The points of each subject, or else of each group, or else at each angle."""
    clouds: dict[str, list[Fields]] = {}
    for subject in subjects:
        points = correlated_points([subject])
        few_angles = len({tilt_text(point, subject.has_small_tilts) for point in points}) <= MAX_ANGLES
        for point in points:
            if len(subjects) > 1:
                text = subject.name
            elif subject.groups:
                text = label_text(subject.groups[0], point.get(subject.groups[0]))
            else:
                text = tilt_text(point, subject.has_small_tilts) * few_angles
            clouds.setdefault(joined([text]), []).append(point)
    return clouds


def _correlation_figure(subjects: list[Subject], band_pct: float) -> Figure:
    """One pipe's ratios hardly differ, so a second panel spreads its points out by power."""
    field, everyone = "h_ratio_predicted", correlated_points(subjects)
    figure = Figure((style.COLUMN_IN, style.COLUMN_IN), layout="constrained")
    axes, below = figure.subplots(2, height_ratios=[2, 1])
    legend: style.Legend = {}
    for place, (text, points) in enumerate(_clouds(subjects).items()):
        look = _look(place, len(everyone))
        legend[text] = style.plot_fields(axes, points, "h_ratio", field, **look)
        style.plot_fields(below, points, "power_w", "h_ratio_error_pct", **look)
    for bars in (*axes.containers, *below.containers):
        for part in bars.get_children():
            part.set_alpha(FAINT)
    legend |= _frame(axes, style.values(everyone, "h_ratio") + style.values(everyone, field), band_pct)
    # The band's edges show only where the points come near them.
    below.set_ylim(below.get_ylim())
    below.axhline(0, color="black", linewidth=0.7)
    for edge_pct in (-band_pct, band_pct):
        below.axhline(edge_pct, color=style.GUIDE, linestyle=style.DASHES[1], linewidth=0.7)
    style.label([axes], f"Measured {RATIO}", f"Predicted {RATIO}")
    style.label([below], r"Heater power $P$ (W)", "Off by (%)")
    figure.set_figheight(figure.get_figheight() + style.SMALL_PANEL_IN - 0.4)
    style.add_legend(figure, legend)
    return figure


def _look(place: int, count: int) -> Fields:
    return style.marks(place) | {"linestyle": "", "markersize": 2.8 if count > CROWD else 4, "mfc": "none"}


def _frame(axes: Axes, everything: list[float], band_pct: float) -> style.Legend:
    """Equal logarithmic axes, the line of agreement and the band about it."""
    low, high = min(everything), max(everything)
    margin = max(1.001, (high / low) ** MARGIN_SHARE)
    ends = np.array([low / margin, high * margin])
    (line,) = axes.plot(ends, ends, color="black", linewidth=0.7)
    for factor in (1 - band_pct / 100, 1 + band_pct / 100):
        (band,) = axes.plot(ends, ends * factor, color=style.GUIDE, linestyle=style.DASHES[1], linewidth=0.7)
    for which in "xy":
        style.log_scale(axes, which, *ends)
    if ends[1] < NARROW_RATIO * ends[0]:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5))
    cast(Figure, axes.figure).set_figheight(style.COLUMN_IN - 0.1)
    return {"equal": line, f"±{band_pct:.2g} %": band}
