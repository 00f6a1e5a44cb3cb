"""The maximum power against angle: as measured, and beside the predicted operating limits."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path

from wickwatch.host.export.readable import curve_labels, on_heater_power
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report import style
from wickwatch.host.report.layout import SPECIMEN, Key, split
from wickwatch.host.report.predictions import by_vapour_temperature, predicted_curve
from wickwatch.host.report.series import MAX_SPLIT_CURVES, text_of, title_of
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined, shortened
from wickwatch.host.theory.operating_limits import LIMITS

ANGLE_AXIS = r"Inclination $\varphi$ (°), positive with gravity's help"
HEALTHY = "highest healthy"
DRIED_OUT = "dried out (upper bound)"
HEADROOM = 20
"""How far the scale of the predicted limits reaches above those that matter."""
AT_LEAST = Path([(0, -1), (0, 0.3), (-0.3, 0.3), (0, 1), (0.3, 0.3), (0, 0.3)])
"""An arrow that points up."""
FROM_ITS_POINT = Path([(0, 0.2), (0, 0.7), (-0.09, 0.7), (0, 1), (0.09, 0.7), (0, 0.7)])


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    measured = [subject for subject in subjects if _placed(subject.net_limits)]
    if measured:
        yield _measured_chart(measured, subjects)
    parts = [part for subject in measured for part in by_vapour_temperature(subject)]
    predicted = [
        (part, curve) for part in parts if _placed(part.net_limits) and (curve := predicted_curve(part))
    ]
    if predicted:
        yield _predicted_chart(predicted, titled=max(len(subjects), len(parts)) > 1)


def maximum_axis(subjects: list[Subject]) -> str:
    if on_heater_power([limit for subject in subjects for limit in subject.limits]):
        return r"Heater power $Q_\mathrm{max}$ (W)"
    return r"Net heat $Q_\mathrm{max,net}$ (W)"


def _placed(limits: Sequence[Fields]) -> list[Fields]:
    found = (limit for limit in limits if limit["angle_deg"] is not None)
    return sorted((row for row in found if row["q_max_w"] or row["q_dryout_w"]), key=lambda r: r["angle_deg"])


def _curves(subjects: list[Subject], names: list[str]) -> dict[Key, list[Fields]]:
    """A table may hold several fluids or fills, each with its limit at each angle."""
    curves: dict[Key, list[Fields]] = defaultdict(list)
    for subject in subjects:
        for limit in _placed(subject.net_limits):
            curves[subject.name, *(text_of(subject, name, limit) for name in names)].append(limit)
    return curves


def _measured_chart(measured: list[Subject], subjects: list[Subject]) -> style.Chart:
    chosen = subjects[0].layout.panels
    labels = [name for subject in measured for name in curve_labels(subject.net_limits)]
    labels += [name for name in chosen if any(name in subject.labels for subject in measured)]
    labels = [name for name in dict.fromkeys(labels) if name != "lift_mm"]
    curves = _curves(measured, labels)
    found = split(list(curves)[:MAX_SPLIT_CURVES], [SPECIMEN, *labels], chosen)
    figure, grid = style.grid(len(found.panels))
    names: style.Legend = {}
    keys: style.Legend = {}
    order = [subject.name for subject in subjects]
    for axes, members in zip(grid, found.panels, strict=True):
        axes.set_title(title_of(members[0], found.in_title))
        for key in members:
            text = title_of(key, found.in_legend) or (
                str(key[0]) if len(measured) < len(subjects) else HEALTHY
            )
            variant = order.index(str(key[0])) if 0 in found.in_legend else 0
            look = style.marks(list({**names, text: None}).index(text), variant) | {"label": text}
            names[text], drawn = _draw_brackets(axes, curves[key], look)
            keys |= drawn
    top_w = max(axes.get_ylim()[1] for axes in grid)
    grid[0].set_ylim(0, (1.15 if "at least" in keys else 1.05) * top_w)
    _angle_axis(
        grid[0], [limit["angle_deg"] for subject in measured for limit in _placed(subject.net_limits)]
    )
    style.label(grid, ANGLE_AXIS, maximum_axis(measured))
    style.add_legend(figure, names | keys)
    caption = (
        "The limit lies in the bracket between the highest power that held steady and the lowest that dried "
        "the evaporator out, by the criterion in the table. Where the heat loss is allowed for, the lower "
        "end is the heat that the pipe carried, and the upper the most that it can have been given. "
        "Thin bars are 95 % uncertainties."
    )
    if len(curves) > MAX_SPLIT_CURVES:
        caption += (
            f" The first {MAX_SPLIT_CURVES} of {len(curves)} curves are drawn; choose others with --where."
        )
    return style.Chart("maximum-power", "Maximum power", caption, figure)


def _draw_brackets(axes: Axes, limits: Sequence[Fields], look: Fields) -> tuple[object, style.Legend]:
    """Returns the curve's handle, and the keys to the other marks that it needed."""
    handle = style.plot_fields(axes, limits, "angle_deg", "q_max_w", **look)
    name = "" if look.get("label") == HEALTHY else look.get("label", "")
    return handle, mark_bounds(axes, limits, "angle_deg", {**look, "label": name})


