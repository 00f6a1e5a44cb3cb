"""Resistance, temperature difference, conductivity and coefficients against power."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.equations import COPPER_W_MK
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.report import style
from wickwatch.host.report.doubts import doubts
from wickwatch.host.report.layout import Abscissa
from wickwatch.host.report.series import Panel, panels
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import criterion_text, shortened
from wickwatch.shared.limits import RUNAWAY

KNEE = "knee"
KNEE_ARROW = Path([(0, 1), (0, 0.5), (-0.09, 0.5), (0, 0.25), (0.09, 0.5), (0, 0.5)])
"""It points down at its point, and stops short of it."""
KNEE_KEY = Path(np.asarray(KNEE_ARROW.vertices) - (0, 0.625))
MAX_MARKED_CURVES = 60
"""More are drawn as bare lines: their marks and bars would hide each other, and take megabytes."""
LEAST_COMMON, COMMON_SHARE = 6, 2 / 3
"""A flag on this many points, and this share of a figure's, is told once and not by a ring on each."""
KILO = 1e-3
KILO_ABOVE = 3000


@dataclass(frozen=True)
class Plot:
    name: str
    field: str
    title: str
    axis: str
    """`{k}` stands where the prefix kilo may go."""
    caption: str
    log_ratio: float = style.LOG_RATIO


RESISTANCE = Plot(
    "resistance",
    "r_k_per_w",
    "Thermal resistance",
    r"Thermal resistance $R$ (K/W)",
    "The evaporator's mean temperature less the condenser's, over the net heat.",
    log_ratio=6,
)
DIFFERENCE = Plot(
    "temperature-difference",
    "delta_t_k",
    "Temperature difference",
    r"$\Delta T = T_\mathrm{e} - T_\mathrm{c}$ (K)",
    "The evaporator's mean temperature less the condenser's.",
    log_ratio=math.inf,
)
CONDUCTIVITY = Plot(
    "conductivity",
    "k_eff_w_mk",
    "Effective conductivity",
    r"Conductivity $k_\mathrm{eff}$ ({k}W/(m K))",
    f"Over the effective length. Copper is taken as {COPPER_W_MK:g} W/(m K).",
)
OUTER_CONDUCTIVITY = Plot(
    "conductivity-outer",
    "k_eff_outer_w_mk",
    "Effective conductivity on the outer section",
    r"Conductivity $k_\mathrm{eff,outer}$ ({k}W/(m K))",
    f"The section includes the wall. Copper is taken as {COPPER_W_MK:g} W/(m K).",
)
EVAPORATOR = Plot(
    "evaporator-temperature",
    "t_evap_c",
    "Evaporator temperature",
    r"Evaporator temperature $T_\mathrm{e}$ (°C)",
    "The mean of the evaporator's sensors at steady state.",
    log_ratio=math.inf,
)
COEFFICIENT = Plot(
    "coefficient",
    "h_w_m2k",
    "Heat transfer coefficient",
    r"Coefficient $h$ ({k}W/(m$^2$ K))",
    "The evaporator's heat flux over the difference between the two end sensors.",
)


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    plots = [RESISTANCE, DIFFERENCE, CONDUCTIVITY]
    if any(subject.rig and subject.rig.pipe.outer_diameter_mm for subject in subjects):
        plots.append(OUTER_CONDUCTIVITY)
    if any(subject.reduction == "micro" for subject in subjects):
        plots.append(COEFFICIENT)
    if any(subject.rig is None or "condenser" not in subject.roles for subject in subjects):
        plots.append(EVAPORATOR)
    for plot in plots:
        if any(_plotted(subjects, plot)):
            yield _chart(subjects, plot)


def _plotted(subjects: list[Subject], plot: Plot) -> list[Fields]:
    points = (point for subject in subjects for point in subject.points)
    return [
        point
        for point in points
        if None not in (point.get(plot.field), point.get(subjects[0].layout.x.field))
    ]


