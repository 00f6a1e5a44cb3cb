"""The commands, the demo and the real processes, against emulated instruments."""

import json
import re
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest
from pytest import approx

from benchmarks.audit import all_events, samples_by_boot
from benchmarks.synthetic_board import wait_until
from tests.benches import LAN, PROTECTED, small_bench
from tests.host.cli.reducing import as_json, refusal, run
from tests.test_guides import words_of
from wickwatch.hil.bench import Bench
from wickwatch.hil.host_process import HostProcess
from wickwatch.hil.instruments.lab import Lab
from wickwatch.hil.instruments.replay import Replay
from wickwatch.hil.plant import Plant
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.report import writing
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.emulation import LIMIT_AT_C, at_angle
from wickwatch.host.store import open_store

GUIDE = Path(__file__).parents[3] / "docs" / "guides" / "bench.md"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "yes")
    monkeypatch.setattr(writing, "FIGURE_MODULES", ())  # Other tests draw these, and they take seconds.


def edit(*pairs):
    text = Path("rig.toml").read_text("utf-8")
    for before, after in pairs:
        assert before in text
        text = text.replace(before, after)
    Path("rig.toml").write_text(text, "utf-8")


def lab_of_the_rig_file():
    """The file then names the emulated instruments."""
    lab = Lab([load_rig("rig.toml")], Path(tempfile.mkdtemp(dir=".")).resolve())
    edit(*((address, outlet.address) for address, outlet in lab.outlets.items()))
    return lab


def test_the_guide_takes_a_lab_from_its_instruments_to_a_report():
    init, demo, check, serve, start, confirm, status, report = re.findall(
        r"(?m)^    wickwatch (.*)", GUIDE.read_text("utf-8")
    )
    assert run(init).exit_code == 0
    edit(("[90, 0, -45]", "[90]"), ("step_w = 5", "step_w = 25"))
    assert "completed" in run(f"{demo} --speed max --headless").stdout
    assert "still an example" in refusal(check) and "still an example" in refusal(serve)

    with lab_of_the_rig_file() as lab, lab.running():
        shown = run(check).stdout
        assert {each for each in lab.outlets[LAN.format(5)].commands if "OUTP " in each} == {"OUTP OFF,(@1)"}
    assert all(words in shown for words in ("watchdog", "N6700B", "34972A", "JULABO", "Bath: 20.00 °C"))
    assert re.search(r"E1 +channel 101 +2[01]\.\d\d", shown)

    with Bench(
        load_rig("rig.toml"), Path("wickwatch-data").resolve(), serve_arguments=serve.split()[1:]
    ) as bench:
        bench.catch_up()
        with bench.running():
            bench.run = as_json(start)["run"]
        bench.run_until(lambda: bench.catch_up()["status"]["needs_operator"], 200)
        bench.emulator.world.angle_deg = 90
        with bench.running():
            assert run(confirm).exit_code == run(status).exit_code == 0
        assert bench.run_to_end() == "idle"
    assert run(f"{report} --output first.html").exit_code == 0
    assert "cut-off the supply" in words_of("first.html")
    points, plant = as_json("export latest --data wickwatch-data"), Plant(bench.rig)
    truths = [plant.true_resistance_k_per_w(point["set_w"], 90) for point in points]
    assert len(points) > 1 and [point["r_k_per_w"] for point in points] == approx(truths, rel=0.05)
    # An N6700's 0.1 % + 60 mV and 0.15 % + 20 mA, at 6.4 V and 0.78 A.
    assert points[0]["power_w_u95"] / points[0]["power_w"] == approx(0.029, abs=0.002)


@pytest.mark.parametrize("limit_w", [None, 26])
def test_the_demo_holds_both_vapour_temperatures_and_brackets_the_plants_limits(limit_w):
    emulate = f"--emulate limit_w={limit_w}" if limit_w else ""
    assert run(f"demo --rig bench --speed max --headless {emulate}").exit_code == 0
    assert max(abs(point["t_held_c"] - point["set_vapour_c"]) for point in as_json("export latest")) < 0.5
    limits, emulation = as_json("export latest --what limits"), load_rig("bench").emulation
    assert [(row["set_vapour_c"], row["angle_deg"]) for row in limits] == [
        (40, 0),
        (40, -45),
        (60, 0),
        (60, -45),
    ]
    for row in limits:
        growth = 1 + emulation.limit_pct_per_k / 100 * (row["set_vapour_c"] - LIMIT_AT_C)
        true_w = growth * (limit_w or at_angle(emulation.limit_w, row["angle_deg"]))
        assert row["q_max_w"] <= true_w <= row["q_dryout_w"]
        assert row["q_dryout_w_u95"] == approx(row["q_max_w_u95"], rel=0.1)  # The same meters read both.


