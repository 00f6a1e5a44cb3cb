"""Follows each guide: its commands as they are printed, against a real host and the emulated board."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from benchmarks.synthetic_board import wait_until
from tests.host.cli.reducing import as_json, run
from wickwatch.hil.bench import Bench
from wickwatch.hil.plant import Plant
from wickwatch.host.calibration import load_calibration
from wickwatch.host.report import write_run_report, writing
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.variants import variant_of

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(writing, "FIGURE_MODULES", ())  # Other tests draw these, and they take seconds.


def values_of(option, line):
    words = shlex.split(line)
    return [words[place + 1] for place, word in enumerate(words) if word == option]


def follow(guide, once_tested=lambda bench: None):
    """Returns the exit status of each command. For each `start`, the pipe of its `demo` twin is mounted."""
    lines = re.findall(r"(?m)^    wickwatch (.*)", (ROOT / "docs" / "guides" / guide).read_text("utf-8"))
    starts, demos = ([line for line in lines if line.startswith(word)] for word in ("start", "demo"))
    rig = load_rig(values_of("--rig", starts[0])[0])
    with Bench(rig, Path("wickwatch-data").resolve()) as bench:
        for start, demo in zip(starts, demos, strict=True):
            assert values_of("--set", start) == values_of("--set", demo)
            bench.emulator.world.plant = Plant(variant_of(rig, [], values_of("--emulate", demo)))
            bench.catch_up()
            with bench.running():
                bench.run = as_json(start)["run"]
            bench.catch_up()
            assert bench.run_to_end() == "idle"
        once_tested(bench)
    return {line.split()[0]: run(line).exit_code for line in lines if line not in starts + demos}


def words_of(page):
    body = Path(page).read_text("utf-8").partition("<body>")[2]
    return " ".join(re.sub(r"<[^>]*>", " ", body).split())


def texts_of(figure):
    return re.findall(r"<text[^>]*>([^<]+)</text>", Path(figure).read_text("utf-8"))


def test_of_a_lot_only_the_bad_pipe_fails_in_the_alert_the_exit_status_and_the_report():
    alerts = []

    def hear_of_the_bad_pipe(bench):
        (bad,) = bench.host.get("runs?where=serial=HP-02")
        write_run_report(bench.data, bad["id"])
        alerts.extend(wait_until(lambda: [a for a in bench.host.get("alerts") if "HP-02" in a["title"]]))
        assert bench.host.get(f"runs/{bad['id']}")["verdict"] == "fail"

    statuses = follow("qualify-a-lot.md", hear_of_the_bad_pipe)

    assert statuses == {"check": 0, "label": 0, "verdict": 1, "report": 0}
    ((kind, severity, message),) = [(alert["kind"], alert["severity"], alert["message"]) for alert in alerts]
    assert (kind, severity) == ("verdict", "warning")
    title = f"Fail for HP-02 on Acceptance bench, run {alerts[0]['run']}"
    assert f"{title}. It was past its limit at no more than 19." in message
    rows = json.loads(run("verdict all --format json").stdout)
    assert [(row["serial"], row["verdict"]) for row in rows] == [
        ("HP-01", "pass"),
        ("HP-02", "fail"),
        ("HP-03", "pass"),
    ]
    assert run("verdict --where serial=HP-01 --where serial=HP-03").exit_code == 0
    assert "2 of 3 pass. Failed: HP-02." in words_of("lot-L7.html")
    assert {"HP-03", "mean", "specification"} <= set(texts_of("lot-L7-figures/resistance-of-each.svg"))


def test_a_new_rig_is_zeroed_and_its_loss_found_and_its_table_then_holds_the_truth():
    text = (ROOT / "docs" / "guides" / "first-results.md").read_text("utf-8")
    rig = load_rig("examples/first-test.toml")
    with Bench(rig, Path("wickwatch-data").resolve()) as bench:
        for line in re.findall(r"(?m)^    wickwatch (.*)", text):
            heats = line.startswith("hold") and line != "hold 0"
            if heats or line.startswith("start"):
                bench.emulator.world.plant = Plant(variant_of(rig, [], ["pipe_out=true"] * heats))
            bench.catch_up()
            with bench.running():
                result = run(line)
            assert result.exit_code == 0, (line, result.output)
            if line.startswith("hold"):
                bench.advance(1100 if heats else 620)
            elif line.startswith("start"):
                bench.catch_up()
                bench.run = bench.live()["run"]
                assert bench.run_to_end() == "idle"

    found = load_calibration("bench.json")
    assert found.heat_loss.conductance_w_per_k == pytest.approx(0.07, abs=0.003)
    raw, calibrated = as_json("export latest"), as_json("export latest --calibration bench.json")
    for before, point in zip(raw, calibrated, strict=True):
        truth = Plant(rig).true_resistance_k_per_w(point["set_w"], 0)
        assert point["r_k_per_w"] == pytest.approx(truth, rel=0.02)
        assert abs(before["r_k_per_w"] - truth) < before["r_k_per_w_u95"] > 2 * point["r_k_per_w_u95"]
    assert re.search(
        r"\$1[89]\.\d+ \\pm 0\.\d+\$ & \$\\leq (19|20)\.\d\$ & dry-out & runaway",
        Path("limits.tex").read_text("utf-8"),
    )
    assert "of which the pipe carried" in words_of("HP-01.html")


def test_a_study_gives_each_fills_limit_at_each_angle_and_lists_its_exclusion():
    assert follow("compare-fills.md") == {"exclude": 0, "report": 0, "export": 0}

    limits = as_json("export all --what limits")
    assert [(row["fill_pct"], row["angle_deg"], round(row["q_max_w"])) for row in limits] == [
        *[(30, 90, 16), (30, 45, 16), (30, 0, 8)],
        *[(50, 90, 32), (50, 45, 24), (50, 0, 16)],
        *[(70, 90, 24), (70, 45, 24), (70, 0, 16)],
    ]
    assert [p["set_w"] for p in as_json("reduce --where fill_pct=70 --where angle_deg=45")] == [16, 24]
    assert re.search(r"the point at 8 W, 45°, \d+ s a window was opened", words_of("fills.html"))
    assert {"Fill (%)", "+45°"} <= set(texts_of("fills-figures/maximum-power-by-fill-pct.svg"))
    assert {"fill 30 %", "fill 70 %"} <= set(texts_of("fills-figures/resistance-by-angle.svg"))
    assert re.search(r"\$50\$ & \$90\$ & \$3\d\.\d+ \\pm 0\.\d+\$", Path("limits.tex").read_text("utf-8"))
