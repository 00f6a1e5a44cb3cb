"""R and the maximum power against the angle or any label, and each specimen of a lot beside its mean."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from wickwatch.host.export.fields import label_of, unit_of
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report import style
from wickwatch.host.report.factors import LEAST_LOT, MAX_APART, in_order
from wickwatch.host.report.figure_data import Names
from wickwatch.host.report.figures.maximum_power import ANGLE_AXIS, mark_bounds, maximum_axis
from wickwatch.host.report.layout import MAX_PANELS, Key, split
from wickwatch.host.report.outcomes import MAXIMUM, RESISTANCE, Outcome, Study, grouped, summary
from wickwatch.host.report.series import MAX_CURVES, MAX_SPLIT_CURVES
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined, label_text, shortened
from wickwatch.host.rig.specification import Specification

SPREAD = "± 1 s.d."
MAX_NAMED_TICKS = 16
LEVEL_TICK_CHARS = 45
"""Names that are longer than this together do not fit side by side under a column's width."""


@dataclass(frozen=True)
class Result:
    field: str
    name: str
    title: str
    axis: str
    caption: str


def charts(study: Study, subjects: list[Subject]) -> Iterator[style.Chart]:
    wanted = {subject.specification for subject in subjects}
    specification = wanted.pop() if len(wanted) == 1 else None
    for result in _results(study, subjects):
        outcomes = [each for each in study.outcomes if each.results.get(result.field) is not None]
        dimensions = [*study.factors, *study.conditions]
        for place, name in enumerate(dimensions, 1):
            # The figure of the maximum power has every subject against the angle, while they are few.
            is_drawn = (result.field, name) == (MAXIMUM, "angle_deg") and study.largest_group == 1
            others = [other for other in dimensions if other != name]
            having = [each for each in outcomes if each.labels.get(name) is not None]
            # A condition shows its effect only along a curve. The specimens' own figure has lone points.
            curves = grouped(having, others if name in study.conditions else []).values()
            varies = any(len(grouped(curve, [name])) > 1 for curve in curves)
            if varies and not (is_drawn and len(subjects) <= MAX_APART):
                yield _against(having, result, name, others, place, subjects[0].layout.panels)
        if outcomes and study.largest_group >= LEAST_LOT:
            yield _lot(outcomes, result, study, specification)


def _results(study: Study, subjects: list[Subject]) -> Iterator[Result]:
    if study.power_w:
        at = f"at {study.power_w:g} W"
        caption = (
            f"R {at}, interpolated where no step had that power. A pipe past its limit there is left out."
        )
        yield Result(RESISTANCE, "resistance", "Thermal resistance", f"Resistance $R$ {at} (K/W)", caption)
    caption = "The most heat carried in health. An arrow marks a lower bound, where a pipe did not dry out."
    yield Result(MAXIMUM, "maximum-power", "Maximum power", maximum_axis(subjects), caption)


def _against(
    outcomes: list[Outcome], result: Result, name: str, others: list[str], place: int, chosen: Sequence[str]
) -> style.Chart:
    values = [value for (value,) in grouped(outcomes, [name])]
    numeric = all(in_order(value)[0] == 0 for value in values)
    places = {value: float(str(value)) if numeric else index for index, value in enumerate(values)}
    curves, drawn = grouped(outcomes, others), []
    found = split(list(curves)[:MAX_SPLIT_CURVES], others, chosen)
    figure, grid = style.grid(len(found.panels))
    legend: style.Legend = {}
    keys: style.Legend = {}

    def text_at(key: Key, parts: list[int]) -> str:
        return joined([label_text(others[part], key[part]) for part in parts])

    untitled = [part for part in range(len(others)) if part not in found.in_title]
    for axes, members in zip(grid, found.panels, strict=True):
        axes.set_title(text_at(members[0], found.in_title))
        for index, key in enumerate(members):
            # Side by side over a category, so that their bars do not hide each other.
            shift = 0 if numeric else min(0.08, 0.6 / len(members)) * (index - (len(members) - 1) / 2)
            rows = [
                summary(group, result.field) | {"x": places[value] + shift}
                for (value,), group in grouped(curves[key], [name]).items()
            ]
            text = text_at(key, untitled)
            look = style.marks(list({**legend, text: None}).index(text)) | {"label": text}
            legend[text] = _draw(
                axes, rows, result.field, look | ({} if numeric else {"linestyle": ""}), keys
            )
            drawn += rows
    _scale(grid[0], drawn, result.field)
    if not numeric:
        for axes in grid:
            _name_ticks(axes, [str(value) for value in values])
    elif len(values) <= MAX_CURVES and _are_spread(list(places.values())):
        grid[0].set_xticks(list(places.values()))
    # The name is the user's, in which a dollar sign would open a formula.
    own = shortened(label_of(name)).replace("$", r"\$") + (f" ({unit_of(name)})" if unit_of(name) else "")
    style.label(grid, ANGLE_AXIS if name == "angle_deg" else own, result.axis)
    style.add_legend(figure, legend | keys)
    caption = result.caption + " Thin bars are 95 % uncertainties."
    if any(row["count"] > 1 for row in drawn):
        caption += " For several specimens, the mark is their mean, and a broad bar one standard deviation."
    if len(curves) > MAX_SPLIT_CURVES:
        caption += f" The first {MAX_SPLIT_CURVES} of {len(curves)} curves are drawn; choose with --where."
    word = name.removesuffix("_deg").lower()
    slug = word.replace("_", "-") if re.fullmatch(r"[a-z0-9_]{1,40}", word) else f"label-{place}"
    title = f"{result.title} by {shortened(label_of(name)).lower()}"
    return style.Chart(f"{result.name}-by-{slug}", title, caption, figure)


