"""A cold tip, the excess over saturation, and a missed set temperature."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.host.cli.reducing import as_json, run
from tests.host.reduction.recordings import altered, one_point, step_run, table
from tests.rigs import small_rig
from wickwatch.host.reduction import reduce
from wickwatch.host.theory.fluids import saturation

WATER_AT_60_PA = 19_946
COLUMNS = "--evaporator E --adiabatic A --condenser C"


@pytest.mark.parametrize(
    ("condenser_c", "flagged"),
    [
        ([50, 49.9, 36], True),
        ([50, 49.8, 49.7, 41, 33, 32], True),
        ([50, 38, 37.5], True),
        ([43, 31, 31], True),
        ([45, 40, 40], False),
        ([50, 41], True),
        ([50, float("nan"), 49.8, 40], True),
        ([50, 49.9, 49.2], False),
        ([46, 42, 38, 34], False),
        ([44, 38], False),
        ([40, 43, 46], False),
        ([45, 49, 45], False),
        ([50], False),
    ],
)
def test_a_tip_is_cold_only_beyond_the_condensers_own_gradient(condenser_c, flagged):
    names = [f"C{number}" for number in range(len(condenser_c))]
    temps_c = {"E": 55, "A": 50.5, **dict(zip(names, condenser_c, strict=True))}
    (point,) = reduce(
        table(20, temps_c, {"evaporator": ["E"], "adiabatic": ["A"], "condenser": names})
    ).points
    assert ("cold_tip" in point["flags"]) == flagged


def test_an_empty_pipe_has_no_cold_tip():
    for fluid, flagged in [("water", True), ("none", False)]:
        rig = altered("sintered", pipe={"fluid": fluid})
        (point,) = reduce(one_point(rig, 20, evaporator=60, adiabatic=55, C1=54, C2=30), rig).points
        assert ("cold_tip" in point["flags"]) == flagged


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize(
    ("header", "reading", "u95_pa"),
    [
        ("pressure_pa", 25_000, 250),
        ("P [mbar]", 250, 250),
        ("p_torr", 187.515, 250),
        ("P (psig)", -11.07, 4072),
    ],
)
def test_a_files_pressure_gives_the_excess_in_any_unit(tmp_path, header, reading, u95_pa, timed):
    lines = [f"{f'{10 * row},' * timed}20,65,60,58,{reading},1.013" for row in range(100 if timed else 1)]
    (tmp_path / "p.csv").write_text(
        "\n".join([f"{'time_s,' * timed}power_w,E,A,C,{header},Room (bar)", *lines])
    )
    (point,) = as_json(f"reduce {tmp_path / 'p.csv'} {COLUMNS} --fluid water")
    assert (point["pressure_pa"], point["pressure_pa_u95"]) == approx((25_000, u95_pa), abs=5)
    assert point["pressure_excess_pa"] == approx(25_000 - WATER_AT_60_PA, abs=10)
    assert point["pressure_excess_pa_u95"] > 800  # Saturation moves by 920 Pa a kelvin.


def test_a_calibration_in_another_unit_corrects_the_pressure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"P,bar,{true},{true * 1.1 + error}"
        for true, error in [(0.1, 0), (0.2, 1e-4), (0.3, -1e-4), (0.4, 0)]
    ]
    (tmp_path / "reference.csv").write_text("\n".join(["instrument,unit,reference,reading", *rows]))
    (tmp_path / "p.csv").write_text("power_w,E,A,C,P (kPa)\n20,65,60,58,27.5\n")
    assert as_json("calibrate reference.csv --save lines.json")[0]["unit"] == "bar"
    (point,) = as_json(f"reduce p.csv {COLUMNS} --calibration lines.json")
    assert point["pressure_pa"] == approx(25_000, abs=1) and 5 < point["pressure_pa_u95"] < 50


def test_a_fluid_without_properties_costs_only_the_excess(tmp_path):
    (tmp_path / "p.csv").write_text("power_w,E1,A1,C1,P (kPa)\n20,65,60,58,240\n")
    line = f"reduce {tmp_path / 'p.csv'} --rig sintered --fluid HFE-7000"
    (point,) = as_json(line)
    assert point["k_eff_w_mk"] and point["pressure_pa"] == 240_000 and point["pressure_excess_pa"] is None
    assert run(line).stderr.count("no property data for the fluid 'HFE-7000'") == 1


@pytest.mark.parametrize(("held_c", "flagged"), [(42.6, True), (59.4, False), (61.3, True)])
def test_a_point_that_missed_the_coolers_set_point_is_flagged(held_c, flagged):
    rig = small_rig(cooler={"pin": 14, "sensor": "C1", "setpoint_c": 60})
    levels_c = {"E1": 80, "E2": 79, "A1": 70, "C1": held_c}
    recording = step_run({name: np.full(100, float(t_c)) for name, t_c in levels_c.items()}, rig.roles)
    (point,) = reduce(recording, rig).points
    assert ("setpoint_missed" in point["flags"], point["t_held_c"]) == (flagged, approx(held_c))
    assert "t_held_c" not in reduce(replace(recording, events=[]), rig).points[0]


@pytest.mark.parametrize("to_come_k", [-3, 3])
def test_a_clean_pipe_that_is_still_settling_shows_no_excess(to_come_k):
    vapour_c = 60 - to_come_k * np.exp(-np.arange(300) / 150)
    roles = {"evaporator": ["E"], "adiabatic": ["A"], "condenser": ["C"]}
    recording = replace(
        step_run({"E": vapour_c + 5, "A": vapour_c, "C": vapour_c - 2}, roles),
        channels={"pressure": np.array([saturation("water", t_c).pressure_pa for t_c in vapour_c])},
        units={"pressure": "Pa"},
        fluid="water",
    )
    (point,) = reduce(recording).points
    assert point["t_sat_c"] == approx(60, abs=0.05) and abs(point["drift_k"]) > 0.4
    assert point["pressure_excess_pa"] == approx(0, abs=5)
