"""The figures as drawn, before they are rendered."""

import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure

from tests.host.report.stored_runs import Recorder, completed_run, renamed, subject_in
from wickwatch.host.report import style
from wickwatch.host.report.figures import comparison
from wickwatch.host.report.outcomes import study_of
from wickwatch.host.report.writing import FIGURE_MODULES
from wickwatch.host.rig import load_rig

EVERY_RIG = {
    "resistance",
    "temperature-difference",
    "conductivity",
    "axial-profiles",
    "uncertainty-budget",
    "history",
}
UNIT_OR_RATIO = re.compile(r"\(.+\)|\\,/\\,")


def charts_of(*subjects):
    with style.house_style():
        return {
            chart.name: chart.figure for module in FIGURE_MODULES for chart in module.charts(list(subjects))
        }


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def curves_of(axes):
    return [line for line in axes.lines if line.get_zorder() == 3]


@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("qthp", {"maximum-power", "operating-limits", "energy-balance"}),
        ("cwt", {"maximum-power", "operating-limits", "energy-balance"}),
        ("copper-rod", {"rod-check", "energy-balance"}),
        ("tmmhp-square", {"coefficient", "parity-correlation"}),
        ("cvbt", {"fin-fit", "local-flux", "local-conductivity"}),
    ],
)
def test_each_kind_of_rig_has_its_figures_with_units_on_their_axes(tmp_path, name, own):
    rig = load_rig(name)
    recorder = Recorder(tmp_path, rig)
    recorder.angle(rig.plan.angles_deg[0], (rig.plan.powers_w or [20.0, 40.0])[-2:])
    recorder.commit()
    charts = charts_of(subject_in(tmp_path))
    assert set(charts) >= EVERY_RIG | own
    for chart, figure in charts.items():
        xs = {figure.get_supxlabel(), *(axes.get_xlabel() for axes in figure.axes)} - {""}
        ys = {figure.get_supylabel(), *(axes.get_ylabel() for axes in figure.axes)} - {""}
        assert xs and (ys or chart == "uncertainty-budget"), chart
        assert all(map(UNIT_OR_RATIO.search, xs | ys)), chart


def test_a_curve_holds_the_reduced_values_and_its_bars_their_uncertainty(subject):
    (axes,) = charts_of(subject)["resistance"].axes
    points = subject.points[:2]
    assert curves_of(axes)[0].get_xydata().tolist() == [[p["power_w"], p["r_k_per_w"]] for p in points]
    bars = next(each for each in axes.containers if isinstance(each, ErrorbarContainer))
    lengths = [np.ptp(segment[:, 1]) for segment in bars.lines[2][1].get_segments()]
    assert lengths == pytest.approx([2 * point["r_k_per_w_u95"] for point in points])


def test_the_maximum_power_has_its_bracket_and_stands_beside_the_predicted_limits(subject):
    charts = charts_of(subject)
    brackets = charts["maximum-power"].axes[0].collections[-1].get_segments()
    loss_w = 60 - subject.limits[0]["q_max_net_w"]
    assert loss_w > 0.5
    bound_w = subject.limits[0]["q_dryout_net_w"] + subject.limits[0]["q_dryout_net_w_u95"]
    assert np.allclose(brackets, [[[90, 60 - loss_w], [90, bound_w]]])
    assert "net" in charts["maximum-power"].axes[0].get_ylabel()
    assert legend_of(charts["maximum-power"]) == ["highest healthy", "dried out (upper bound)", "at least"]
    assert {"measured", "capillary", "sonic"} <= set(legend_of(charts["operating-limits"]))


def at_vapour(subject, name, set_c, held_c):
    held = {"set_vapour_c": set_c, "t_held_c": held_c, "flags": ["setpoint_missed"]}
    points, limits = ([row | held for row in rows] for rows in (subject.points, subject.limits))
    return replace(subject, name=name, points=points, finished_angles=limits)


def compared(subjects, factors):
    with style.house_style():
        return {c.name: c.figure for c in comparison.charts(study_of(subjects, factors), subjects)}


def test_no_label_cuts_a_measured_vapour_temperature(subject):
    both = [at_vapour(subject, "a", 40, 52), at_vapour(subject, "b", -20, -12)]
    ticks = compared(both, [])["resistance-by-set-vapour-c"].axes[0].get_xticklabels()
    assert {tick.get_text() for tick in ticks} == {"52 °C\n(set to 40 °C)", "-12 °C\n(set to -20 °C)"}
    bars = charts_of(both[1])["uncertainty-budget"].axes[0].get_yticklabels()
    assert all(bar.get_text().endswith("°, -12 °C\n(set to -20 °C)") for bar in bars)


def test_a_condition_has_no_figure_where_each_curve_would_be_one_point(subject):
    names = compared([at_vapour(subject, "a", 40, 52), replace(subject, name="b")], ["specimen"])
    assert "resistance-by-specimen" in names
    assert not [name for name in names if "vapour" in name]


def test_two_runs_share_their_axes_and_every_curve_differs_without_its_colour(subject):
    figure = charts_of(subject, replace(subject, name="other"))["resistance"]
    (axes,) = figure.axes
    assert legend_of(figure) == ["qthp, +90°", "qthp, 0°", "other, +90°", "other, 0°"]
    assert len({(line.get_marker(), line.get_linestyle()) for line in curves_of(axes)}) == 4


def test_a_name_that_looks_like_broken_mathtext_is_drawn_as_it_is(tmp_path, subject):
    name = r"_$\frac{$ 热管"
    completed_run(tmp_path, renamed(load_rig("qthp"), name, "E1"))
    figure = charts_of(subject, subject_in(tmp_path))["maximum-power"]
    with style.house_style():
        assert style.rendered(figure)["pdf"].startswith(b"%PDF")
    assert name in legend_of(figure)


def test_a_legend_of_long_names_and_one_short_one_stays_within_the_figure():
    names = [f"HP-{n}, water with 5 % of alumina, lift 12 mm" for n in range(8)]
    with style.house_style():
        figure = Figure(figsize=(style.COLUMN_IN, 3), layout="constrained")
        line = figure.subplots().plot([0, 1])[0]
        style.add_legend(figure, dict.fromkeys([*names, "in doubt"], line))
        figure.draw_without_rendering()
        assert figure.legends[0].get_window_extent().width <= figure.bbox.width
