"""R, ΔT, the condenser's tip, the gas and the maximum power, against time or cycle."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from wickwatch.host.export.readable import is_by_cycle
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.ageing.series import Series, spans
from wickwatch.host.report import style
from wickwatch.host.report.changes import condition_text
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined

AXES = {
    "r_k_per_w": ("Thermal resistance", r"Thermal resistance $R$ (K/W)"),
    "delta_t_k": ("Temperature difference", r"$\Delta T = T_\mathrm{e} - T_\mathrm{c}$ (K)"),
    "t_evap_c": ("Evaporator temperature", r"Evaporator temperature $T_\mathrm{e}$ (°C)"),
    "tip_drop_k": ("Drop to the condenser's tip", "Drop to the tip (K)"),
    "gas_umol": ("Non-condensable gas", "Gas (µmol)"),
    "q_max_w": ("Maximum power", r"Maximum power $Q_\mathrm{max}$ (W)"),
}
MOST_CURVES = 7
"""Those with the most points are drawn. The table has the rest."""
MOST_MARKS = 600
MANY_MARKS = 40

Curves = dict[str, tuple[Series, Fields]]


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    by_quantity: dict[str, Curves] = defaultdict(dict)
    for subject in subjects:
        for one, row in subject.changes.trends:
            name = joined(
                [subject.name * bool(subjects[1:]), condition_text(row, subject.changes.trend_rows)]
            )
            by_quantity[one.quantity][name] = one, row
    for quantity, (title, axis) in AXES.items():
        if curves := by_quantity[quantity]:
            yield _chart(quantity, title, axis, curves)


def _chart(quantity: str, title: str, axis: str, curves: Curves) -> style.Chart:
    longest = sorted(curves, key=lambda name: -curves[name][1]["points"])[:MOST_CURVES]
    by_cycle = all(is_by_cycle(row) for _, row in curves.values())
    figure, (axes,) = style.grid()
    legend = {
        name: _draw(axes, *curves[name], by_cycle, name, style.marks(place))
        for place, name in enumerate(name for name in curves if name in longest)
    }
    if by_cycle:
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    style.label([axes], "Cycle" if by_cycle else "Time (h)", axis)
    style.add_legend(figure, legend)
    caption = (
        "The shading is each point's 95 % uncertainty. "
        + "Most of it is the same for all points, and so cancels in the slope. " * (quantity != "gas_umol")
        + "The line is the fitted slope: solid if it drifts, and dotted if not."
    )
    name = f"trend-{title.split()[-1]}".replace("power", "maximum-power")
    return style.Chart(name, f"{title} over the test", caption, figure)


def _draw(axes: Axes, one: Series, row: Fields, by_cycle: bool, name: str, look: dict[str, Any]) -> Any:
    by_cycle = by_cycle or not spans(one.hours)
    across, values, u95 = one.cycles if by_cycle else one.hours, one.values, one.u95
    shown = np.unique(np.linspace(0, len(values) - 1, MOST_MARKS).round().astype(int))
    low, high = (values - u95)[shown], (values + u95)[shown]
    axes.fill_between(across[shown], low, high, color=look["color"], alpha=0.12, linewidth=0)
    if (slope := row["slope_per_1000_cycles" if by_cycle else "slope_per_1000_h"]) is not None:
        ends, start = across[[0, -1]], np.mean(values - slope / 1000 * across)
        axes.plot(
            ends,
            start + slope / 1000 * ends,
            "-" if row["drifts"] else ":",
            color=style.GUIDE,
            zorder=4,
            label=f"fitted slope, {name}",
        )
    look |= {"linestyle": "none", "markersize": 1.8 if len(shown) > MANY_MARKS else 4}
    # These bars are not seen, but put each point's uncertainty in the figure's data.
    axes.errorbar(across[shown], values[shown], u95[shown], fmt="none", elinewidth=0)
    return axes.plot(across[shown], values[shown], **look)[0]
