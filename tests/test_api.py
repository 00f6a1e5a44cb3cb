import ast
from pathlib import Path

import numpy as np
import pytest

import wickwatch as ww
from tests.rigs import small_rig
from tests.shared.programs.loop import Loop

ROLES = {"evaporator": ["hot"], "condenser": ["cold"]}
SPECIMEN = """
name = "plain"
sensors = [{ name = "hot", role = "evaporator" }, { name = "cold", role = "condenser" }]
pipe = { inner_diameter_mm = 4, evaporator_mm = 50, adiabatic_mm = 100, condenser_mm = 50 }
"""


def table(power_w=(10.0, 20.0, 30.0), hot_c=(22.0, 24.0, 29.0)):
    temps_c = {"hot": np.array(hot_c), "cold": np.full(len(hot_c), 20.0)}
    return ww.Recording(None, np.array(power_w), temps_c, ROLES)


def specimen(tmp_path, more=""):
    (tmp_path / "pipe.toml").write_text(SPECIMEN + more)
    return ww.load_specimen(tmp_path / "pipe.toml")


def test_the_type_stub_names_just_what_the_package_exports():
    stub = ast.parse(Path(ww.__file__).with_suffix(".pyi").read_text())
    named = [alias.asname for node in stub.body if isinstance(node, ast.ImportFrom) for alias in node.names]
    assert sorted(named) == sorted(ww.__all__)


def test_points_limits_and_events_have_the_fields_that_their_types_declare():
    results = ww.reduce(table())
    assert ww.Point.__required_keys__ <= set(results.points[0]) <= set(ww.Point.__annotations__)
    assert ww.Limit.__required_keys__ <= set(results.limits[0]) <= set(ww.Limit.__annotations__)
    emitted = {key for event in Loop(small_rig()).run().events for key in event}
    assert emitted - {"wetted"} <= set(ww.Event.__annotations__)


def test_columns_of_unequal_length_are_refused():
    with pytest.raises(ww.InputError, match="'hot' has 3 rows and power_w has 2"):
        table(power_w=(10.0, 20.0))


def test_a_specimen_alone_is_enough_to_reduce_and_report(tmp_path):
    pipe = specimen(tmp_path)
    assert ww.reduce(table(), pipe).points[0]["k_eff_w_mk"] == pytest.approx(0.15 / (np.pi * 4e-6 * 0.2))
    assert "resistance" in ww.report(table(), pipe, output=tmp_path / "out").read_text("utf-8")


def test_a_specimen_may_bring_criteria_and_part_of_a_bench_but_no_typo(tmp_path):
    pipe = specimen(tmp_path, "plan = { max_delta_t_k = 3, start_w = 5 }\nheater = { pin = 3 }")
    assert ww.reduce(table(), pipe).limits[0]["criterion"] == "delta_t"
    with pytest.raises(ww.InputError, match="Did you mean max_delta_t_k"):
        specimen(tmp_path, "plan = { max_delta_t = 3 }")


def test_reduce_says_why_it_found_no_point():
    time_s = np.arange(600.0)
    unheated = ww.Recording(time_s, 0 * time_s, {"hot": 20 + 0 * time_s, "cold": 20 + 0 * time_s}, ROLES)
    assert any("No powered, steady stretch" in note for note in ww.reduce(unheated).notes)