def _lot(outcomes: list[Outcome], result: Result, study: Study, wanted: Specification | None) -> style.Chart:
    dimensions = [*study.factors, *study.conditions]
    groups = dict(islice(grouped(outcomes, dimensions).items(), MAX_PANELS))
    figure, grid = style.grid(len(groups), share=False)
    legend: style.Legend = {}
    heights: list[Fields] = []
    for axes, (key, members) in zip(grid, groups.items(), strict=True):
        members = sorted(members, key=lambda each: in_order(each.name))
        rows = [summary([each], result.field) | {"x": index} for index, each in enumerate(members)]
        small = {"markersize": 2} if len(rows) > MAX_NAMED_TICKS else {}
        _draw(axes, rows, result.field, style.marks(0) | {"linestyle": ""} | small, legend)
        whole = summary(members, result.field)
        if spread := whole.get("spread"):
            mean = whole[result.field]
            legend["mean"] = axes.axhline(mean, color=style.GUIDE, linewidth=0.7)
            legend[SPREAD] = axes.axhspan(mean - spread, mean + spread, color=style.SHADE, zorder=0)
        if limit := _limit(wanted, result.field, members[0].labels, study):
            legend["specification"] = axes.axhline(limit, color=style.COLOURS[1], linestyle=style.DASHES[1])
            heights.append({result.field: limit})
        heights += rows
        axes.set_title(joined([label_text(name, value) for name, value in zip(dimensions, key, strict=True)]))
        _name_ticks(axes, [each.name for each in members])
    for axes in grid:
        _scale(axes, heights, result.field)
    style.label(grid, "Specimen", result.axis)
    style.add_legend(figure, legend)
    caption = f"{result.caption} Bars are 95 % uncertainties."
    return style.Chart(f"{result.name}-of-each", f"{result.title} of each specimen", caption, figure)


def _limit(wanted: Specification | None, field: str, labels: Fields, study: Study) -> float | None:
    """Only at the specification's own conditions."""
    if not wanted or labels["angle_deg"] not in (None, wanted.angle_deg):
        return None
    if wanted.vapour_c is not None and labels["set_vapour_c"] not in (None, wanted.vapour_c):
        return None
    return wanted.min_q_max_w if field == MAXIMUM else wanted.max_r_k_per_w


def _draw(axes: Axes, rows: Sequence[Fields], field: str, look: Fields, keys: style.Legend) -> object:
    """Adds to `keys` those of the other marks that it draws. A spread never stands in for an uncertainty."""
    handle = style.plot_fields(axes, rows, "x", field, **look)
    if spread := [row for row in rows if row.get("spread") is not None]:
        across, up, lengths = (style.values(spread, name) for name in ("x", field, "spread"))
        broad: Fields = {"elinewidth": 4.5, "alpha": 0.25, "label": joined([look.get("label", ""), SPREAD])}
        axes.errorbar(across, up, lengths, linestyle="", color=look["color"], **broad)
        keys[SPREAD] = Line2D([], [], linestyle="", marker="|", color="black", ms=8, mew=4.5, alpha=0.25)
    if field == MAXIMUM:
        keys |= mark_bounds(axes, rows, "x", look)
    return handle


def _scale(axes: Axes, rows: Sequence[Fields], field: str) -> None:
    heights = style.values(rows, field)
    if field == MAXIMUM:
        axes.set_ylim(0, 1.18 * max(heights + [row.get("q_dryout_w") or 0 for row in rows]))
    else:
        bars = [max(row.get(f"{field}_u95") or 0, row.get("spread") or 0) for row in rows]
        style.fit_y_axis(axes, heights, bars)


def _are_spread(places: list[float]) -> bool:
    """Whether a tick at each would leave room for its number."""
    spacings = [high - low for low, high in pairwise(places)]
    return bool(spacings) and min(spacings) > sum(spacings) / 12


def _name_ticks(axes: Axes, names: list[str]) -> None:
    axes.set_xlim(-0.5, len(names) - 0.5)
    if len(names) > MAX_NAMED_TICKS:
        axes.xaxis.set_major_locator(MaxNLocator(MAX_NAMED_TICKS // 2, integer=True))
        ticks = [int(tick) for tick in axes.get_xticks() if 0 <= tick < len(names)]
    else:
        ticks = list(range(len(names)))
    texts = [shortened(name, 16).replace(" (set to", "\n(set to") for name in names]
    longest = max(len(line) for tick in ticks for line in texts[tick].split("\n"))
    crowded = longest * len(ticks) > LEVEL_TICK_CHARS * style.panel_width_in(axes) / style.COLUMN_IN
    axes.set_xticks(ticks)
    axes.xaxis.set_major_formatter(Names(names, texts))
    axes.tick_params(axis="x", labelrotation=90 if crowded else 0)
