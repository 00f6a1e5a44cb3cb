"""Temperatures, power and angle against time, with the events and the silences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report import style
from wickwatch.host.report.history import History
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import shortened

TIME_UNITS = (("d", 86_400, 4), ("h", 3600, 3), ("min", 60, 5))
"""Each unit, its seconds, and how many of it a history must span to be drawn in it."""

TRACES = {
    "heater": ("heater", style.COLOURS[4], style.DASHES[3], 0.7),
    "hottest": ("hottest on evaporator", style.COLOURS[5], style.DASHES[0], 0.6),
    "evaporator": ("evaporator", style.COLOURS[0], style.DASHES[0], 0.9),
    "adiabatic": ("adiabatic", style.COLOURS[3], style.DASHES[2], 0.9),
    "condenser": ("condenser", style.COLOURS[2], style.DASHES[1], 0.9),
}
EVENT_MARKS = {
    "onset": ("onset", "v", "white"),
    "dryout": ("dry-out", "v", style.COLOURS[1]),
    "trip": ("trip", "X", "#c00000"),
    "interrupted": ("restarted", "D", "white"),
    "stopped": ("stopped", "s", "black"),
}
EVENT_HEIGHT = 0.95
"""As a share of the panel."""


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    for place, subject in enumerate(subjects, 1):
        if subject.history:
            caption = (
                "Section means, and the evaporator's hottest reading, as recorded: before any calibration "
                "or exclusion. Thinned for drawing so that peaks survive."
            )
            if subject.history.carried_w:
                caption += (
                    " The heat carried is the heater's power, less what the block stores and any known loss."
                    " Where the power stands above its step, the block is being boosted."
                )
            name, title = "history", "Time history"
            if len(subjects) > 1:
                name, title = f"{name}-{place}", f"{title} of {shortened(subject.name)}"
            yield style.Chart(name, title, caption, _figure(subject, subject.history))


def _figure(subject: Subject, history: History) -> Figure:
    start_s, end_s = history.span_s
    unit, unit_s = next(((u, s) for u, s, least in TIME_UNITS if end_s - start_s >= least * s), ("s", 1))
    ratios = [3, 2 if history.carried_w else 1.4, *([0.9] if history.angle_deg else [])]
    figure = Figure((style.PAGE_IN, 0.4 + 0.65 * sum(ratios)), layout="constrained")
    grid = list(figure.subplots(len(ratios), sharex=True, height_ratios=ratios))

    legend = _draw_temperatures(grid[0], history, unit_s) | _draw_events(grid[0], subject, unit_s)
    legend |= _draw_power(grid[1], history, unit_s)
    if history.angle_deg:
        grid[2].plot(history.angle_deg[0] / unit_s, history.angle_deg[1], color="black", linewidth=0.7)
        grid[2].set(ylabel="Angle (°)", ylim=(-115, 115), yticks=[-90, 0, 90])

    windows_s = [(p["time_s"] - p["window_s"], p["time_s"]) for p in subject.points]
    legend |= _shade(grid[:2], "averaged for a point", windows_s, unit_s, facecolor="#dddddd", linewidth=0)
    hatched = {"facecolor": "none", "edgecolor": style.GUIDE, "hatch": "//////", "linewidth": 0.4}
    legend |= _shade(grid, "no samples", history.silences_s, unit_s, **hatched)
    times_s = [start_s, start_s + 1, end_s, *(event["time_s"] for event in subject.events)]
    first_s, last_s = min(times_s), max(times_s)
    grid[-1].set(
        xlabel=f"Time ({unit})", xlim=(first_s / unit_s, (last_s + 0.01 * (last_s - start_s)) / unit_s)
    )
    figure.align_ylabels()
    style.add_legend(figure, legend)
    return figure


def _draw_temperatures(axes: Axes, history: History, unit_s: float) -> style.Legend:
    legend = {}
    for role, (text, colour, dashes, width) in TRACES.items():
        if role in history.temps_c:
            time_s, temps_c = history.temps_c[role]
            named = text + ", wall included" * (role == "hottest" and history.has_walls)
            (legend[named],) = axes.plot(time_s / unit_s, temps_c, color=colour, ls=dashes, lw=width)
    low_c, high_c = axes.get_ylim()
    axes.set(ylabel="Temperature (°C)", ylim=(low_c, high_c + 0.08 * (high_c - low_c)))
    return legend


def _draw_power(axes: Axes, history: History, unit_s: float) -> style.Legend:
    colour = style.GUIDE if history.carried_w else "black"
    (heater,) = axes.plot(history.power_w[0] / unit_s, history.power_w[1], color=colour, linewidth=0.7)
    axes.set(ylabel="Power (W)", ylim=(min(0, axes.dataLim.ymin), 1.05 * axes.get_ylim()[1]))
    if not history.carried_w:
        return {}
    time_s, carried_w = history.carried_w
    (carried,) = axes.plot(time_s / unit_s, carried_w, color=style.COLOURS[1], linewidth=0.9)
    return {"heater's power": heater, "heat carried": carried}


def _draw_events(axes: Axes, subject: Subject, unit_s: float) -> style.Legend:
    legend = {}
    for kind, (text, marker, fill) in EVENT_MARKS.items():
        if times := [event["time_s"] / unit_s for event in subject.events if event["event"] == kind]:
            heights = np.full(len(times), EVENT_HEIGHT)
            look: Fields = {"mfc": fill, "mec": "black", "mew": 0.5, "ms": 5.5, "clip_on": False, "zorder": 4}
            (legend[text],) = axes.plot(times, heights, marker, transform=axes.get_xaxis_transform(), **look)
    return legend


def _shade(
    grid: list[Axes], text: str, spans_s: list[tuple[float, float]], unit_s: float, **look: Any
) -> style.Legend:
    if not spans_s:
        return {}
    boxes = [[(start, 0), (start, 1), (end, 1), (end, 0)] for start, end in np.divide(spans_s, unit_s)]
    for axes in grid:
        shading = PolyCollection(boxes, transform=axes.get_xaxis_transform(), zorder=0, **look)
        axes.add_collection(shading, autolim=False)
    return {text: Patch(**look)}
