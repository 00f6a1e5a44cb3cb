"""Mishaps on the host's disk, while the real firmware heats."""

import shutil
import subprocess
import sys
import threading

import pytest

from benchmarks.reaction import POWER_W, heat
from benchmarks.synthetic_board import wait_until
from benchmarks.webhook import Webhook
from tests.firmware.stored import stored
from tests.firmware.test_off_means_off import cli, paced
from tests.rigs import small_rig
from wickwatch.host.acceptance.verdict import HOLED, judge_specimen
from wickwatch.host.alerts.destinations import add_destination
from wickwatch.host.errors import WickwatchError
from wickwatch.host.report.status import incidents, status_of
from wickwatch.host.report.subject import subject_of
from wickwatch.host.rig.specification import Specification
from wickwatch.host.sources.source import Source
from wickwatch.host.store import open_store
from wickwatch.host.store.copies import back_up


@pytest.fixture(scope="module")
def own_bench(open_bench):
    with open_bench(small_rig()) as bench:
        yield bench


def test_the_hole_that_a_restored_backup_leaves_shows_everywhere(own_bench, tmp_path):
    bench = own_bench
    bench.command("start")
    bench.run_until(lambda: bench.heater_w > 14, 3600)
    bench.drain()
    back_up(bench.data, tmp_path / "backup")
    backed_up_s = bench.now_s
    bench.run_until(
        lambda: bench.heater_w > 24, 3600
    )  # So the pipe has carried 15 W, and the board knows it.
    bench.catch_up()
    bench.kill_host()
    lost_s = bench.now_s - backed_up_s
    for path in bench.data.glob("wickwatch.db*"):
        path.unlink()
    shutil.copy(tmp_path / "backup" / "wickwatch.db", bench.data)
    bench.start_host()
    assert bench.run_to_end() == "idle"

    with open_store(bench.data) as store:
        run, recording = store.run("latest"), store.recording("latest")
    [hole] = recording.holes
    assert hole.samples == pytest.approx(lost_s, abs=3) and hole.events >= 2
    assert [event["set_w"] for event in recording.events if event["event"] == "point"] == [10]

    said = f"it lacks {hole.missing}"
    assert said in cli(bench, "runs")[1] and said in cli(bench, "reduce", "latest")[1]
    assert said in bench.host.get("runs/latest")["holes"]
    subject = subject_of(Source(run.id, recording, run.rig, run))
    assert said in subject.notes[0]
    assert judge_specimen(
        Specification(min_q_max_w=8, angle_deg=run.rig.plan.angles_deg[0]), subject.points, subject.limits
    ).why.endswith(HOLED)
    assert status_of(subject).tone == "warning" and said in status_of(subject).detail
    assert [incident.text[:5] for incident in incidents(subject)] == ["Hole:"]


@pytest.mark.skipif(sys.platform != "linux", reason="another process's file size limit cannot be changed")
def test_serve_starts_on_a_full_disk_and_stops_the_heater_and_records_once_there_is_room(own_bench):
    import resource

    bench = own_bench
    heat(bench, for_s=2)
    bench.drain()
    bench.kill_host()
    (bench.data / "secrets" / "wickwatch.page.json").unlink()
    _, unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
    command = [sys.executable, "-m", "wickwatch", "serve", "--data", bench.data, "--port", "0"]
    with subprocess.Popen(
        [*command, "--mqtt-port", str(bench.host.broker[1])],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, unlimited)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as serve:
        lines = []
        threading.Thread(target=lambda: [lines.append(line) for line in serve.stdout], daemon=True).start()
        try:
            wait_until(lambda: "critical: The host has a problem" in "".join(lines))
            assert bench.heater_w == pytest.approx(POWER_W, rel=0.01)
            assert cli(bench, "stop")[0] == 0 and bench.heater_w == 0
            assert "Nothing is recorded" in cli(bench, "start")[1]

            resource.prlimit(serve.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
            with paced(bench, 20), bench.running():
                wait_until(lambda: "Run stopped on small" in "".join(lines))
        finally:
            serve.terminate()
    bench.start_host()
    record = stored(bench)
    assert (record.status, record.recording.holes) == ("stopped", [])
    assert {"problem", "stopped"} <= {alert["kind"] for alert in bench.host.get("alerts")}


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be deleted")
def test_a_deleted_data_folder_ends_acknowledgements_and_alerts_and_the_page_can_still_stop(own_bench):
    bench = own_bench
    with Webhook() as hook:
        add_destination(bench.data, hook.url)
        heat(bench, for_s=2)
        wait_until(lambda: bench.host.get("status")["destinations"])
        bench.drain()
        last = bench.catch_up()
        shutil.rmtree(bench.data)
        bench.emulator.cable.stop_waiting()
        with paced(bench, 20), bench.running():
            [alert] = wait_until(lambda: hook.messages("has been deleted"))
            wait_until(lambda: bench.live()["status"]["spool_bytes"])
        assert "The heater was still on" in alert

    status, said = cli(bench, "stop")
    assert status == 1 and "The heater may still be on" in said
    assert bench.heater_w == pytest.approx(POWER_W, rel=0.01)
    with paced(bench), bench.running():
        ticket = bench.host.post("rigs/small/commands", {"do": "stop"})
        wait_until(lambda: bench.host.get(f"commands/{ticket['id']}")["state"] == "confirmed")
        with pytest.raises(WickwatchError, match="stopped recording"):
            bench.host.post("rigs/small/commands", {"do": "start"})
    assert bench.heater_w == 0

    [rescued] = bench.data.parent.glob(f"{bench.data.name}-rescued-*.db")
    with open_store(rescued) as store:
        assert last["seq"] in store.recording(bench.run).labels["seq"]
