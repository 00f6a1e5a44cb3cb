"""Temperature along the pipe, at a few powers for each angle."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report import style
from wickwatch.host.report.layout import MAX_PANELS
from wickwatch.host.report.series import Curve, all_curves
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined
from wickwatch.host.rig.hardware import Site
from wickwatch.host.rig.pipe import Pipe

SECTIONS = ("evaporator", "adiabatic", "condenser")
POWERS_SHOWN = 4


@dataclass(frozen=True)
class _Panel:
    title: str
    curve: Curve
    pipe: Pipe
    sensors: list[Site]


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    found = [panel for subject in subjects for panel in _panels(subject, named=len(subjects) > 1)]
    if not found:
        return
    shown = found[:MAX_PANELS]
    figure, grid = style.grid(len(shown), share=False)
    for axes, panel in zip(grid, shown, strict=True):
        _draw(axes, panel)
    style.label(grid, r"Distance from the evaporator's end $x$ (mm)", r"Temperature $T$ (°C)")
    caption = (
        f"At up to {POWERS_SHOWN} powers, from the lowest to the highest. The evaporator (left) and the "
        "condenser (right) are shaded. Bars are 95 % uncertainties."
    )
    if len(found) > len(shown):
        caption += f" These are the first {len(shown)} of {len(found)} series."
    yield style.Chart("axial-profiles", "Axial profiles", caption, figure)


def _panels(subject: Subject, named: bool) -> Iterator[_Panel]:
    if subject.rig is None:
        return
    placed = (s for s in subject.rig.sensors if s.role in SECTIONS and s.position_mm is not None)
    read = {name for point in subject.points for name, t_c in point["temps_c"].items() if t_c is not None}
    sensors = sorted((s for s in placed if s.name in read), key=lambda sensor: sensor.position_mm or 0)
    if len(sensors) < 2:
        return
    for curve in all_curves([subject], "t_evap_c"):
        yield _Panel(joined([subject.name if named else "", curve.label]), curve, subject.rig.pipe, sensors)


def _draw(axes: Axes, panel: _Panel) -> None:
    pipe, points = panel.pipe, panel.curve.points
    axes.axvspan(0, pipe.evaporator_mm, color=style.SHADE, linewidth=0)
    axes.axvspan(pipe.length_mm - pipe.condenser_mm, pipe.length_mm, color=style.SHADE, linewidth=0)
    chosen = np.unique(np.linspace(0, len(points) - 1, POWERS_SHOWN).round().astype(int))
    for place, index in enumerate(reversed(chosen)):
        power_w, cycle = points[index]["power_w"], points[index].get("cycle")
        label = joined([f"{power_w:.3g} W", f"cycle {cycle}" if cycle else ""])
        look = style.marks(place) | {"markersize": 3, "label": label}
        style.plot_fields(axes, _readings(points[index], panel.sensors), "x_mm", "t_c", **look)
    low_c, high_c = axes.get_ylim()
    axes.set(xlim=(0, pipe.length_mm), ylim=(low_c, high_c + 0.15 * (high_c - low_c)), title=panel.title)
    axes.legend(loc="upper right", fontsize=7, handlelength=1.2, labelspacing=0.15).set_in_layout(False)


def _readings(point: Fields, sensors: list[Site]) -> list[Fields]:
    return [
        {
            "x_mm": sensor.position_mm,
            "t_c": point["temps_c"][sensor.name],
            "t_c_u95": point["temps_u95_k"][sensor.name],
        }
        for sensor in sensors
        if point["temps_c"].get(sensor.name) is not None
    ]
