"""Keeps the manual's pages on results true: their figures, examples and lists."""

import csv
import doctest
import re
from collections import Counter
from pathlib import Path

import numpy as np

import wickwatch
from tests.host.analyse.published import other_measurements
from tests.host.reduction.fins import cell
from tests.host.reduction.published import PIPES, at, iqbal_points, lees_k_eff_u95_pct
from tests.host.reduction.recordings import EXAMPLES, one_point
from tests.host.report.stored_runs import completed_run
from wickwatch.host.calibration.reference import fit_reference
from wickwatch.host.logs import limits
from wickwatch.host.reduction import equations, reduce
from wickwatch.host.reduction.calibrated import MAX_TABLE_ROWS
from wickwatch.host.reduction.fits.power_law import fit_power_law
from wickwatch.host.reduction.flags import DIFFERENCES, MEANINGS, is_sound
from wickwatch.host.reduction.pipes.correlation import EXPONENTS, agreement
from wickwatch.host.reduction.quantity import COVERAGE
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.pipe import Uncertainty

ROOT = Path(__file__).parents[1]
NUMBER = r"-?\d+(?:\.\d+)?"


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def column(name, heading):
    """That column of each of the page's tables, by the row's first cell."""
    found = {}
    for table in re.findall(r"(?m)(?:^\|.*\n)+", page(name)):
        header, _, *rows = ([text.strip() for text in line[1:].split("|")] for line in table.splitlines())
        if heading in header:
            found |= {row[0].replace("`", ""): row[header.index(heading)] for row in rows}
    return found


def lee():
    rig = load_rig("qthp")
    (point,) = reduce(one_point(rig, 75.8, evaporator=50, adiabatic=35, condenser=25), rig).points
    return {
        "Rod error at 10.39": equations.balance_error_pct(10.39, 2.96 + 7.27),
        "Rod error at 20.91": equations.balance_error_pct(20.91, 6.95 + 13.86),
        "Uncertainty of the power": 100 * point["power_w_u95"] / point["power_w"],
        "Uncertainty of k_eff without": lees_k_eff_u95_pct(0),
        "Uncertainty of k_eff with ": lees_k_eff_u95_pct(0.25e-3),
        "Temperature difference": point["delta_t_k"] * point["k_ratio"] / 70.4,
    }


def iqbal():
    points = iqbal_points()
    by_pipe = {pipe: [point for point in points if point["pipe"] == pipe] for pipe in PIPES}
    check, flags = at(points, "circular", "water", 0, 10), Counter(f for p in points for f in p["flags"])
    doubts_pct = [100 * p["h_w_m2k_u95"] / p["h_w_m2k"] for p in points if p["h_w_m2k"]]
    rows = csv.DictReader((EXAMPLES / "iqbal2014-calibration.csv").read_text().splitlines())
    lines = fit_reference([row | {n: float(row[n]) for n in ("reference", "reading")} for row in rows]).lines
    return {
        **{name: check[name] for name in check if re.fullmatch(r"r_k_per_w|[hu]\w*_w_m2k", name)},
        **{flag: count for flag, count in flags.items() if not flag.endswith(("unresolved", "dryout"))},
        **{
            f"Flux at 2 and 16 W, {pipe}": [
                at(points, pipe, "ethanol", 0, w)["flux_w_m2"] / 1e3 for w in (2, 16)
            ]
            for pipe in PIPES
        },
        "Readings": sum(t_c is not None for p in points for t_c in p["temps_c"].values()),
        "h, square": at(points, "square", "ethanol", 0, 6)["h_w_m2k"] / 1e3,
        "h, triangular": at(points, "triangular", "ethanol", -90, 12)["h_w_m2k"] / 1e3,
        "h, circular": at(points, "circular", "methanol", -45, 6)["h_w_m2k"] / 1e3,
        "Highest h": max(p["h_w_m2k"] or 0 for p in by_pipe["convergent-divergent"]) / 1e3,
        "Lowest R": min(p["r_k_per_w"] for p in by_pipe["circular"]),
        "Uncertainty of h, from": COVERAGE * 4.54,
        "Uncertainty of h over": np.percentile(doubts_pct, [0, 50, 100]),
        **{name.title(): [lines[name].gain, lines[name].offset] for name in ("ammeter", "voltmeter")},
    }


