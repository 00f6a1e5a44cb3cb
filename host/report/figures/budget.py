"""Which inputs the uncertainty comes from."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from host.export.fields import label_of
from host.recording import Row
from host.report import style
from host.report.dominance import budgeted_fields, budgeted_points, relative_u95_pct
from host.report.subject import Subject
from host.report.wording import joined

FILLS = (
    ("#0072B2", ""),
    ("#f6d9a0", "////"),
    ("#8fd6c2", "...."),
    ("#D55E00", "xxxx"),
    ("#e6bcd3", "\\\\\\\\"),
    ("#bbbbbb", "||||"),
)
BAR_IN = 0.24


@dataclass(frozen=True)
class _Bar:
    text: str
    shares: dict[str, float]


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    bars = [bar for subject in subjects for bar in _bars(subject, named=len(subjects) > 1)]
    if not bars:
        return
    totals: Counter[str] = Counter()
    for bar in bars:
        totals.update(bar.shares)
    sources = [source for source, _ in totals.most_common(len(FILLS))]

    figure, (axes,) = style.grid()
    figure.set_size_inches(style.PAGE_IN, 0.6 + BAR_IN * len(bars))
    legend: style.Legend = {}
    places, lefts_pct = range(len(bars)), [0.0] * len(bars)
    for source, (colour, hatch) in zip(sources, FILLS, strict=False):
        widths_pct = [100 * bar.shares.get(source, 0) for bar in bars]
        legend[source] = axes.barh(places, widths_pct, 0.7, lefts_pct, fc=colour, ec="black", hatch=hatch)
        lefts_pct = [left + width for left, width in zip(lefts_pct, widths_pct, strict=True)]
    if len(totals) > len(sources):
        rest_pct = [100 - left for left in lefts_pct]
        legend["all others"] = axes.barh(places, rest_pct, 0.7, lefts_pct, fc="white", ec="black")
    axes.set_yticks(places, [bar.text for bar in bars])
    axes.set(xlim=(0, 100), ylim=(len(bars) - 0.4, -0.6), xlabel="Share of the variance (%)")
    axes.tick_params(axis="y", length=0)
    style.add_legend(figure, legend)
    caption = (
        "Each input's share of a result's variance, at the lowest and the highest power. To narrow an "
        "uncertainty, improve the input with the longest bar."
    )
    yield style.Chart("uncertainty-budget", "Where the uncertainty comes from", caption, figure)


def _bars(subject: Subject, named: bool) -> Iterator[_Bar]:
    for field in budgeted_fields(subject):
        points = budgeted_points(subject, field)
        for point in points[:1] + points[1:][-1:]:
            text = joined([subject.name if named else "", _described(point, field)])
            yield _Bar(text, point["budget"][field])


def _described(point: Row, field: str) -> str:
    return f"{label_of(field)} at {point['power_w']:.3g} W (±{relative_u95_pct(point, field):.2g} %)"
