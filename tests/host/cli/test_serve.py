"""`serve` as a real process, and the commands that talk to it."""

import json
import signal
import subprocess
import sys
import threading
from contextlib import closing, contextmanager

import psutil
import pytest
from typer.testing import CliRunner

from benchmarks.servers import Mosquitto, Serve, free_port
from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig, wait_until
from tests.host.mirror.stories import record_run
from tests.host.store.feed import stored_run, stored_seqs
from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.bench import Bench
from wickwatch.host.cli.main import app
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.provisioning.enrolment import enrol, read_enrolment
from wickwatch.host.service.listening import LOOPBACK, listen
from wickwatch.shared.protocol import SAMPLE, topic


def wickwatch(data, *words):
    """The output. A failure is raised."""
    result = CliRunner().invoke(app, [*map(str, words), "--data", str(data)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def as_json(data, *words):
    return json.loads(wickwatch(data, *words, "--format", "json"))


@contextmanager
def ticking(board):
    over = threading.Event()
    thread = threading.Thread(target=board.tick_until, args=(over.is_set, 600))
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
    board.deliver()


@pytest.fixture(scope="module")
def serving(tmp_path_factory):
    data = tmp_path_factory.mktemp("serving") / "data"
    enrol(data, synthetic_rig("unplugged"))
    board = SyntheticBoard(enrol(data, synthetic_rig("Wärmerohr 1")))
    with Serve(data) as serve, board.connect(LOOPBACK, serve.mqtt_port):
        yield serve, board


def test_by_default_nothing_listens_beyond_loopback(serving):
    serve, _ = serving
    sockets = psutil.Process(serve.process.pid).net_connections()
    listening = {tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN}
    assert listening == {(LOOPBACK, serve.port), (LOOPBACK, serve.mqtt_port)}


def test_a_second_serve_on_the_same_data_is_refused_in_one_line(serving):
    serve, _ = serving
    command = [sys.executable, "-m", "wickwatch", "serve", "--data", serve.data, "--port", str(serve.port)]
    second = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (second.returncode, second.stderr.count("\n")) == (1, 1)
    assert "already using" in second.stderr
    assert len(as_json(serve.data, "status")) == 2


def test_a_run_is_started_watched_stopped_and_listed(serving):
    (serve, board), rig = serving, ("--rig", "Wärmerohr 1")
    with ticking(board):
        started = as_json(serve.data, "start", *rig, "--note", "fill 40 %")
        with pytest.raises(WickwatchError, match="start was refused: a run is under way"):
            wickwatch(serve.data, "start", *rig)
        status = wait_until(lambda: [row for row in as_json(serve.data, "status") if row["heater_on"]])
        assert "confirmed stop" in wickwatch(serve.data, "stop", *rig)
    assert [(row["rig"], row["state"], row["run"]) for row in status] == [(rig[1], "settle", started["run"])]
    (run,) = [run for run in as_json(serve.data, "runs") if run["samples"]]
    assert (run["id"], run["status"], run["note"]) == (started["run"], "stopped", "fill 40 %")


def test_an_unheard_board_shows_no_readings(serving):
    (row,) = as_json(serving[0].data, "status", "--rig", "unplugged")
    assert (row["online"], row["heater_on"], row["hottest_c"]) == (False, None, None)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("stop", "has 2 rigs. Name one with --rig"),
        ("stop --rig nobody", "not enrolled"),
        ("start --rig qthp", "Run `wickwatch flash` first"),
        ("hold 1e6 --rig unplugged", "limits.max_power_w"),
        ("hold nan --rig unplugged", "not a power"),
        ("sync", "needs a server"),
    ],
)
def test_a_mistaken_command_names_the_cure(serving, words, complaint):
    with pytest.raises(InputError, match=complaint):
        wickwatch(serving[0].data, *words.split())


