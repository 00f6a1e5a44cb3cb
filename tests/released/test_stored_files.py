"""What each release stored opens whole."""

import csv
import json

import pytest
from typer.testing import CliRunner

import wickwatch as ww
from tests.released.compare import assert_holds, assert_same_readings
from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.cli.main import app
from wickwatch.host.provisioning.board_config import board_config, is_wired_alike
from wickwatch.host.provisioning.enrolment import read_enrolment
from wickwatch.host.service.messages import parse

MEASURED = ("angle_deg", "power_w", "t_evap_c", "t_cond_c", "r_k_per_w", "q_max_w", "q_dryout_w")
"""Results that rest on the readings alone. Correcting a model may move the others."""


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["data", "backup", "sweep.wickwatch"])
def test_a_stored_sweep_has_every_reading_and_event(released, expected, name):
    with ww.open_store(released / name) as store:
        run = store.run(expected["finished"])
        recording = store.recording(run)
    then = expected["readings"][run.id]
    assert (run.status, run.note, len(recording.time_s)) == ("completed", "fill 40 %", len(then["time_s"]))
    assert_same_readings(recording, then, len(then["time_s"]))
    assert_holds(recording.events, then["events"])
    assert_holds(run.rig.model_dump(mode="json"), expected["rig"])


@pytest.mark.parametrize("what", ["samples", "events", "points", "limits"])
def test_an_export_keeps_its_columns_and_values(released, expected, tmp_path, what):
    output, data = tmp_path / "today.csv", released / "data"
    words = ["export", expected["finished"], "--what", what, "-o", str(output), "--data", str(data)]
    assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    today, then = rows(output), rows(released / "exports" / f"{what}.csv")
    if what in ("samples", "events"):
        assert_holds(today, then)
        return
    for row, old in zip(today, then, strict=True):
        assert {name for name in old if not name.startswith("budget.")} <= set(row)
        for name in set(MEASURED) & set(old):
            assert float(row[name]) == pytest.approx(float(old[name]), rel=0.005), name


def test_exported_samples_are_still_read_as_a_log(released, expected):
    rig = ww.load_rig(released / "rig.toml")
    recording = ww.to_recording(ww.read_log(released / "exports" / "samples.csv"), rig=rig)
    assert recording.temps_c["E1"].tolist() == expected["readings"][expected["finished"]]["temps_c"]["E1"]


def test_the_alert_ledger_keeps_its_alerts(released, expected):
    aging = ("age_s", "message")  # The message is the detail, with how long ago it happened.
    then = [{key: value for key, value in alert.items() if key not in aging} for alert in expected["alerts"]]
    assert "dryout" in [alert["kind"] for alert in then]
    assert_holds([alert.as_row() for alert in Ledger(released / "data").after(0, 500)], then)


def test_the_rig_file_the_enrolment_and_the_calibration_load(released, expected):
    enrolment = read_enrolment(released / "data", "small")
    on_board = json.loads((released / "board-secrets.json").read_bytes())
    assert enrolment.key.hex() == on_board["key"]
    assert enrolment.broker_password == on_board["broker"]["password"]
    assert_holds(enrolment.rig.model_dump(mode="json"), expected["rig"])
    corrected = {
        "uncertainty": expected["rig"]["uncertainty"] | {"sensor_pct": 0.75}
    }  # The file states none.
    assert_holds(ww.load_rig(released / "rig.toml").model_dump(mode="json"), expected["rig"] | corrected)
    calibration = ww.load_calibration(released / "calibration.json")
    assert_holds(calibration.model_dump(mode="json"), expected["calibration"])


def test_an_upgrade_alone_is_not_taken_for_other_wiring(released):
    flashed, rig = json.loads((released / "config.json").read_bytes()), ww.load_rig(released / "rig.toml")
    assert is_wired_alike(flashed, board_config(rig))
    rewired = rig.model_copy(update={"heater": rig.heater.model_copy(update={"pin": 3})})
    assert not is_wired_alike(flashed, board_config(rewired))


def test_every_built_in_rig_loads_as_it_was_released(released, expected):
    assert [ww.load_rig(released / "builtin" / f"{name}.toml").name for name in expected["digests"]] == list(
        expected["digests"]
    )


def test_the_released_firmwares_messages_are_accepted(released):
    kinds = set()
    for topic, payload in json.loads((released / "messages.json").read_bytes()):
        record, _ = parse(topic.rpartition("/")[2], payload.encode())
        sent = json.loads(payload)
        assert (record.boot, record.seq, record.ms) == (sent["boot"], sent["seq"], sent["ms"])
        kinds.add(sent.get("event", "sample"))
    assert {"sample", "boot", "point", "dryout", "limit", "finished", "interrupted"} <= kinds
