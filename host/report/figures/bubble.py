"""The vapour bubble cell: the fin fit to its rod, and the flux and conductivity along it."""

from collections.abc import Iterator

import numpy as np

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report import style
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import angle_text, joined

MAX_CURVES = 6
KILO = 1e-3
CELL_AXIS = r"Distance from the cell's hot end $x$ (mm)"

Look = tuple[str, Fields, Fields]
"""A curve's label, its point and its marks."""


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    if curves := _curves(subjects, "rod_curve"):
        yield _fin_chart(curves)
    if curves := _curves(subjects, "profile"):
        axis = r"Axial heat flux $q$ (kW/m$^2$)"
        caption = "The heat that enters the cell, less what its surface has lost to the room so far."
        yield from _local_chart(curves, "local-flux", "Local heat flux", "flux_w_m2", KILO, axis, caption)
        axis = r"Local conductivity $k_\mathrm{eff}$ (W/(m K))"
        caption = "The local flux over the gradient of a smoothing spline through the cell's temperatures."
        yield from _local_chart(
            curves, "local-conductivity", "Local effective conductivity", "k_eff_w_mk", 1, axis, caption
        )


def _curves(subjects: list[Subject], field: str) -> list[Look]:
    curves: list[Look] = []
    for variant, subject in enumerate(subjects):
        points = [point for point in subject.points if point.get(field) and point["power_w"]]
        tilted = len({angle_text(point["angle_deg"]) for point in points}) > 1
        count = min(len(points), max(1, MAX_CURVES // len(subjects)))
        for index in np.linspace(0, len(points) - 1, count).round().astype(int):
            point = points[index]
            angle = angle_text(point["angle_deg"]) if tilted else ""
            text = joined([subject.name if len(subjects) > 1 else "", angle, f"{point['power_w']:.3g} W"])
            curves.append((text, point, style.marks(len(curves), variant)))
    return curves


def _fin_chart(curves: list[Look]) -> style.Chart:
    figure, (axes,) = style.grid()
    legend: style.Legend = {}
    for text, point, look in curves:
        fitted = point["rod_curve"]
        line = style.plot_fields(
            axes, fitted, "position_mm", "fitted_c", **dict(look) | {"marker": "", "label": f"{text}, fitted"}
        )
        dots = style.plot_fields(
            axes, point["rod_profile"], "position_mm", "t_c", **dict(look) | {"linestyle": ""}
        )
        legend[text] = (line, dots)
    style.label([axes], r"Distance along the rod $x$ (mm)", r"Temperature $T$ (°C)")
    style.add_legend(figure, legend)
    caption = (
        "The rod's measured temperatures with their 95 % uncertainties, and the fin equation fitted to them. "
        "Its slope at the joint gives the heat that enters the cell."
    )
    return style.Chart("fin-fit", "Fin fit", caption, figure)


def _local_chart(
    curves: list[Look], name: str, title: str, field: str, scale: float, axis: str, caption: str
) -> Iterator[style.Chart]:
    known = [row for _, point, _ in curves for row in point["profile"] if row.get(field) is not None]
    if not known:
        return
    figure, (axes,) = style.grid()
    legend = {
        text: style.plot_fields(axes, point["profile"], "position_mm", field, scale, **look)
        for text, point, look in curves
    }
    if field == "k_eff_w_mk":  # Its bars have no bound where the gradient is nearly flat.
        style.fit_y_axis(axes, style.values(known, field, scale), style.uncertainties(known, field, scale))
    style.label([axes], CELL_AXIS, axis)
    style.add_legend(figure, legend)
    yield style.Chart(name, title, f"{caption} Bars are 95 % uncertainties.", figure)