def _chart(subjects: list[Subject], plot: Plot) -> style.Chart:
    points, sorted_out = _plotted(subjects, plot), panels(subjects, plot.field)
    scale = KILO if "{k}" in plot.axis and max(style.values(points, plot.field)) > KILO_ABOVE else 1
    figure, grid = style.grid(len(sorted_out))
    legend: style.Legend = {}
    x, common = subjects[0].layout.x, _common_doubts(points, plot.field)
    bare = sum(len(curve.points) > 1 for panel in sorted_out for curve in panel.curves) > MAX_MARKED_CURVES
    for axes, panel in zip(grid, sorted_out, strict=True):
        axes.set_title(panel.title)
        for curve in panel.curves:
            look = style.marks(curve.symbol, curve.variant) | {"label": curve.name}
            rows = [_along(x, point) for point in curve.points]
            if bare and rows[1:]:
                rows = [{name: row[name] for name in ("x", plot.field)} for row in rows]
                look |= {"marker": "", "linewidth": 0.4}
            legend[curve.label] = style.plot_fields(axes, rows, "x", plot.field, scale, **look)
    for axes, panel in [] if bare else zip(grid, sorted_out, strict=True):
        flagged = [
            p for curve in panel.curves for p in curve.points if set(doubts(p, plot.field)) - {*common}
        ]
        legend |= _ring(axes, [_along(x, point) for point in flagged], plot.field, scale)
        if plot in (RESISTANCE, DIFFERENCE):
            legend |= _mark_knees(axes, subjects, panel, plot.field)

    heights = style.values(points, plot.field, scale)
    style.fit_y_axis(grid[0], heights, style.uncertainties(points, plot.field, scale), plot.log_ratio)
    grid[0].set_xlim(0, max(1e-3, 1.08 * max(style.values(points, x.field, x.scale))))
    style.label(grid, x.axis, plot.axis.replace("{k}", "k" if scale == KILO else ""))
    if plot in (CONDUCTIVITY, OUTER_CONDUCTIVITY) and len(grid) == 1:
        _add_copper_axis(grid[0], COPPER_W_MK * scale)
    style.add_legend(figure, legend)
    caption = f"{plot.caption} {'Each line is one specimen.' if bare else 'Bars are 95 % uncertainties.'}"
    if plot is CONDUCTIVITY and any(subject.reduction == "rod" for subject in subjects):
        caption += " A rod reads above its true value where the heater block and the jacket bridge its ends."
    for flag, count in common.items():
        caption += f" {count} of the {len(points)} points are flagged {flag}."
    if "in doubt" in legend:
        caption += f" A ring marks a point whose {'other ' * bool(common)}flags bear on this result."
    if any(label.startswith(KNEE) for label in legend):
        criteria = dict.fromkeys(
            criterion_text(limit["criterion"], subject.criteria)
            for subject in subjects
            for limit in _knees(subject)
        )
        caption += f" An arrow marks the knee: the highest healthy power by {' or '.join(criteria)}."
    return style.Chart(plot.name, plot.title, caption, figure)


def _along(x: Abscissa, point: Fields) -> Fields:
    (value,), (u95,) = style.values([point], x.field, x.scale), style.uncertainties([point], x.field, x.scale)
    return {**point, "x": value, "x_u95": u95}


def _common_doubts(points: Sequence[Fields], field: str) -> dict[str, int]:
    """A point past the limit keeps its ring, since the reader must know where that begins."""
    counts = Counter(flag for point in points for flag in doubts(point, field) if flag != Flag.DRYOUT)
    return {flag: n for flag, n in counts.items() if n >= LEAST_COMMON and n > COMMON_SHARE * len(points)}


def _ring(axes: Axes, flagged: Sequence[Fields], field: str, scale: float) -> style.Legend:
    if not flagged:
        return {}
    x, y = style.values(flagged, "x"), style.values(flagged, field, scale)
    return {"in doubt": axes.plot(x, y, "o", ms=8.5, mfc="none", mec=style.GUIDE, mew=0.5)[0]}


def _knees(subject: Subject) -> list[Fields]:
    """A runaway leaves no steady point past the limit, and so no knee in a curve."""
    return [limit for limit in subject.limits if limit["criterion"] not in (None, RUNAWAY)]


def _mark_knees(axes: Axes, subjects: list[Subject], panel: Panel, field: str) -> style.Legend:
    drawn = {id(point) for curve in panel.curves for point in curve.points}
    legend: style.Legend = {}
    for subject in subjects:
        for limit in _knees(subject):
            at_knee = (point for point in subject.points if point["power_w"] == limit["q_max_w"])
            if knee := next((p for p in at_knee if id(p) in drawn and subject.is_on(limit, p)), None):
                look: Fields = {
                    "marker": KNEE_ARROW,
                    "ms": 34,
                    "color": "black",
                    "mew": 0.6,
                    "ls": "",
                    "zorder": 5,
                }
                axes.plot(_along(subject.layout.x, knee)["x"], knee[field], label=KNEE, **look)
                key = Line2D([], [], marker=KNEE_KEY, color="black", mew=0.6, ls="", ms=10)
                legend[f"{KNEE} ({shortened(str(limit['criterion']))})"] = key
    return legend


def _add_copper_axis(axes: Axes, copper: float) -> None:
    axes.tick_params(which="both", right=False)
    ratio = axes.twinx()
    low, high = (limit / copper for limit in axes.get_ylim())
    if axes.get_yscale() == "log":
        style.log_scale(ratio, "y", low, high)
    else:
        ratio.set_ylim(low, high)
    style.label([ratio], y=r"$k_\mathrm{eff}\,/\,k_\mathrm{copper}$")
