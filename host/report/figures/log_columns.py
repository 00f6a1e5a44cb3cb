"""A log's columns against time, as they were read: one panel for each unit."""

from collections import defaultdict
from io import BytesIO

import numpy as np
from matplotlib.figure import Figure

from wickwatch.host.logs.table import Column
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.report.style import COLOURS, DASHES, PAGE_IN, SMALL_PANEL_IN, house_style

MAX_PANELS = 8
MAX_LINES = 42
"""In a panel. So many differ in colour or dash."""
LEGEND_ROWS = 11
NAME_CHARACTERS = 28
BINS = 1500
"""A longer log is drawn by the lowest and highest reading of each bin, so that no spike is lost."""
DOTTED_ROWS = 100
PAUSE_PERIODS = 10
DOTS_PER_INCH = 150


def draw_log(time_s: Floats | None, columns: dict[Column, Floats], format: str) -> tuple[bytes, list[str]]:
    """The picture, and the names of the columns that it had no room for."""
    panels = _panels(columns)[:MAX_PANELS]
    panels = [panel[:MAX_LINES] for panel in panels]
    with house_style():
        figure = Figure((PAGE_IN + 1.5, 0.5 + SMALL_PANEL_IN * len(panels)), layout="constrained")
        for axes, panel in zip(
            figure.subplots(len(panels), sharex=True, squeeze=False).flat, panels, strict=True
        ):
            lines = [
                axes.plot(
                    *_outline(time_s, columns[column]),
                    color=COLOURS[number % len(COLOURS)],
                    linestyle=DASHES[number // len(COLOURS)],
                    marker="." if np.isfinite(columns[column]).sum() <= DOTTED_ROWS else "",
                )[0]
                for number, column in enumerate(panel)
            ]
            names = [_short(column.name) for column in panel]
            axes.legend(
                lines, names, loc="upper left", bbox_to_anchor=(1.01, 1), ncols=-(-len(panel) // LEGEND_ROWS)
            )
            axes.set_ylabel(_short(panel[0].unit or "no unit"))
        axes.set_xlabel("Row" if time_s is None else "Time (s)")
        figure.savefig(stream := BytesIO(), format=format, dpi=DOTS_PER_INCH)
    drawn = {column for panel in panels for column in panel}
    return stream.getvalue(), [column.name for column in columns if column not in drawn]


def _panels(columns: dict[Column, Floats]) -> list[list[Column]]:
    """Columns without a unit each have their own, or if they are many, share one with those of their size."""
    is_crowded = len({column.unit or column for column in columns}) > MAX_PANELS
    panels: dict[object, list[Column]] = defaultdict(list)
    for column, values in columns.items():
        size = np.log10(max(1.0, np.nanmax(np.abs(values)))) // 1
        panels[column.unit or (size if is_crowded else column)].append(column)
    return list(panels.values())


def _outline(time_s: Floats | None, values: Floats) -> tuple[Floats, Floats]:
    """With a break wherever the logger paused."""
    across = np.arange(1.0, len(values) + 1) if time_s is None else time_s
    if len(values) > 2 * BINS:
        starts = np.arange(BINS) * len(values) // BINS
        across, copies = across[starts], 2
        values = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]).ravel()
    else:
        copies = 1
    steps = np.diff(across)
    pauses = (
        np.flatnonzero(steps > PAUSE_PERIODS * np.median(steps[steps > 0])) + 1
        if steps.any()
        else np.empty(0, int)
    )
    return np.insert(np.repeat(across, copies), pauses * copies, np.nan), np.insert(
        values, pauses * copies, np.nan
    )


def _short(text: str) -> str:
    text = "".join(filter(str.isprintable, text))
    return (
        text
        if len(text) <= NAME_CHARACTERS
        else f"{text[: NAME_CHARACTERS // 2]}…{text[-NAME_CHARACTERS // 2 :]}"
    )
