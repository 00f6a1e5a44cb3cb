import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.host.cli.reducing import as_json, refusal, run
from tests.host.reduction.recordings import EXAMPLES

PUBLISHED = EXAMPLES / "iqbal2014-calibration.csv"
SENSORS = "--evaporator Te --condenser Tc"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    readings = np.random.default_rng(0).normal([22.3, 21.9], 0.03, (700, 2))
    np.savetxt("cold.csv", np.column_stack([range(700), readings]), "%.2f", ",", header="Time,Te,Tc")
    Path("points.csv").write_text("U (V),I (A),Te,Tc\n100,3,80.3,49.9\n")


def test_the_published_table_gives_the_published_lines():
    lines = {line["instrument"]: (line["gain"], line["offset"]) for line in as_json(f"calibrate {PUBLISHED}")}
    assert lines["ammeter"] == approx((0.98321, -0.04560), abs=5e-6)
    assert lines["voltmeter"] == approx((1.07462, -0.42264), abs=5e-6)


def test_a_wide_table_in_kelvin_calibrates_each_column_and_a_blank_costs_one_point():
    Path("bath.csv").write_text("reference (K),A,B\n,280,280\n293.15,294.15,293\n323.15,324.15,\n"
                                "353.15,354.15,353\n363.15,364.15,363\n")  # fmt: skip
    result = run("calibrate bath.csv --format json")
    first, second = json.loads(result.stdout)
    assert (first["offset"], first["points"], second["offset"], second["points"]) == approx((-1, 4, 0.15, 3))
    assert "Left out 3 point(s)" in result.stderr


def test_meters_and_a_zeroing_saved_in_one_file_both_apply():
    Path("meters.csv").write_text("".join(PUBLISHED.read_text().splitlines(keepends=True)[:21]))
    run("calibrate meters.csv --save lines.json")
    run(f"calibrate cold.csv --zero {SENSORS} --power 0W --save lines.json --update")
    raw, corrected = (
        as_json(f"reduce points.csv {SENSORS} --power U*I {more}")[0]
        for more in ("", "--calibration lines.json")
    )
    assert corrected["power_w"] == approx((107.462 - 0.42264) * (3 * 0.98321 - 0.0456), rel=1e-5)
    assert corrected["delta_t_k"] == approx(30, abs=0.01)
    assert corrected["delta_t_k_u95"] < 0.6 * raw["delta_t_k_u95"]  # The sensors' gains are left.


def test_a_saved_calibration_is_never_overwritten_unasked():
    run(f"calibrate {PUBLISHED} --save lines.json")
    saved = Path("lines.json").read_bytes()
    assert "--update" in refusal(f"calibrate cold.csv --zero {SENSORS} --power 0W --save lines.json")
    assert Path("lines.json").read_bytes() == saved


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("cold.csv", "add --zero"),
        ("latest", "add --zero"),
        (f"cold.csv --zero {SENSORS} --power 5W", "heater was on"),
        (f"cold.csv --zero {SENSORS} --power 0W --only Tx", "no sensor or role"),
        (f"{PUBLISHED} --only Te", "--zero"),
        (f"{PUBLISHED} --update", "--save"),
    ],
)
def test_bad_input_is_refused_with_its_cure(words, cure):
    assert cure in refusal(f"calibrate {words}")
