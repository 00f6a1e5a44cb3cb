"""A figure for each analysis, in the report's style."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Row
from wickwatch.host.report import style
from wickwatch.host.report.figures.parity import PLOT_SUFFIXES, PNG_DPI
from wickwatch.host.system.files import replacing

if TYPE_CHECKING:
    from wickwatch.host.analyse.calorimetry import Calorimetry
    from wickwatch.host.analyse.film import Film
    from wickwatch.host.analyse.sublimation import Sublimation

MOST_NAMED = 20
"""More names than this would not fit in a legend, or along an axis."""


def write_figure(path: Path, draw: Callable[..., Figure], *results: Any) -> None:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in PLOT_SUFFIXES:
        raise InputError(f"cannot draw {path.name!r}; end its name in .png, .svg or .pdf")
    with style.house_style(), replacing(path) as stream:
        draw(*results).savefig(stream, format=suffix, dpi=PNG_DPI)


def fringes_figure(films: Sequence["Film"], rows: Sequence[Row]) -> Figure:
    is_placed = "position_mm" in rows[0]
    figure, (greys, heights, *last) = style.grid(2 + is_placed, share=False)
    legend = {}
    for number, film in enumerate(films):
        look: dict[str, Any] = {key: style.marks(number, number)[key] for key in ("color", "linestyle")}
        x, grey, nm, doubt = (
            np.array(style.values(film.profile, name))
            for name in ("distance_um", "grey", "thickness_nm", "thickness_nm_u95")
        )
        if not number:
            greys.plot(x, grey, linewidth=0.6, **look)
            greys.set_title(Path(film.result["image"]).name[-40:])
        heights.fill_between(x, (nm - doubt) / 1e3, (nm + doubt) / 1e3, color=look["color"], alpha=0.2, lw=0)
        legend[Path(film.result["image"]).name[-40:]] = heights.plot(x, nm / 1e3, **look)[0]
    style.label([greys], "From the first fringe (µm)", "Grey value")
    style.label([heights], "From the first fringe (µm)", "Film thickness (µm)")
    for axes in last:
        style.plot_fields(axes, rows, "position_mm", "curvature_per_m", **style.marks(0) | {"linestyle": ""})
        style.label([axes], "Position along the cell (mm)", "Curvature (1/m)")
    if 1 < len(films) <= MOST_NAMED:
        style.add_legend(figure, legend)
    return figure


def sublimation_figure(result: "Sublimation") -> Figure:
    figure, (axes, *last) = style.grid(1 + bool(result.points), share=False)
    rows: list[Row] = [row | {"place": place} for place, row in enumerate(result.segments)]
    legend = {}
    if "loss_mg" in rows[0]:
        legend["Weighed"] = style.plot_fields(axes, rows, "place", "sh_ratio", **style.marks(0))
    step = len(rows) // MOST_NAMED + 1
    axes.set_xticks(range(0, len(rows), step), [row["segment"][:6] for row in rows[::step]])
    axes.axhline(1, color=style.GUIDE, linewidth=0.5)
    style.label([axes], "Segment, along the flow", "$Sh/Sh_0$")
    for surface in last:
        look = style.marks(1, 1) | {"linestyle": ""}
        legend["Scanned"] = style.plot_fields(axes, rows, "place", "scan_sh_ratio", **look)
        x, y, ratio = (style.values(result.points, name) for name in ("x_mm", "y_mm", "sh_ratio"))
        if np.linalg.matrix_rank(np.array([x, y]).T - [x[0], y[0]]) < 2:
            raise InputError("the scanned points lie in one line, which makes no map. Leave out --plot.")
        contours = surface.tricontourf(x, y, ratio, levels=10, cmap="cividis")
        figure.colorbar(contours, ax=surface).set_label("$Sh/Sh_0$", parse_math=True)
        surface.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
        style.add_legend(figure, legend)
    axes.set_ylim(bottom=0)
    return figure


def calorimetry_figure(result: "Calorimetry") -> Figure:
    figure, (axes,) = style.grid()
    scale, legend, rows = 1 if result.per_gram else 1e3, {}, iter(result.peaks)
    for leg in result.legs:
        colour, dashes = (
            (style.COLOURS[1], "-") if leg.name == "heating" else (style.COLOURS[2], style.DASHES[1])
        )
        (legend[leg.name.capitalize()],) = axes.plot(
            leg.temperature_c, scale * leg.heat_flow, color=colour, linestyle=dashes
        )
        for peak in leg.peaks:
            part, onset_c = slice(peak.start, peak.stop + 1), next(rows)["onset_c"]
            degrees, baseline = leg.temperature_c[part], scale * peak.baseline
            axes.fill_between(degrees, baseline, scale * leg.heat_flow[part], color=style.SHADE, lw=0)
            (legend["Baseline"],) = axes.plot(degrees, baseline, color="black", linewidth=0.5)
            if onset_c is not None:
                level = baseline[np.argmin(np.abs(degrees - onset_c))]
                look: dict[str, Any] = style.marks(0, 1) | {"linestyle": ""}
                (legend["Onset"],) = axes.plot(onset_c, level, **look)
    style.label([axes], "Temperature (°C)", f"Heat flow ({'W/g' if result.per_gram else 'mW'})")
    style.add_legend(figure, legend)
    return figure


def composition_figure(rows: Sequence[Row]) -> Figure:
    if "hydrate" in rows[0]:
        return _hydrate_figure(rows[0])
    figure, (axes,) = style.grid()
    bars = {"mass_pct": "By mass", "atomic_pct": "By atoms or moles"}
    legend = {
        text: axes.bar(
            np.arange(len(rows)) + 0.4 * side - 0.2,
            style.values(rows, name),
            0.4,
            yerr=style.uncertainties(rows, name),
            error_kw=style.BARS,
            color=(style.COLOURS[2], style.SHADE)[side],
            edgecolor="black",
        )
        for side, (name, text) in enumerate(bars.items())
    }
    axes.set_xticks(range(len(rows)), [row["element"] for row in rows])
    style.label([axes], y="Share (%)")
    style.add_legend(figure, legend)
    return figure


def _hydrate_figure(row: Row) -> Figure:
    figure, (axes,) = style.grid()
    amounts = {"Water (ml)": "water_ml", "Hydrate (g)": "mass_g", "Hydrate (ml)": "volume_ml"}
    known = {text: name for text, name in amounts.items() if row[name] is not None}
    bars = axes.bar(
        list(known),
        [row[name] for name in known.values()],
        0.5,
        yerr=[row.get(f"{name}_u95", 0) for name in known.values()],
        error_kw=style.BARS,
        color=style.SHADE,
        edgecolor="black",
    )
    axes.bar_label(bars, fmt="%.3g", padding=2)
    axes.margins(0.15)
    axes.set(title=row["hydrate"], ylabel="Amount")
    return figure


FIGURES: dict[str, Callable[..., Figure]] = {
    "fringes": fringes_figure,
    "sublimation": sublimation_figure,
    "calorimetry": calorimetry_figure,
    "composition": composition_figure,
}