def test_a_killed_host_has_kept_all_that_it_acknowledged_and_starts_again(tmp_path):
    board = SyntheticBoard(enrol(data := tmp_path / "data", synthetic_rig()))
    board.run = "run"
    with Serve(data) as serve, board.connect(LOOPBACK, serve.mqtt_port):
        for _ in range(600):
            board.sample()
        wait_until(lambda: len(board.unacknowledged) < 600)
        serve.kill()
        assert {*stored_seqs(data), *(seq for _, _, seq in board.unacknowledged.copy())} == set(range(600))
        with pytest.raises(WickwatchError, match="no host is serving"):
            wickwatch(data, "status")
        serve.start()
        board.deliver()
        wickwatch(data, "status")
        serve.process.send_signal(signal.SIGTERM)
        assert serve.process.wait(60) == 0
    assert stored_seqs(data) == list(range(600))
    assert not (data / "serve.json").exists()


def test_no_secret_reaches_the_log_an_export_an_archive_or_a_backup(tmp_path):
    require("mosquitto")
    board = record_run(data := tmp_path / "data")
    with Mosquitto(tmp_path) as broker:
        options = ["--broker", f"mqtt://me:broker-secret@{LOOPBACK}:{broker.port}"]
        options += ["--influx", f"http://{LOOPBACK}:{free_port()}"]
        with Serve(data, *options, env={"WICKWATCH_INFLUX_TOKEN": "influx-secret"}) as serve:
            board.connect(LOOPBACK, broker.port).transmit(topic("bench", SAMPLE), b"malformed")
            wait_until(lambda: "cannot reach InfluxDB" in serve.log.read_text(), 120)
            token = wickwatch(data, "status", "--link").strip().partition("#token=")[2]
            shown = [wickwatch(data, command, "--format", "json") for command in ("status", "runs")]
            wickwatch(data, "backup", tmp_path / "out" / "backup")
            board.disconnect()
    wickwatch(data, "archive", "run", "--output", tmp_path / "out")
    archived = tmp_path / "out" / "run.wickwatch"
    for what in ("points", "limits", "samples", "events"):
        shown.append(wickwatch(archived, "export", "latest", "--what", what, "--format", "json"))
    files = [serve.log, *(path for path in (tmp_path / "out").rglob("*") if path.is_file())]
    everything = "".join(shown).encode() + b"".join(path.read_bytes() for path in files)
    enrolment = read_enrolment(data, "bench")
    secrets = ["broker-secret", "influx-secret", token, enrolment.key.hex(), enrolment.broker_password]
    assert [secret for secret in secrets if secret.encode() in everything] == []
    assert [path.name for path in (data / "secrets").iterdir() if path.stat().st_mode & 0o077] == []


def test_a_taken_port_names_the_option_that_moves_it(tmp_path):
    with closing(listen(LOOPBACK, 0, "")) as taken, pytest.raises(WickwatchError, match="with --mqtt-port"):
        wickwatch(tmp_path, "serve", "--port", 0, "--mqtt-port", taken.getsockname()[1])


def test_a_file_is_refused_as_a_data_folder(tmp_path):
    (tmp_path / "log.csv").touch()
    with pytest.raises(InputError, match="not a folder"):
        wickwatch(tmp_path / "log.csv", "serve")


def test_resume_carries_the_real_firmware_on_after_a_power_cut(tmp_path):
    with Bench(small_rig(), data := tmp_path / "data", speed=50) as bench:
        with bench.running():
            run_id = as_json(data, "start")["run"]
        bench.emulator.pace.speed = None
        bench.run_until(lambda: bench.heater_w > 5, 3600)
        bench.inject("power-cut", for_s=5)
        bench.advance(10)
        bench.drain()
        assert (stored_run(data).status, bench.heater_w) == ("interrupted", 0)
        assert as_json(data, "status")[0]["resumable"]
        bench.emulator.pace.speed = 50
        with bench.running():
            wickwatch(data, "resume")
        bench.emulator.pace.speed = None
        bench.run_until(lambda: bench.heater_w > 5, 3600)
        bench.drain()
        assert [(run["id"], run["status"]) for run in as_json(data, "runs")] == [(run_id, "running")]