def mark_bounds(axes: Axes, limits: Sequence[Fields], x: str, look: Fields) -> style.Legend:
    """Above each maximum power: where the pipe dried out, or that it did not. Returns the keys."""
    colour, name, keys = look["color"], look.get("label", ""), {}
    if dried := [limit for limit in limits if limit.get("q_dryout_w") is not None]:
        across, tops_w = style.values(dried, x), style.values(dried, "q_dryout_w")
        axes.vlines(
            across, [limit["q_max_w"] or 0 for limit in dried], tops_w, colour, linewidth=4.5, alpha=0.25
        )
        size = look.get("markersize", 4.5)
        axes.plot(across, tops_w, "x", color=colour, markersize=size, label=joined([name, DRIED_OUT]))
        keys[DRIED_OUT] = Line2D([], [], linestyle="", marker="x", color="black")
    if bounds := [limit for limit in limits if limit["at_least"] and limit["q_max_w"]]:
        arrows: Fields = {"marker": FROM_ITS_POINT, "ms": 28, "ls": "", "label": joined([name, "at least"])}
        axes.plot(style.values(bounds, x), style.values(bounds, "q_max_w"), color=colour, **arrows)
        keys["at least"] = Line2D([], [], linestyle="", marker=AT_LEAST, color="black", ms=8, mew=0.7)
    return keys


def _predicted_chart(predicted: list[tuple[Subject, list[Fields]]], titled: bool) -> style.Chart:
    figure, grid = style.grid(len(predicted))
    legend: style.Legend = {}
    measured_w = [
        limit["q_max_w"] or limit["q_dryout_w"]
        for subject, _ in predicted
        for limit in _placed(subject.net_limits)
    ]
    governing_w = [max(row["q_max_w"] or 0 for row in curve) for _, curve in predicted]
    ceiling_w = HEADROOM * max(measured_w + governing_w)
    above: dict[str, None] = {}
    for axes, (subject, curve) in zip(grid, predicted, strict=True):
        axes.set_title(shortened(subject.name) if titled else "")
        look: Fields = style.marks(0) | {"linestyle": "", "label": "measured"}
        legend["measured"], keys = _draw_brackets(axes, _placed(subject.net_limits), look)
        legend |= keys
        for place, name in enumerate(LIMITS):
            heights_w = [row.get(f"{name}_w") or math.nan for row in curve]
            if any(height_w < ceiling_w for height_w in heights_w):
                look = {"color": style.COLOURS[place + 1], "linestyle": style.DASHES[place], "linewidth": 1.1}
                (legend[name],) = axes.plot(style.values(curve, "angle_deg"), heights_w, **look)
            elif not all(map(math.isnan, heights_w)):
                above[name] = None
    style.log_scale(grid[0], "y", min(measured_w + list(filter(None, governing_w))) / 4, ceiling_w)
    _angle_axis(grid[0], [-90, 90])
    style.label(grid, ANGLE_AXIS, maximum_axis([subject for subject, _ in predicted]))
    style.add_legend(figure, legend)
    caption = (
        "Textbook limits for this pipe, at the vapour temperature of each angle's highest healthy point, "
        "interpolated between angles. The lowest line governs. A line ends where its limit is zero or does "
        "not apply. They rest on the rig file's wick and fluid, and are not fitted to the measurements."
    )
    if above:
        caption += f" Above the top of the scale: {', '.join(above)}."
    return style.Chart("operating-limits", "Predicted operating limits", caption, figure)


def _angle_axis(axes: Axes, angles_deg: list[float]) -> None:
    if max(angles_deg) - min(angles_deg) >= 90 or len(set(angles_deg)) == 1:
        axes.set_xticks(range(-90, 91, 45))
        angles_deg = angles_deg if len(set(angles_deg)) > 1 else [-90, 90]
    margin_deg = 0.06 * (max(angles_deg) - min(angles_deg))
    axes.set_xlim(min(angles_deg) - margin_deg, max(angles_deg) + margin_deg)
