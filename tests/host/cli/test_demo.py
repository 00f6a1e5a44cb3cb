"""The demo as a user runs it, on a rig that is over in seconds."""

import json
import signal
import subprocess
import sys
import threading
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
import typer

from benchmarks.synthetic_board import wait_until
from benchmarks.webhook import Webhook
from tests.host.cli import reducing
from tests.host.store.feed import Feed, recording, stored_run
from wickwatch.host.alerts.destinations import add_destination
from wickwatch.host.cli import demonstration
from wickwatch.host.cli.demo_options import parse_fault
from wickwatch.host.rig import parse_rig
from wickwatch.host.service.claim import claim
from wickwatch.host.sources.data_folders import folder_to_command

RIG = """
name = "Quick rig"
sensors = [
    { name = "E1", role = "evaporator", position_mm = 20, cs_pin = 5 },
    { name = "A1", role = "adiabatic", position_mm = 70, cs_pin = 7 },
    { name = "C1", role = "condenser", position_mm = 125, cs_pin = 8 },
]
heater = { pin = 16, relay_pin = 18, supply_v = 18, resistance_ohm = 6, monitor = { shunt_ohm = 0.02 } }
limits = { max_temp_c = 150, max_power_w = 40 }
pipe = { inner_diameter_mm = 4, wall_mm = 0.3, evaporator_mm = 40, adiabatic_mm = 60, condenser_mm = 50 }
specification = { min_q_max_w = 29.5, angle_deg = 20 }
plan = { angles_deg = [20], powers_w = [10, 28], max_power_w = 30, max_temp_c = 130, record_s = 20 }
emulation = { limit_w = 19, resistance_k_per_w = 1.0, block_j_per_k = 15, drain_s = 3 }
"""
POINT_FIELDS = """angle_deg power_w q_net_w t_evap_c t_cond_c r_k_per_w k_eff_w_mk flux_w_m2 h_w_m2k
    h_eff_w_m2k h_evap_w_m2k h_cond_w_m2k u_w_m2k flags r_k_per_w_u95 k_eff_w_mk_u95"""
WICKWATCH = [sys.executable, "-m", "wickwatch"]


@pytest.fixture
def demo(tmp_path):
    (tmp_path / "rig.toml").write_text(RIG)
    return [*WICKWATCH, "demo", "--headless", "--rig", tmp_path / "rig.toml", "--data", tmp_path / "data"]


def finish(*command):
    return subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=600)


def as_json(tmp_path, *arguments):
    return json.loads(finish(*WICKWATCH, *arguments, "--data", tmp_path / "data", "--format", "json").stdout)


def test_the_demo_ends_by_itself_with_results_a_report_and_data_to_export(demo, tmp_path):
    done = finish(*demo, "--speed", "max", "--fault", "tilt-stalls@5", "--fault", "hang@9h")

    assert done.returncode == 0, done.stderr
    assert "Fault injected: tilt-stalls. This rig is tilted by hand" in done.stderr
    assert "hang never struck" in done.stderr
    assert "Dry-out on Quick rig" in done.stderr
    assert "completed" in done.stdout
    assert "Verdict: fail. It was past its limit" in done.stdout
    assert str(tmp_path / "data") in done.stdout
    assert str(next(tmp_path.rglob("report.html"))) in done.stdout
    points, limits, samples, events = (
        as_json(tmp_path, "export", "latest", "--what", what)
        for what in ("points", "limits", "samples", "events")
    )
    assert set(POINT_FIELDS.split()) <= set(points[0])
    assert [
        (limit["angle_deg"], round(limit["q_max_w"]), round(limit["q_dryout_w"])) for limit in limits
    ] == [(20, 10, 28)]
    assert len(samples) == pytest.approx(events[-1]["time_s"] - events[0]["time_s"], abs=3)
    assert {"power_w", "t_evap_c"} <= set(next(event for event in events if event["event"] == "steady"))


def test_the_board_goes_on_talking_while_the_report_is_written(tmp_path, monkeypatch):
    def slow_report(data, run_id):
        (bench,) = benches
        heard = bench.live()["seq"]
        assert wait_until(lambda: bench.live()["seq"] > heard)
        return data

    benches = []
    monkeypatch.setattr(demonstration, "_introduce", lambda bench, _: benches.append(bench))
    monkeypatch.setattr(demonstration, "write_run_report", slow_report)
    rig = parse_rig(tomllib.loads(RIG))
    demonstration.demonstrate(rig, tmp_path, None, True, [parse_fault("sensor-open@5")], seed=0)


