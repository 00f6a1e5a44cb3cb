import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.host.cli.reducing import as_json, refusal, run
from tests.host.reduction.recordings import EXAMPLES
from tests.host.report.stored_runs import completed_run
from wickwatch.host.rig.loading import BUILTIN_FOLDER

RESULTS = "power_w q_net_w t_evap_c t_cond_c r_k_per_w k_eff_w_mk flux_w_m2 h_w_m2k h_eff_w_m2k h_evap_w_m2k"
RESULTS += " h_cond_w_m2k u_w_m2k"
COLUMNS = '--power Heater --evaporator "Wall 1,Wall 2 (K)" --condenser Sink'
IQBAL = EXAMPLES / "iqbal2014-tmmhp.csv"
CURVATURE = EXAMPLES / "curvature.csv"


@pytest.fixture(autouse=True)
def log(tmp_path, monkeypatch):
    """An hour unpowered, then 20 and 40 W, on a pipe of 0.15 K/W. In kelvin, to a tenth."""
    monkeypatch.chdir(tmp_path)
    time_s = np.arange(0, 7200, 5)
    power_w = 20.0 * (time_s >= 3600) + 20.0 * (time_s >= 5400)
    felt_w = sum(-20 * np.expm1(-np.maximum(time_s - start_s, 0) / 90) for start_s in (3600, 5400))
    walls_k = [290.7 + share * felt_w for share in (0.36, 0.34, 0.2)]
    table = np.column_stack([time_s, power_w, *np.random.default_rng(0).normal(walls_k, 0.04)])
    header = "Elapsed Time (s),Heater (W),Wall 1 (K),Wall 2 (K),Sink (K)"
    np.savetxt("log.csv", table, "%.1f", ",", header=header, comments="")


def test_a_foreign_log_needs_no_rig_and_gives_every_field():
    points = as_json(f"reduce log.csv {COLUMNS}")
    assert [point["power_w"] for point in points] == [20, 40]
    assert [point["r_k_per_w"] for point in points] == approx([0.15, 0.15], abs=0.001)
    assert points[1]["t_evap_c"] == approx(290.7 + 14 - 273.15, abs=0.05)
    assert {name + end for name in RESULTS.split() for end in ("", "_u95")} < set(points[0])
    assert (points[0]["angle_deg"], points[0]["k_eff_w_mk"], points[0]["flags"]) == (None, None, [])


def test_only_power_and_evaporator_are_needed_and_a_period_stands_in_for_the_time():
    Path("bare.csv").write_text("T\n" + "".join(f"{50 - 30 * 0.9**n:.2f}\n" for n in range(300)))
    (point,) = as_json("reduce bare.csv --evaporator T --power 4.5W --period 10")
    assert (point["power_w"], point["t_evap_c"], point["r_k_per_w"]) == (4.5, approx(50, abs=0.02), None)


def test_a_rig_adds_its_geometry_to_a_foreign_log():
    point = as_json(f"reduce log.csv {COLUMNS} --rig qthp")[1]
    assert point["k_eff_w_mk"] == approx(0.22225 / (np.pi / 4 * 5.4e-3**2 * 0.15), rel=0.01)
    assert point["flags"] == ["loss_unmeasured"]


def test_the_published_rows_give_the_check_row_as_pure_json_and_carry_their_labels():
    header, *rows = IQBAL.read_text().splitlines()
    Path("circular.csv").write_text("\n".join([header, *(row for row in rows if row.startswith("circular"))]))
    words = ["reduce", Path("circular.csv").resolve(), "--rig", "tmmhp-circular", "--format", "json"]
    # In a process of its own, where CoolProp is loaded for the first time and could print.
    done = subprocess.run(
        [sys.executable, "-m", "wickwatch", *words], capture_output=True, cwd=EXAMPLES.parent, check=True
    )
    points = json.loads(done.stdout)
    (point,) = (p for p in points if (p["fluid"], p["angle_deg"], p["power_w"]) == ("water", 0, 10))
    assert (len(points), point["pipe"], point["r_k_per_w"]) == (96, "circular", approx(3.025))
    assert (point["h_w_m2k"], point["u_w_m2k"]) == approx((1117.5, 445.7), abs=0.05)


