"""Panels, axes and widths, and the data beside each figure."""

import csv
import random
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from pytest import approx

from tests.host.cli.reducing import as_json, refusal, run
from wickwatch.host.report import style, writing
from wickwatch.host.report.figure_data import csv_of
from wickwatch.host.report.figures import against_power, comparison
from wickwatch.host.report.layout import CURVES_A_PANEL, MAX_PANELS, split
from wickwatch.host.report.outcomes import study_of

PIPE = """
name = "pipe"
sensors = [{ name = "hot", role = "evaporator" }, { name = "cold", role = "condenser" }]
pipe = { inner_diameter_mm = 5, evaporator_mm = 40, adiabatic_mm = 100, condenser_mm = 60 }
"""
SOURCE = "t.csv --rig pipe.toml"
R = "Thermal resistance R (K/W)"


@pytest.fixture
def ten_curves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(writing, "FIGURE_MODULES", (against_power,))
    monkeypatch.setattr(
        against_power, "charts", lambda s: [against_power._chart(s, against_power.RESISTANCE)]
    )
    monkeypatch.setattr(comparison, "charts", lambda *_: [])
    Path("pipe.toml").write_text(PIPE)
    rows = product([("water", 0.3), ("=1+1", 0.6)], (-90, -45, 0, 45, 90), (10, 20))
    lines = [f"{fluid},{angle},{w},{20 + w * (r - angle / 900)},20" for (fluid, r), angle, w in rows]
    Path("t.csv").write_text("\n".join(["liquid,angle_deg,power_w,hot,cold", *lines]))


def rows_of(data):
    return list(csv.DictReader(data.decode().splitlines()))


def drawn(options=""):
    assert run(f"report {SOURCE} -o out {options}").exit_code == 0
    return rows_of(Path("out/figures/resistance.csv").read_bytes())


@pytest.mark.parametrize(
    ("options", "titles"),
    [
        ("", ["water", "'=1+1"]),
        ("--panels angle", ["−90°", "−45°", "0°", "45°", "90°"]),
        ("--panels none", [None]),
    ],
)
def test_ten_curves_are_split_into_panels_as_asked(ten_curves, options, titles):
    rows = drawn(options)
    assert list(dict.fromkeys(row.get("panel") for row in rows)) == titles
    assert (len(rows), len({row["series"] for row in rows})) == (20, 10)


@pytest.mark.parametrize(
    ("axis", "heading", "field", "scale"),
    [
        ("net", "Net heat Q_net (W)", "q_net_w", 1),
        ("flux", "Evaporator heat flux q (W/cm^2)", "flux_w_m2", 1e-4),
    ],
)
def test_the_data_beside_a_figure_is_the_reduced_points_on_its_axes(ten_curves, axis, heading, field, scale):
    rows = drawn(f"--x-axis {axis} --width 90mm")
    for row, point in zip(rows, as_json(f"reduce {SOURCE}"), strict=True):
        found = [float(row[name]) for name in (heading, f"{heading} ±", R, f"{R} ±")]
        across = [scale * point[name] for name in (field, f"{field}_u95")]
        assert found == approx([*across, point["r_k_per_w"], point["r_k_per_w_u95"]])
    width_pt = re.search(rb"MediaBox \[ 0 0 ([\d.]+)", Path("out/figures/resistance.pdf").read_bytes())[1]
    assert float(width_pt) / 72 * 25.4 == approx(90)


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ("--panels liqid", "Choose among none, specimen, angle, lift, vapour, liquid"),
        ("--x-axis watts", "power, net, flux"),
        ("--x-axis flux", "--rig"),
        ("--width 3.5", "as in 90mm or 3.5in"),
        ("--width nan", "as in 90mm or 3.5in"),
    ],
)
def test_a_layout_that_cannot_be_drawn_names_its_cure(ten_curves, options, cure):
    assert cure in refusal(f"report t.csv --evaporator hot --condenser cold {options}")


def test_every_curve_is_in_one_panel_and_no_panel_is_crowded():
    chance = random.Random(0)
    for _ in range(300):
        every = list(product(*(range(chance.randint(1, most)) for most in (4, 3, 12))))
        keys = chance.sample(every, min(len(every), chance.randint(1, 30)))
        found = split(keys, ["specimen", "fluid", "angle_deg"], [])
        assert sorted(key for panel in found.panels for key in panel) == sorted(keys)
        assert len(found.panels) <= MAX_PANELS and max(map(len, found.panels)) <= CURVES_A_PANEL
        assert len(found.panels) == 1 or len(keys) > CURVES_A_PANEL
        for panel in found.panels:
            assert len({tuple(key[place] for place in found.in_legend) for key in panel}) == len(panel)


def test_every_figure_has_the_width_asked_for_and_data_under_the_names_of_its_axes(subject):
    with style.house_style(5.0):
        charts = {c.name: c.figure for module in writing.FIGURE_MODULES for c in module.charts([subject])}
    data = {name: rows_of(csv_of(figure)) for name, figure in charts.items()}
    assert {figure.get_figwidth() for figure in charts.values()} == {5.0}
    assert all(rows and not {"x", "y"} & rows[0].keys() for rows in data.values())
    assert [
        (row["series"], row["Inclination φ (°), positive with gravity's help"])
        for row in data["maximum-power"]
    ] == [
        ("highest healthy", "0"),
        ("highest healthy", "90"),
        ("dried out (upper bound)", "90"),
        ("at least", "0"),
    ]
    shares_pct = [float(row["Share of the variance (%)"]) for row in data["uncertainty-budget"]]
    assert sum(shares_pct) == approx(400, abs=1)


def test_a_flag_on_most_points_is_told_in_the_caption_and_only_the_others_are_ringed(subject):
    points = [{**point, "flags": ["cold_tip"]} for point in subject.points * 2]
    points[0]["flags"] = ["cold_tip", "timeout"]
    with style.house_style():
        chart = next(against_power.charts([replace(subject, points=points)]))
    assert "8 of the 8 points are flagged cold_tip" in chart.caption
    assert [row["series"] for row in rows_of(csv_of(chart.figure))].count("in doubt") == 1


def test_specimens_that_agree_keep_the_instruments_uncertainty(subject):
    alike = [replace(subject, name=name) for name in "abc"]
    study = study_of(alike, [])
    with style.house_style():
        rows = rows_of(csv_of(next(comparison.charts(study, alike)).figure))
    bars = [float(row["Resistance R at 20 W (K/W) ±"]) for row in rows if not row["series"]]
    assert bars == approx([subject.points[place]["r_k_per_w_u95"] for place in (3, 0)])