def test_ctrl_c_stops_the_run_and_keeps_its_data(demo, tmp_path):
    with subprocess.Popen(
        [*demo, "--speed", "5"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        next(line for line in child.stderr if "hottest" in line)
        child.send_signal(signal.SIGINT)
        _, errors = child.communicate(timeout=600)

    assert child.returncode == 130
    assert "Traceback" not in errors
    assert [run["status"] for run in as_json(tmp_path, "runs")] == ["stopped"]


@pytest.fixture
def rehearse(tmp_path, monkeypatch):
    """Runs a demo in this process, and returns the run's status and events. `meddle` is given its bench."""

    def rehearse(*faults, headless=True, meddle=lambda bench: None):
        monkeypatch.setattr(demonstration, "_introduce", lambda bench, _: meddle(bench))
        monkeypatch.setattr(demonstration, "write_run_report", lambda data, _: data)
        rig, planned = parse_rig(tomllib.loads(RIG)), [parse_fault(fault) for fault in faults]
        with suppress(typer.Exit):
            demonstration.demonstrate(rig, tmp_path, None, headless, planned, seed=0)
        events = [event["event"] for event in recording(tmp_path).events]
        turns = ("trip", "cleared", "interrupted", "resumed")
        return stored_run(tmp_path).status, [event for event in events if event in turns]

    return rehearse


def press(bench, do):
    """As the page does."""
    return bench.host.post(f"rigs/{bench.rig.id}/commands", {"do": do})


def test_a_mended_fault_is_cleared_and_its_run_is_finished(rehearse):
    assert rehearse("sensor-open@60", "mend@5m") == ("completed", ["trip", "cleared", "resumed"])


def test_with_a_page_it_is_left_to_the_user_to_clear_and_resume_a_mended_run(rehearse):
    def user(bench):
        wait_until(lambda: bench.emulator.pace.speed == 1, 120)
        bench.emulator.pace.speed = 50
        for state, do in (("tripped", "clear"), ("interrupted", "resume")):
            until_s = bench.now_s + 20
            wait_until(lambda: bench.now_s > until_s and bench.live()["state"] == state)  # noqa: B023
            pressed.append(press(bench, do))

    pressed = []
    outcome = rehearse(
        "sensor-open@60",
        "mend@2m",
        headless=False,
        meddle=lambda bench: threading.Thread(target=user, args=(bench,), daemon=True).start(),
    )

    assert (outcome, len(pressed)) == (("completed", ["trip", "cleared", "resumed"]), 2)


@pytest.mark.parametrize(
    "stop",
    [lambda bench: press(bench, "stop"), lambda _: signal.raise_signal(signal.SIGINT)],
    ids=["page", "ctrl-c"],
)
def test_a_stop_during_a_power_cut_ends_the_demo_with_a_stopped_run(rehearse, stop):
    outcome = rehearse("power-cut@60", meddle=lambda bench: bench.emulator.at(150, lambda: stop(bench)))

    assert outcome == ("stopped", ["interrupted"])


def test_a_second_power_cut_as_the_demo_resumes_is_ridden_out(rehearse):
    def cut_at_the_first_resume(bench):
        def post(path, body):
            if body["do"] == "resume" and bench.emulator.boots == 2:
                bench.inject("power-cut")
            return usual(path, body)

        usual, bench.host.post = bench.host.post, post

    assert rehearse("power-cut@60", meddle=cut_at_the_first_resume)[0] == "completed"


def test_the_demo_keeps_its_runs_apart_and_they_are_the_latest_until_there_is_a_real_one(
    tmp_path, monkeypatch
):
    def listed():
        return [run["id"] for run in reducing.as_json("runs")]

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(demonstration, "write_run_report", lambda data, _: data)
    real, emulated = Path("wickwatch-data"), Path("wickwatch-demo")
    Path("rig.toml").write_text(RIG)
    with Webhook() as hook:
        add_destination(real, hook.url)
        assert reducing.run("demo --rig rig.toml --headless --speed max").exit_code == 0

    assert [path.name for path in real.iterdir() if "alert" not in path.name] == []
    assert hook.attempts > 0
    assert listed() == [stored_run(emulated).id]
    assert len(reducing.as_json("export latest --what limits")) == 1
    assert "no runs in wickwatch-data" in reducing.refusal("export latest --data wickwatch-data")
    with claim(emulated):
        assert folder_to_command() == emulated
        with claim(real):
            assert folder_to_command() == real

    board = Feed(real, run="measured")
    board.samples(3)
    board.commit()
    assert listed() == ["measured"]
    with claim(emulated):
        assert folder_to_command() == real


@pytest.mark.parametrize(
    ("mistake", "cure"),
    [
        (["--speed", "fast"], "or max"),
        (["--fault", "hang"], "NAME@TIME"),
        (["--fault", "hnag@5"], "Did you mean hang?"),
        (["--fault", "sensor-open:E9@5"], "no sensor 'E9'"),
        (["--fault", "mend:E1@5"], "Leave out the sensor"),
        (["--rig", "qhtp"], "qthp"),
    ],
)
def test_a_mistake_gets_its_cure_and_starts_no_run(demo, mistake, cure, tmp_path):
    done = finish(*demo, *mistake)

    assert (done.returncode, done.stdout) == (2, "")
    assert cure in done.stderr
    assert len(done.stderr.splitlines()) <= 2