def test_rows_can_be_chosen_and_their_angles_reversed():
    where = "--where pipe=square --where fluid=isopropanol --where angle_deg=-45"
    result = run(f"reduce {IQBAL} --rig tmmhp-square --adverse-angles {where} --format json")
    assert ["repeated_column" in point["flags"] for point in json.loads(result.stdout)] == [True] * 8
    assert "repeated_column (8 of 8)" in result.stderr


def test_a_stored_run_is_reduced_again_with_a_new_geometry_and_calibration_and_does_not_change(tmp_path):
    completed_run(tmp_path / "data")
    samples = as_json("export latest --data data --what samples")
    before = as_json("reduce latest --data data")
    rig = (BUILTIN_FOLDER / "qthp.toml").read_text()
    Path("wider.toml").write_text(rig.replace("inner_diameter_mm = 5.4", "inner_diameter_mm = 10.8"))
    Path("bath.csv").write_text("reference,E1,E2,E3,E4\n20,21,21,21,21\n50,51,51,51,51\n80,81,81,81,81\n")
    run("calibrate bath.csv --save bath.json")

    wider = as_json("reduce latest --data data --rig wider.toml")
    calibrated = as_json("reduce latest --data data --calibration bath.json")

    assert [4 * point["k_eff_w_mk"] for point in wider] == approx([point["k_eff_w_mk"] for point in before])
    assert [point["t_evap_c"] + 1 for point in calibrated] == approx([point["t_evap_c"] for point in before])
    assert as_json("reduce latest --data data") == before
    assert as_json("export latest --data data --what samples") == samples
    (limit,) = as_json("reduce latest --data data --what limits --where angle_deg=90")
    assert (limit["q_max_w"], limit["q_dryout_w"]) == (60, 110)
    assert "named as in the run: E1, E2" in refusal("reduce latest --data data --rig tmmhp-square")


def test_a_curvature_table_may_be_in_other_units_and_lack_a_cell():
    _, *rows = (line.split(",") for line in CURVATURE.read_text().splitlines())
    lines = [f"{float(x) * 1000:g};{float(k) / 1000}".replace(".", ",") for x, k in rows]
    Path("other.csv").write_text("\n".join(["Position (µm);CURVATURE_PER_MM", ";2,5", *lines]), "utf-8")
    clean, other = (as_json(f"reduce {f} --rig cvbt --curvature-at 30") for f in (CURVATURE, "other.csv"))
    assert other == [approx(row) for row in clean]
    assert clean[0]["pressure_gradient_pa_m"] == approx(0.01491 * 1500 / 0.01 * np.exp(-0.2), rel=0.01)


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("log.csv", "--evaporator"),
        ("log.csv --rig qthp", "E1, E2"),
        ("log.csv --evaporator Wal", "Did you mean"),
        ("absent.csv", "No such file"),
        ("absent", "no file absent"),
        ("latest --evaporator T1", "Column options are for files"),
        (f"log.csv {COLUMNS} --max-delta-t 0", "above 0"),
        (f"log.csv {COLUMNS} --resistance-rise nan", "0 to turn it off"),
        (f"log.csv {COLUMNS} --what profile", "bubble"),
        (f"{CURVATURE} --curvature-at 30 --fluid watter", "Did you mean water"),
        (f"log.csv {COLUMNS} --adverse-angles", "angle_deg"),
        (f"log.csv {COLUMNS} --where power_w=7", "Choose among"),
        (f"log.csv {COLUMNS} --calibration log.csv", "not a calibration"),
        ("log.csv --curvature-at 30 --fluid water", "position_mm"),
        (f"{CURVATURE} --curvature-at 30", "--fluid"),
        (f"{CURVATURE} --curvature-at 30 --fluid Novec649", "surface tension"),
    ],
)
def test_bad_input_is_refused_with_its_cure(words, cure):
    assert cure in refusal(f"reduce {words}")
