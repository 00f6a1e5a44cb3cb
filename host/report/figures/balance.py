"""The energy balance: what the room takes, and what the coolant or the copper rod carries."""

from collections.abc import Iterator
from dataclasses import replace

from matplotlib.axes import Axes

from wickwatch.host.reduction.point import BALANCE_TOLERANCE_PCT
from wickwatch.host.report import style
from wickwatch.host.report.layout import X_AXES
from wickwatch.host.report.series import Curve, all_curves
from wickwatch.host.report.subject import Subject

POWER_AXIS = X_AXES["power"].axis


def charts(subjects: list[Subject]) -> Iterator[style.Chart]:
    drawn = [
        (draw, curves, caption)
        for field, draw, caption in (
            ("q_coolant_w", _draw_coolant, "The coolant should carry the net heat, on the dashed line."),
            ("q_loss_w", _draw_loss, "The heat lost to the room is taken off the heater power."),
        )
        if (curves := _curves(subjects, field))
    ]
    if drawn:
        figure, grid = style.grid(len(drawn), share=False)
        legend: style.Legend = {}
        for axes, (draw, curves, _) in zip(grid, drawn, strict=True):
            legend |= draw(axes, curves)
        style.add_legend(figure, legend)
        caption = " ".join([*(caption for *_, caption in drawn), "Bars are 95 % uncertainties."])
        yield style.Chart("energy-balance", "Energy balance", caption, figure)
    if curves := _curves(subjects, "rod_closure_pct"):
        yield _rod_chart(curves)


def _curves(subjects: list[Subject], field: str) -> list[Curve]:
    return [curve for curve in all_curves(subjects, field) if any(point[field] for point in curve.points)]


def _scatter(axes: Axes, curves: list[Curve], x: str, y: str) -> style.Legend:
    return {
        curve.label: style.plot_fields(
            axes,
            curve.points,
            x,
            y,
            **style.marks(curve.symbol, curve.variant) | {"linestyle": "", "label": curve.name},
        )
        for curve in curves
    }


def _draw_coolant(axes: Axes, curves: list[Curve]) -> style.Legend:
    points = [point for curve in curves for point in curve.points]
    least_u95_w = min(style.uncertainties(points, "q_coolant_w"))
    if least_u95_w > max(style.values(points, "power_w")):
        # Such bars would fill the panel from top to bottom.
        curves = [replace(c, points=[dict(p) | {"q_coolant_w_u95": 0} for p in c.points]) for c in curves]
        remark = f"Bars of ±{least_u95_w:.3g} W or more left out:\nzero the coolant's sensors to narrow them"
        axes.text(0.04, 0.95, remark, transform=axes.transAxes, va="top", fontsize=7.5)
    legend = _scatter(axes, curves, "q_net_w", "q_coolant_w")
    axes.axline((0, 0), slope=1, color=style.GUIDE, linestyle=style.DASHES[1], linewidth=0.7)
    axes.set_xlim(left=0)
    style.label([axes], r"Net heat $Q_\mathrm{net}$ (W)", r"Heat in the coolant $Q_\mathrm{c}$ (W)")
    return legend


def _draw_loss(axes: Axes, curves: list[Curve]) -> style.Legend:
    legend = _scatter(axes, curves, "power_w", "q_loss_w")
    axes.set(xlim=(0, None), ylim=(min(0, axes.get_ylim()[0]), None))
    style.label([axes], POWER_AXIS, r"Heat loss $Q_\mathrm{loss}$ (W)")
    return legend


def _rod_chart(curves: list[Curve]) -> style.Chart:
    figure, (axes,) = style.grid()
    legend = _scatter(axes, curves, "power_w", "rod_closure_pct")
    legend["tolerance"] = axes.axhspan(
        -BALANCE_TOLERANCE_PCT, BALANCE_TOLERANCE_PCT, color=style.SHADE, linewidth=0
    )
    axes.axhline(0, color=style.GUIDE, linewidth=0.6)
    reach_pct = 1.2 * max(map(abs, axes.get_ylim()))
    axes.set(xlim=(0, None), ylim=(-reach_pct, reach_pct))
    style.label([axes], POWER_AXIS, "Power not accounted for (%)")
    style.add_legend(figure, legend)
    caption = (
        "The share of the heater power that neither the rod's conduction nor the losses upstream of it "
        "account for. Bars are 95 % uncertainties."
    )
    return style.Chart("rod-check", "Copper-rod check", caption, figure)
