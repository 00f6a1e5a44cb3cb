import json

import openpyxl
import pyarrow.parquet
import pytest
from typer.testing import CliRunner

from tests.host.report.stored_runs import WINDOW_S, Recorder, completed_run, renamed
from wickwatch.host.cli import slow_progress
from wickwatch.host.cli.main import app
from wickwatch.host.errors import InputError
from wickwatch.host.export import workbook
from wickwatch.host.rig import load_rig
from wickwatch.host.store import Store, paged
from wickwatch.host.store.schema import STORE_FILE

FIELDS = {
    "points": "angle_deg power_w q_net_w t_evap_c t_cond_c r_k_per_w k_eff_w_mk flux_w_m2 h_w_m2k "
    "h_eff_w_m2k h_evap_w_m2k h_cond_w_m2k u_w_m2k flags r_k_per_w_u95 k_eff_w_mk_u95",
    "limits": "angle_deg q_max_w q_dryout_w q_max_w_u95 q_dryout_w_u95",
    "samples": "time_s state power_w volts amps angle_deg E1_c",
    "events": "time_s event",
}


@pytest.fixture
def export(tmp_path):
    def run(*words):
        words = ["export", "latest", "--data", tmp_path, *words]
        return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)

    return run


@pytest.mark.parametrize(
    ("what", "count"), [("points", 4), ("limits", 2), ("samples", 4 * WINDOW_S), ("events", 9)]
)
def test_json_is_all_that_is_printed_and_every_row_has_the_fields(tmp_path, export, what, count):
    completed_run(tmp_path)
    result = export("--what", what, "--format", "json")
    rows = json.loads(result.stdout)
    assert (result.exit_code, result.stderr, len(rows)) == (0, "", count)
    assert all(set(row) >= set(FIELDS[what].split()) for row in rows)


def test_data_folders_stand_for_their_latest_runs_and_a_file_is_sent_to_reduce(tmp_path):
    runs = [completed_run(tmp_path / name, renamed(load_rig("qthp"), name, "E1")) for name in "ab"]
    words = ["export", str(tmp_path / "a"), str(tmp_path / "b"), "--what", "limits"]
    CliRunner().invoke(app, [*words, "-o", str(tmp_path / "l.json")], catch_exceptions=False)
    assert {row["source"] for row in json.loads((tmp_path / "l.json").read_text())} == set(runs)
    with pytest.raises(InputError, match="Use `wickwatch reduce`"):
        CliRunner().invoke(app, ["export", str(tmp_path / "l.json")], catch_exceptions=False)


def test_an_angle_that_never_dried_out_has_a_null_dryout(tmp_path, export):
    completed_run(tmp_path)
    limits = json.loads(export("--what", "limits", "--format", "json").stdout)
    assert [(row["q_max_w"], row["q_dryout_w"], row["at_least"]) for row in limits] == [
        (pytest.approx(60), pytest.approx(110), False),
        (pytest.approx(20), None, True),
    ]


def test_a_tripped_run_says_so_and_its_unfinished_angle_has_the_bracket_so_far(tmp_path, export):
    recorder = Recorder(tmp_path)
    recorder.point(20.0)
    recorder.event("trip", reason="coolant")
    recorder.commit()
    result = export("--what", "limits", "--format", "json")
    (limit,) = json.loads(result.stdout)
    assert (limit["q_max_w"], limit["flags"], limit["run_status"]) == (20, ["unfinished"], "tripped")
    assert "tripped, not completed" in result.stderr
    export("-o", tmp_path / "points.parquet")
    about = pyarrow.parquet.read_schema(tmp_path / "points.parquet").metadata[b"wickwatch"]
    assert json.loads(about)["status"] == "tripped"


def test_a_rig_name_sensor_name_and_note_that_begin_with_an_equals_sign_stay_text(tmp_path, export):
    completed_run(tmp_path, renamed(load_rig("qthp"), "=rig()", "=E1()"), note="=1+1")
    export("--what", "samples", "-o", tmp_path / "samples.XLSX")
    with (tmp_path / "samples.XLSX").open("rb") as file:
        cells = [cell for sheet in openpyxl.load_workbook(file) for row in sheet.rows for cell in row]
    kinds = {cell.value: cell.data_type for cell in cells if str(cell.value).startswith("=")}
    assert kinds == {"=rig()": "s", "=E1()_c": "s", "=1+1": "s"}
    assert '''"'=E1()_c"''' in export("--what", "samples", "--format", "csv").stdout


def test_another_rig_changes_the_results_and_is_refused_for_the_samples(tmp_path, export):
    completed_run(tmp_path)
    own, other = (json.loads(export("--format", "json", *more).stdout)[1] for more in ([], ["--rig", "cwt"]))
    assert own["power_w"] == other["power_w"]
    assert own["k_eff_w_mk"] != pytest.approx(other["k_eff_w_mk"], rel=0.01)
    with pytest.raises(InputError, match="always as recorded"):
        export("--what", "samples", "--rig", "cwt")


def test_a_name_with_no_format_and_the_store_itself_are_refused_as_output(tmp_path, export):
    completed_run(tmp_path)
    with pytest.raises(InputError, match="add --format"):
        export("-o", tmp_path / "points.doc")
    with pytest.raises(InputError, match="holds the runs themselves"):
        export("--format", "csv", "-o", tmp_path / STORE_FILE)


def test_a_run_is_judged_again_by_another_criterion(tmp_path, export):
    completed_run(tmp_path)
    limits = json.loads(export("--what", "limits", "--max-delta-t", "0.1", "--format", "json").stdout)
    assert [(row["q_max_w"], row["q_dryout_w"], row["criterion"]) for row in limits] == [
        (None, 20, "delta_t"),
        (None, 10, "delta_t"),
    ]


def test_samples_too_many_for_a_workbook_are_refused_before_any_is_read(tmp_path, export, monkeypatch):
    completed_run(tmp_path)
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4 * WINDOW_S - 1)
    monkeypatch.delattr(Store, "paged")
    with pytest.raises(InputError, match=r"80 rows are too many for a workbook.*--format parquet or csv"):
        export("--what", "samples", "-o", tmp_path / "samples.xlsx")
    assert not (tmp_path / "samples.xlsx").exists()


@pytest.mark.parametrize("what", ["samples", "limits"])
def test_only_a_long_export_shows_progress_and_on_standard_error(tmp_path, export, monkeypatch, what):
    completed_run(tmp_path)
    monkeypatch.setattr(paged, "PAGE_SAMPLES", WINDOW_S)
    monkeypatch.setattr(slow_progress, "EVERY_S", 1000)
    quick = export("--what", what, "--format", "json")
    monkeypatch.setattr(slow_progress, "EVERY_S", 0)
    slow = export("--what", what, "--format", "json")
    assert (slow.stdout, quick.stderr) == (quick.stdout, "")
    assert "reading the run, 50 %" in slow.stderr
    assert f"exporting its {what}, 75 %" in slow.stderr