def correlation():
    points = iqbal_points()
    used = [point for point in points if is_sound(point) and point["h_ratio_error_pct"] is not None]
    by_pipe = [[point for point in used if point["pipe"] == pipe] for pipe in PIPES]
    law = fit_power_law(points, "h_ratio", list(EXPONENTS))
    return {
        "Points that can": agreement(points)["points"],
        "Share within ±22 %, all": agreement(points)["share_pct"],
        "Share within ±22 %:": [agreement(part)["share_pct"] for part in by_pipe],
        "With the coolant": [agreement(iqbal_points(15))[name] for name in ("points", "share_pct")],
        "Median error": [np.median([point["h_ratio_error_pct"] for point in part]) for part in by_pipe],
        "Coefficient": [law.coefficient, *law.coefficient_interval],
        **{name: [law.exponents[name], law.exponents_u95[name]] for name in EXPONENTS},
        "Band that holds": law.band95_pct,
    }


def bubble():
    point = cell(rod_u=25, heat_w=0.1, conductivity=8)
    local = [place["k_eff_w_mk"] for place in point["profile"][:-1]]
    return {
        "The rod's U": point["rod_u_w_m2k"],
        "Heat into": point["q_net_w"],
        "The dry cell's": cell(conductivity=1.38, surface_h=10, fluid="none")["surface_h_w_m2k"],
        "Local conductivity": [min(local), max(local)],
        "Closure": point["balance_error_pct"],
    }


def test_every_computed_figure_on_the_validation_page_is_what_the_code_gives():
    figures, stated, computed = lee() | iqbal() | correlation() | bubble() | other_measurements(), {}, {}
    for label, text in column("validation", "Computed").items():
        (start,) = (start for start in figures if label.startswith(start))
        stated[label] = re.findall(NUMBER, text)
        computed[label] = [
            f"{value:z.{len(shown.partition('.')[2])}f}"
            for value, shown in zip(np.atleast_1d(figures.pop(start)), stated[label], strict=True)
        ]
    assert computed == stated
    assert not figures


def test_the_examples_on_the_api_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    completed_run(tmp_path)
    examples = doctest.DocTestParser().get_doctest(page("api"), {"folder": tmp_path}, "api.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


def test_the_api_page_describes_every_name_and_each_exists():
    for name in set(wickwatch.__all__) - {"__version__"}:
        assert re.search(rf"`{name}\b|ww\.{name}\b", page("api")), name
        assert getattr(wickwatch, name)


def test_every_flag_is_listed():
    assert [flag for flag in [*MEANINGS, *DIFFERENCES] if f"`{flag}`" not in page("reduction")] == []


def test_the_default_uncertainties_are_as_listed():
    defaults = {name: value for name, value in Uncertainty() if isinstance(value, float)}
    listed = column("uncertainty", "Default")
    assert {name: float(text) for name, text in listed.items() if re.fullmatch(NUMBER, text)} == defaults


def test_the_limits_on_logs_are_as_listed():
    sizes = [limits.MAX_FILE_BYTES, limits.MAX_HELD_BYTES]
    counts = [limits.MAX_DEPTH, limits.MAX_BLOCKS, limits.MAX_COLUMNS, limits.MAX_LINE_BYTES]
    counts += [limits.MAX_PREAMBLE_LINES, MAX_TABLE_ROWS]
    listed = [f"{size / 1e9:g} GB" for size in sizes] + [f"{count:,}" for count in counts]
    assert list(column("logs", "Limit").values()) == listed