def test_a_rig_with_no_cut_off_heats_only_when_attended_and_its_report_says_so():
    with Bench(
        small_bench(**PROTECTED["none"], plan={"powers_w": [10]}), Path("wickwatch-data").resolve()
    ) as bench:
        bench.catch_up()
        with bench.running():
            assert all("--attended" in refusal(line) for line in ("start", "hold 5", "resume"))
            assert run("hold 0").exit_code == run("stop").exit_code == run("start --attended").exit_code == 0
        bench.catch_up()
        assert bench.run_to_end() == "idle"
    run("report latest --output attended.html")
    assert "none, so it is run attended" in words_of("attended.html")


def test_recorded_traffic_replays_to_the_same_readings():
    run("init --bench")
    edit(("scan_s = 3", "scan_s = 1"))
    examples = Path("rig.toml").read_text("utf-8")
    with lab_of_the_rig_file() as lab, lab.running():
        recorded = as_json("check --record traffic.jsonl --seconds 1")["live"]

    Path("rig.toml").write_text(examples, "utf-8")
    rig, replays = load_rig("rig.toml"), []
    with Lab([], Path.cwd()) as lab:
        for kind, table in rig.instruments.named.items():
            replays.append(Replay(lab, Path("traffic.jsonl"), kind))
            lab.plug_in(table, replays[-1])
            edit((table.address, lab.outlets[table.address].address))
        with lab.running():
            assert as_json("check --live --seconds 1")["live"] == recorded
    assert [(replay.to_come, replay.unexpected) for replay in replays] == [([], [])] * 3


def test_check_names_each_instrument_that_is_not_the_one_in_the_file():
    run("init --bench")
    with lab_of_the_rig_file() as lab, lab.running():
        edit(("keysight-34972a", "keithley-daq6510"))
        with pytest.raises(WickwatchError, match=r"the logger at .* says 'Agilent Technologies,34972A"):
            run("check --live")
        assert list(lab.outlets[LAN.format(6)].commands) == ["*IDN?"]


def test_a_run_outlives_its_host_and_the_guardian_switches_off_when_the_runner_is_killed():
    run("init --bench")
    edit(("keysight-n6700", "rigol-dp800"))
    data, started = Path("wickwatch-data").resolve(), []
    arguments = ["--rig", str(Path("rig.toml").resolve())]
    with (
        lab_of_the_rig_file() as lab,
        lab.running(),
        closing(HostProcess(data, arguments, Path("log"))) as host,
    ):
        heater = lab.worlds["rig"].heater

        def state():
            started.extend(psutil.Process(host._process.pid).children(recursive=True))
            return (rig := host.get("rigs/rig"))["online"] and rig["state"]

        try:
            host.start()
            assert run("hold 6 --rig rig.toml --attended").exit_code == 0
            wait_until(lambda: heater.power_w > 5 and state() == "hold", 120)
            (runner,) = {each for each in started if "wickwatch.host.runner" in each.cmdline()}

            host.kill()
            scans = lab.outlets[LAN.format(6)].commands
            before = len(scans)
            wait_until(lambda: len(scans) > before + 3, 120)
            host.start()
            wait_until(lambda: state() == "hold", 120)
            assert heater.power_w > 5 and runner.is_running()

            runner.kill()
            host.kill()  # Or the next runner might be what switches off.
            wait_until(lambda: not heater.power_w, 120)
            host.start()
            wait_until(lambda: state() == "interrupted", 120)
            wait_until(lambda: not host.get("rigs/rig")["sample"]["status"]["spool_bytes"], 120)
        finally:
            host.close()
            for process in started:
                with suppress(psutil.Error):
                    process.kill()
    with open_store(data) as store:
        first_boot = min(samples_by_boot(store).items())[1]["seq"].tolist()
        assert first_boot == list(range(len(first_boot)))
        assert [event["cause"] for event in all_events(store) if event["event"] == "interrupted"] == ["other"]


@pytest.mark.parametrize(
    ("pairs", "complaint"),
    [
        ([(", channel = 102", "")], "'E2' needs its channel"),
        ([("channel = 102", "channel = 101")], "channel 101 is named twice"),
        ([("keysight-n6700", "keysight-6700")], "Did you mean keysight-n6700?"),
        ([("output = 1", "output = 5")], "no output 5"),
        ([("logger = ", "# ")], "go together"),
        ([("keysight-34972a", "keithley-2700"), ("scan_s = 3", "alarm = 1")], "only a Keysight"),
        ([("[coolant]", '[tilt]\ndrive = "servo"\nservo_pin = 4\n[coolant]')], "tilt.drive needs a board"),
    ],
)
def test_a_mistake_in_a_benchs_file_is_named(pairs, complaint):
    run("init --bench")
    edit(*pairs)
    with pytest.raises(InputError) as raised:
        load_rig("rig.toml")
    assert complaint in str(raised.value)


@pytest.mark.parametrize("plan", ["sweep", "life", "cycling", "start-up"])
def test_each_starter_for_a_bench_passes_check(plan):
    run(f"init --bench --plan {plan}")
    assert json.loads(run("check --format json").stdout)["findings"] == []
