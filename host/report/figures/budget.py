"""Which inputs the uncertainty comes from."""

from collections import Counter
from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wickwatch.host.report import style
from wickwatch.host.report.dominance import budgeted_fields, budgeted_points, relative_u95_pct
from wickwatch.host.report.figure_data import Names, without_mathtext
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined, label_text, percent_text, shortened, tilt_text, vapour_text

SYMBOLS = {
    "r_k_per_w": r"$R$",
    "k_eff_w_mk": r"$k_\mathrm{eff}$",
    "h_w_m2k": r"$h$",
    "q_net_w": r"$Q_\mathrm{net}$",
    "rod_u_w_m2k": r"$U$",
}
FILLS = (
    ("#0072B2", ""),
    ("#f6d9a0", "/////"),
    ("#8fd6c2", ""),
    ("#D55E00", "xxxxx"),
    ("#f3dce9", "\\" * 5),
)
"""Colours and hatches of the largest sources."""
LINE_IN = 0.2
"""A bar's room, for each line of the tallest label."""
PLACE_LENGTH = 28
LEAST_SHARE = 0.01
REST = "all others"

Bars = dict[str, dict[str, float]]
"""Each source's share of the variance, by the bar's label."""


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    panels = {subject.name: bars for subject in subjects if (bars := _bars(subject))}
    if not panels:
        return
    totals: Counter[str] = Counter()
    for shares in (shares for bars in panels.values() for shares in bars.values()):
        totals.update(shares)
    sources = [source for source, total in totals.most_common(len(FILLS)) if total >= LEAST_SHARE]

    counts = [len(bars) for bars in panels.values()]
    lines = max(len(label.splitlines()) for bars in panels.values() for label in bars)
    figure = Figure((style.COLUMN_IN, 0.5 + LINE_IN * lines * sum(counts)), layout="constrained")
    grid = list(figure.subplots(len(panels), sharex=True, height_ratios=counts, squeeze=False).flat)
    legend: style.Legend = {}
    for axes, (name, bars) in zip(grid, panels.items(), strict=True):
        axes.set_title(shortened(name) if len(subjects) > 1 else "")
        legend = _draw(axes, bars, sources, has_rest=len(totals) > len(sources))
    grid[-1].set(xlim=(0, 100), xlabel="Share of the variance (%)")
    style.add_legend(figure, legend)
    caption = (
        "At the points of lowest and highest power, with each result's 95 % uncertainty. To narrow one, "
        "improve the input with the longest bar."
    )
    yield style.Chart("uncertainty-budget", "Where the uncertainty comes from", caption, figure)


def _bars(subject: Subject) -> Bars:
    bars = {}
    for field in budgeted_fields(subject):
        points = budgeted_points(subject, field)
        for point in (points[0], points[-1]):
            doubt = percent_text(relative_u95_pct(point, field))
            labels = [*(label_text(name, point.get(name)) for name in subject.groups), vapour_text([point])]
            place = joined([f"{point['power_w']:.3g} W", tilt_text(point, subject.has_small_tilts), *labels])
            # The label is mathtext, in which a user's dollar sign would open a formula.
            place = shortened(place, PLACE_LENGTH).replace("$", r"\$").replace(" (set to", "\n(set to")
            bars[f"{SYMBOLS[field]} ±{doubt}\n{place}"] = point["budget"][field]
    return bars


def _draw(axes: Axes, bars: Bars, sources: list[str], has_rest: bool) -> style.Legend:
    legend = {}
    places, lefts_pct = range(len(bars)), [0.0] * len(bars)
    for source, (colour, hatch) in zip(sources, FILLS, strict=False):
        widths_pct = [100 * shares.get(source, 0) for shares in bars.values()]
        legend[source] = axes.barh(
            places, widths_pct, 0.6, lefts_pct, fc=colour, ec="black", hatch=hatch, label=source
        )
        lefts_pct = [left + width for left, width in zip(lefts_pct, widths_pct, strict=True)]
    if has_rest:
        rest_pct = [100 - left for left in lefts_pct]
        legend[REST] = axes.barh(places, rest_pct, 0.6, lefts_pct, fc="white", ec="black", label=REST)
    axes.set_yticks(places, list(bars), parse_math=True)
    axes.yaxis.set_major_formatter(Names(list(map(without_mathtext, bars)), list(bars)))
    axes.set_ylim(len(bars) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    return legend
