"""A board that a release flashed, with today's host: before it is flashed again, and after."""

import json
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

import wickwatch as ww
from tests.released.compare import assert_holds, assert_same_readings
from tests.system import require
from wickwatch.hil.bench import Bench
from wickwatch.host.cli.main import app


@pytest.fixture
def bench(released):
    require("micropython")
    with Bench(ww.load_rig(released / "rig.toml"), released / "data") as bench:
        bench.emulator.world.angle_deg = 20
        yield bench


def give_the_released_flash(bench, released, folder):
    """With the files of `folder` put over the image's own."""
    paths = sorted(folder.rglob("*"))
    names = [path.relative_to(folder).as_posix() + "/" * path.is_dir() for path in paths]
    script, image = Path(__file__).with_name("put_files.py"), released / "flash.bin"
    subprocess.run([require("micropython"), script, image, folder, *names], check=True)
    bench.emulator.flash.image[:] = image.read_bytes()


def recording_of(bench, run):
    with ww.open_store(bench.data) as store:
        return store.recording(store.run(run))


def assert_the_unsent_records_arrive(bench, expected):
    then = expected["readings"][expected["interrupted"]]
    assert len(recording_of(bench, expected["interrupted"]).time_s) < len(then["time_s"]) - 60
    bench.drain()
    recording = recording_of(bench, expected["interrupted"])
    assert len(recording.time_s) == len(then["time_s"])
    assert_same_readings(recording, then, len(then["time_s"]))
    unsent = then["events"][: [event["event"] for event in then["events"]].index("boot")]
    assert "point" in [event["event"] for event in unsent]
    assert_holds(recording.events[: len(unsent)], unsent)
    assert bench.live()["state"] == "interrupted"


def test_todays_firmware_sends_the_released_records_and_resumes_the_sweep(bench, released, expected):
    give_the_released_flash(bench, released, bench.emulator.interpreter.bundle)
    assert_the_unsent_records_arrive(bench, expected)
    assert bench.live()["status"]["firmware"] == ww.__version__

    bench.command("resume")
    assert bench.run_to_end() == "idle"
    results = ww.reduce(recording_of(bench, expected["interrupted"]), bench.rig)
    assert [round(point["power_w"]) for point in results.points] == [10, 15]
    assert [(round(limit["q_max_w"]), round(limit["q_dryout_w"])) for limit in results.limits] == [(15, 25)]
    assert bench.board_log() == ""


def test_the_released_firmware_is_recorded_and_stopped_but_refused_a_start(
    bench, release, released, expected, tmp_path
):
    secrets = json.loads((released / "board-secrets.json").read_bytes())
    secrets["broker"]["port"] = bench.emulator.cable.port
    (tmp_path / "moved").mkdir()
    (tmp_path / "moved" / "secrets.json").write_text(json.dumps(secrets))
    give_the_released_flash(bench, released, tmp_path / "moved")
    assert_the_unsent_records_arrive(bench, expected)
    assert bench.live()["status"]["firmware"] == release

    bench.emulator.pace.speed = 20
    with bench.running():
        status = CliRunner().invoke(app, ["status", "--data", str(bench.data)], catch_exceptions=False)
    assert f"has firmware {release}, and starts no run" in status.stderr
    bench.emulator.pace.speed = None
    with pytest.raises(Exception, match="wickwatch flash"):
        bench.command("start")
    bench.command("resume")
    bench.run_until(lambda: bench.catch_up()["status"]["needs_operator"], within_s=60)
    bench.command("confirm")
    if release == "0.1.0":  # The other's sweep has only its last cool-down left.
        bench.run_until(lambda: bench.heater_w > 5, within_s=900)
    assert bench.catch_up()["state"] != "idle"
    bench.command("stop")
    assert (bench.heater_w, bench.catch_up()["state"]) == (0, "idle")
    assert bench.board_log() == ""
