"""Predicted against measured: the published correlation, and a power law fitted to these points."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wickwatch.host.errors import InputError
from wickwatch.host.export.fields import label_of, unit_of
from wickwatch.host.files import replacing
from wickwatch.host.reduction.correlation import agreement
from wickwatch.host.report import style
from wickwatch.host.report.correlations import correlated_points, fitted_law
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined, label_text, shortened
from wickwatch.host.rows import Fields

RATIO = r"$h\,/\,h_\mathrm{eff}$"
PLOT_SUFFIXES = ("png", "svg", "pdf")
PNG_DPI = 300
CROWD = 60
"""More points than this get small marks and faint bars."""


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    points = correlated_points(subjects)
    if not points:
        return
    share = agreement(points)
    caption = (
        f"The correlation of Iqbal (2014). {share['within']} of {share['points']} points "
        f"({share['share_pct']:.0f} %) lie within its ±{share['band_pct']:g} % band. "
        "Bars are 95 % uncertainties."
    )
    figure = _correlation_figure(subjects, share["band_pct"])
    yield style.Chart("parity-correlation", "Published correlation", caption, figure)

    if law := fitted_law(subjects):
        figure, (axes,) = style.grid()
        look = _look(0, len(law.measured))
        axes.plot(law.measured, law.predicted, **look)
        style.add_legend(figure, _frame(axes, [*law.measured, *law.predicted], law.band95_pct))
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


def _correlation_figure(subjects: list[Subject], band_pct: float) -> Figure:
    field = "h_ratio_predicted"
    clouds: dict[str, list[Fields]] = {}
    for subject in subjects:
        for point in correlated_points([subject]):
            words = (
                [subject.name]
                if len(subjects) > 1
                else [label_text(g, point.get(g)) for g in subject.groups[:1]]
            )
            clouds.setdefault(joined(words), []).append(point)
    everyone = correlated_points(subjects)
    figure, (axes,) = style.grid()
    legend: style.Legend = {}
    for place, (text, points) in enumerate(clouds.items()):
        legend[text] = style.plot_fields(axes, points, "h_ratio", field, **_look(place, len(everyone)))
    if len(everyone) > CROWD:
        for bars in axes.containers:
            for part in bars.get_children():
                part.set_alpha(0.25)
    legend |= _frame(axes, style.values(everyone, "h_ratio") + style.values(everyone, field), band_pct)
    style.label([axes], f"Measured {RATIO}", f"Predicted {RATIO}")
    style.add_legend(figure, legend)
    return figure


def _look(place: int, count: int) -> Fields:
    return style.marks(place) | {"linestyle": "", "markersize": 2.8 if count > CROWD else 4, "mfc": "none"}


def _frame(axes: Axes, everything: list[float], band_pct: float) -> style.Legend:
    """Equal logarithmic axes, the line of agreement and the band about it."""
    ends = np.array([min(everything) / 1.25, max(everything) * 1.25])
    (line,) = axes.plot(ends, ends, color="black", linewidth=0.7)
    for factor in (1 - band_pct / 100, 1 + band_pct / 100):
        (band,) = axes.plot(ends, ends * factor, color=style.GUIDE, linestyle=style.DASHES[1], linewidth=0.7)
    for which in "xy":
        style.log_scale(axes, which, *ends)
    cast(Figure, axes.figure).set_figheight(style.COLUMN_IN - 0.1)
    return {"equal": line, f"±{band_pct:.2g} %": band}
