import json
import subprocess
import sys
from pathlib import Path

import pytest

from wickwatch import host
from wickwatch.hil.bench import Bench
from wickwatch.host.cli import live_samples
from wickwatch.host.cli.main import main
from wickwatch.host.cli.sensor_view import screen
from wickwatch.host.rig import BUILTIN_RIGS, load_rig
from wickwatch.host.rig.boards import BOARDS


@pytest.fixture
def wickwatch(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder. Returns its status, its output and its errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["wickwatch", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


def edit(right, wrong):
    Path("rig.toml").write_text(Path("rig.toml").read_text("utf-8").replace(right, wrong), "utf-8")


@pytest.mark.parametrize("model", BOARDS)
def test_what_init_writes_passes_check(wickwatch, model):
    assert wickwatch("init", "--board", model)[0] == 0
    status, out, errors = wickwatch("check")
    assert (status, errors) == (0, "")
    assert f"Wiring of the {BOARDS[model].name}" in out
    assert "Expect about" in out


@pytest.mark.parametrize("name", BUILTIN_RIGS)
def test_every_built_in_rig_passes_check(wickwatch, name):
    status, out, _ = wickwatch("check", "--rig", name, "--format", "json")
    assert (status, json.loads(out)["ok"], json.loads(out)["findings"]) == (0, True, [])


def test_the_wiring_table_gives_the_picos_header_pins(wickwatch):
    wiring = json.loads(wickwatch("check", "qthp", "--format", "json")[1])["wiring"]
    header = {wire["gpio"]: wire["header_pin"] for wire in wiring}
    assert header.items() >= {0: 1, 2: 4, 6: 9, 10: 14, 16: 21, 18: 24, 22: 29}.items()


def test_init_replaces_a_file_only_when_forced(wickwatch):
    Path("rig.toml").write_text("mine")
    assert wickwatch("init")[0] == 2
    assert Path("rig.toml").read_text() == "mine"
    assert wickwatch("init", "--force")[0] == 0
    assert load_rig("rig.toml").name == "rig"


@pytest.mark.parametrize("source", [[], ["--from", "cwt"]])
def test_a_name_stays_text_in_the_file(wickwatch, source):
    name = 'a "b" \\1 $cs1 [red]熱'
    assert wickwatch("init", "lab/one.toml", "--name", name, *source)[0] == 0
    assert f"{name} passes." in wickwatch("check", "lab/one.toml")[1]


@pytest.mark.parametrize("bad", [["--name", ""], ["--name", "a\nb"], ["--from", "qthpp"]])
def test_init_writes_nothing_when_it_is_given_nonsense(wickwatch, bad):
    assert wickwatch("init", *bad)[0] == 2
    assert not Path("rig.toml").exists()


def test_check_lists_every_error_and_exits_with_2(wickwatch):
    assert "wickwatch init" in wickwatch("check")[2]
    wickwatch("init")
    edit("pin = 16", "pin = 5")
    edit("0.01", "0.1")
    edit('"water"', '"ethanl"')
    status, out, errors = wickwatch("check")
    assert (status, "passes" in out) == (2, False)
    assert [line.split(": ")[1] for line in errors.splitlines()[:-1]] == [
        "heater.pin",
        "heater.monitor.shunt_ohm",
        "pipe.fluid",
    ]


def test_check_can_try_another_board(wickwatch):
    assert wickwatch("check", "qthp", "--board", "pico2-w")[0] == 0
    assert "for the flash" in wickwatch("check", "qthp", "--board", "esp32")[2]


def test_the_rig_that_init_writes_runs_in_the_demo(wickwatch, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(host.__file__).parent.parent))
    wickwatch("init")
    edit("[90, 0, -45]", "[-45]\npowers_w = [5, 25]")
    demo = [sys.executable, "-m", "wickwatch", "demo", "--rig", "rig.toml", "--headless", "--speed", "max"]
    subprocess.run(demo, check=True, capture_output=True, timeout=900)
    (limit,) = json.loads(wickwatch("export", "latest", "--what", "limits", "--format", "json")[1])
    assert limit["angle_deg"] == -45
    assert (limit["q_max_w"], limit["q_dryout_w"]) == pytest.approx((5, 25), rel=0.01)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_check_shows_which_sensor_is_touched_through_the_host_and_over_usb(wickwatch, monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(Path(host.__file__).parent.parent))
    monkeypatch.setattr(live_samples, "SILENT_S", 120)
    wickwatch("init")
    with Bench(load_rig("rig.toml"), tmp_path / "wickwatch-data", speed=8, usb=True) as bench:
        finger = bench.emulator.wiring.probes[2]

        def warm():
            finger.offset_k += 0.3
            bench.emulator.after(0.5, warm)

        warm()
        bench.inject("sensor-open", sensor="C1")
        bench.catch_up()
        with bench.running():
            by_host = wickwatch("check", "--live")
        bench.kill_host()
        with bench.running():
            by_usb = wickwatch("check", "--port", bench.folder / "port", "--seconds", 5)
            edit("max_temp_c = 110", "max_temp_c = 100")
            stale = wickwatch("check", "--port", bench.folder / "port")
            other = wickwatch("check", "qthp", "--port", bench.folder / "port")
        assert bench.heater_w == 0

    for status, out, _ in (by_host, by_usb):
        rows = {line.split()[0]: line for line in out.partition("passes.")[2].splitlines() if line}
        assert status == 0
        assert [name for name in ("E1", "E2", "A1", "C1") if "warming" in rows[name]] == ["A1"]
        assert "no reading" in rows["C1"]
        assert rows["Supply:"] == "Supply: 11.94 V"
    assert (stale[0], "other wiring or limits" in stale[2]) == (2, True)
    assert (other[0], "another rig" in other[2]) == (2, True)


def test_a_port_that_is_not_there_is_explained(wickwatch, tmp_path):
    status, _, errors = wickwatch("check", "qthp", "--port", tmp_path / "port")
    assert (status, "there is no board at" in errors) == (2, True)


def test_a_short_terminal_still_shows_the_sensor_that_is_touched():
    rig = load_rig("qthp")
    sensors = [{"temp_c": 21.0, "change_k": -2.0 * (sensor.name == "Wout")} for sensor in rig.sensors]
    lines = screen(
        rig, {"sensors": sensors} | dict.fromkeys(("volts", "amps", "angle_deg", "flow_l_min")), 24
    )
    assert len(lines) <= 24
    assert [line.split()[0] for line in lines if "<-- cooling" in line] == ["Wout"]
