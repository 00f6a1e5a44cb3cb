"""A board in the loop. MicroPython behind a pseudo-terminal stands in for it, with a rig on its real pins."""

import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.synthetic_board import wait_until
from tests.rigs import small_rig
from tests.system import require
from wickwatch import hil
from wickwatch.hil.rig_under_test import RigUnderTest
from wickwatch.hil.stand_in import StandIn
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.flashing.flash import flash
from wickwatch.host.flashing.repl import Repl
from wickwatch.host.provisioning.bundle import write_bundle
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.rig import load_rig
from wickwatch.host.service.claim import is_claimed

EXAMPLES = Path(hil.__file__).parent / "examples"
RIG = load_rig(EXAMPLES / "small.toml")


@pytest.fixture
def board(tmp_path):
    """Flashed and running. Its real heater and relay pins must never go high."""
    require("micropython")
    stand_in, highs = StandIn(RIG, speed=10), []
    write_bundle(stand_in.files, enrol(tmp_path / "real", RIG), None)
    for pin in (RIG.heater.pin, RIG.heater.relay_pin):
        stand_in.emulator.wiring.watchers[pin] = highs.append
    with stand_in:
        yield stand_in
    assert highs == []


def run(tmp_path, *arguments):
    return subprocess.run(
        [sys.executable, "-m", *arguments],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=900,
        env=os.environ | {"PYTHONPATH": str(EXAMPLES.parent.parent)},
    )


def run_examples(tmp_path, *options):
    # The plugin is named here, so that the test also works where the project is not installed.
    plugin = ["--disable-plugin-autoload", "-p", "wickwatch.hil.pytest_plugin", "-p", "no:cacheprovider"]
    return run(tmp_path, "pytest", EXAMPLES, "--basetemp", tmp_path / "inner", *plugin, *options)


def test_the_example_suite_passes_on_the_emulator(tmp_path):
    done = run_examples(tmp_path)
    assert "3 passed" in done.stdout, done.stdout


def test_the_example_suite_passes_on_a_board(board, tmp_path):
    done = run_examples(tmp_path, "--hil-port", board.port, "--hil-speed", "1000")
    assert "3 passed" in done.stdout, done.stdout
    assert board.emulator.boots > 1


def test_the_hil_command_runs_the_plan_on_the_board_until_a_hang_trips_it(board, tmp_path):
    options = ["--port", board.port, "--speed", "max", "--headless", "--fault", "hang@40"]
    done = run(tmp_path, "wickwatch", "hil", EXAMPLES / "small.toml", *options)
    assert done.returncode == 0, done.stderr
    assert f"runs on the board at {board.port}" in done.stderr and "watchdog" in done.stderr
    assert ": tripped after" in done.stdout


def test_an_emulated_run_does_not_go_on_for_real_when_the_board_loses_power_in_the_loop(board, tmp_path):
    with RigUnderTest(RIG, tmp_path / "data", port=board.port) as rig:
        rig.start(auto_resumes=3)
        assert rig.heater_w > 9
        with pytest.raises(InputError, match="needs the emulated flash"):
            rig.inject("power-cut-in-write")
        board.cut_power()
        with pytest.raises(WickwatchError, match="Its heater pins are off"):
            rig.advance(3600)
    wait_until(lambda: board.emulator.boots == 2)
    with closing(Repl(board.port, 30)) as repl:
        sample = repl.listen()
    assert (sample["state"], sample["run"]) == ("idle", None)


def test_a_board_with_other_wiring_is_refused_and_goes_back_to_work(board, tmp_path):
    with pytest.raises(InputError, match="Run `wickwatch flash` with that rig"):
        RigUnderTest(small_rig(), tmp_path / "data", port=board.port)
    wait_until(lambda: board.emulator.boots == 2)


def test_a_killed_session_leaves_no_host_behind_and_a_board_that_can_be_flashed(board, tmp_path):
    data, words = tmp_path / "data", ["hil", EXAMPLES / "small.toml", "--port", board.port, "--headless"]
    command = [sys.executable, "-m", "wickwatch", *words, "--data", data]
    with subprocess.Popen(command, cwd=EXAMPLES.parent.parent, stderr=subprocess.PIPE, text=True) as session:
        assert any("selftest" in line or "settle" in line for line in session.stderr)
        session.kill()
    wait_until(lambda: not is_claimed(data), 60)
    assert flash(RIG, tmp_path / "real", board.port).copied == 0
