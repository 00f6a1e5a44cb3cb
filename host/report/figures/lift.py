"""The maximum power against adverse lift, with the line that gives the static wicking height."""

from collections.abc import Iterator
from itertools import islice

from matplotlib.lines import Line2D

from wickwatch.host.report import style
from wickwatch.host.report.figures.maximum_power import maximum_axis
from wickwatch.host.report.lifts import wicking_fits
from wickwatch.host.report.series import MAX_CURVES
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined

REACH = 4
"""The line is drawn down to zero power if that is within this many times the highest lift."""


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    found = (
        (joined([subject.name * (len(subjects) > 1), place]), fit)
        for subject in subjects
        for place, fit in wicking_fits(subject)
    )
    if not (fits := list(islice(found, MAX_CURVES))):
        return
    figure, (axes,) = style.grid()
    names: style.Legend = {}
    keys: style.Legend = {}
    for symbol, (name, fit) in enumerate(fits):
        for rows, variant in ((fit.left_out, 1), (fit.fitted, 0)):
            middles = [
                {"lift_mm": row["lift_mm"], "w": (low_w + high_w) / 2, "w_u95": (high_w - low_w) / 2}
                for row in rows
                if (low_w := row["q_max_w"]) and (high_w := row["q_dryout_w"])
            ]
            look = style.marks(symbol, variant) | {
                "linestyle": "",
                "label": joined([name, "not fitted"]) * variant,
            }
            names[name or "measured"] = style.plot_fields(axes, middles, "lift_mm", "w", **look)
            if middles and variant:
                keys["not fitted"] = Line2D([], [], linestyle="", marker="o", color="black", mfc="white")
        results, highest_mm = fit.results, max(row["lift_mm"] for row in fit.fitted)
        end_mm = min(results["wicking_height_mm"] or highest_mm, REACH * highest_mm)
        ends_w = [results["q_zero_lift_w"] + results["slope_w_per_mm"] * mm for mm in (0, end_mm)]
        axes.plot([0, end_mm], ends_w, color=look["color"], linewidth=0.8, label=joined([name, "fit"]))
    keys["fit"] = Line2D([], [], color="black", linewidth=0.8)
    axes.set_ylim(bottom=0)
    style.label([axes], "Adverse lift of the evaporator (mm)", maximum_axis(subjects))
    style.add_legend(figure, names | keys)
    caption = (
        "Each mark is the middle of a bracket, and its bar the whole bracket. The line is a weighted "
        "least-squares fit. It gives the maximum power at zero lift, and meets zero power at the static "
        "wicking height."
    )
    if "not fitted" in keys:
        caption += " Open marks are left out: without an adverse lift, a puddle can help the wick."
    if next(found, None):
        caption += f" Only the first {MAX_CURVES} fits are drawn."
    yield style.Chart("lift", "Maximum power against lift", caption, figure)
