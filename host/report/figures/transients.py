"""The temperatures after a change of power, and the time constant of each change."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.transients.measures import BLOCK_NOTE
from wickwatch.host.report import style
from wickwatch.host.report.changes import Answer
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import duration_text, shortened

MOST_CURVES = 4


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    for place, subject in enumerate(subjects, 1):
        timed = [answer for answer in subject.changes.answers if answer.row["tau_s"]]
        number, whose = (f"-{place}", f" of {shortened(subject.name)}") if subjects[1:] else ("", "")
        if timed:
            caption = "The evaporator's mean, with the condenser's dashed. A dot marks 90 % of the change."
            yield style.Chart(
                f"response{number}", f"Response to a change of power{whose}", caption, _curves(timed)
            )
        if len(timed) > MOST_CURVES:
            figure = _time_constants([answer.row for answer in timed])
            yield style.Chart(f"time-constant{number}", f"Time constant{whose}", BLOCK_NOTE, figure)


def _curves(answers: Sequence[Answer]) -> Figure:
    """Of many, the first two and the last two."""
    half = MOST_CURVES // 2
    shown = answers if len(answers) <= MOST_CURVES else [*answers[:half], *answers[-half:]]
    figure, (axes,) = style.grid()
    legend: style.Legend = {}
    for colour, answer in zip(style.COLOURS, shown, strict=False):
        row = answer.row
        powers = " to ".join(f"{round(w, 1):z.3g}" for w in (row["from_w"], row["power_w"]) if w is not None)
        name = f"{powers} W" + f", at {duration_text(row['time_s'])}" * bool(shown[1:])
        (legend[name],) = axes.plot(answer.elapsed_s, answer.hot_k, color=colour)
        axes.plot(
            answer.elapsed_s,
            answer.cold_k,
            color=colour,
            ls=style.DASHES[1],
            lw=0.6,
            label=f"{name}, condenser",
        )
        if (row["t90_s"] or np.inf) <= answer.elapsed_s[-1]:
            axes.plot(row["t90_s"], 0.9 * row["change_k"], "o", color=colour, label=f"{name}, 90 %")
        if row["delay_s"]:
            axes.axvline(row["delay_s"], color=colour, ls=style.DASHES[2], lw=0.6, label="the pipe starts")
    if any(answer.row["delay_s"] for answer in shown):
        legend["the pipe starts"] = Line2D([], [], color=style.GUIDE, ls=style.DASHES[2], lw=0.6)
    axes.set_xlim(left=0)
    style.label([axes], "Time since the change (s)", "Change of temperature (K)")
    style.add_legend(figure, legend)
    return figure


def _time_constants(rows: Sequence[Fields]) -> Figure:
    figure, (axes,) = style.grid()
    legend = {}
    for place, (name, sign) in enumerate((("warming", 1), ("cooling", -1))):
        if own := [{**row, "hours": row["time_s"] / 3600} for row in rows if sign * row["change_k"] > 0]:
            look = style.marks(place) | {"linestyle": "none", "markersize": 2.5}
            legend[name] = style.plot_fields(axes, own, "hours", "tau_s", **look)
    style.fit_y_axis(axes, style.values(rows, "tau_s"), style.uncertainties(rows, "tau_s"))
    style.label([axes], "Time (h)", r"Time constant $\tau$ (s)")
    style.add_legend(figure, legend)
    return figure
