import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.model_logs import Scenario, simulate
from benchmarks.open_loop import detect
from wickwatch.host.cli.commands.replay import app
from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.replay import replay
from wickwatch.shared.detect.points import PointDetectors

SAMPLES = list(simulate(Scenario(tau_s=20, sensors=(2, 0, 1), glitches=0.002, fault="dryout")))
COLUMNS = ["--power", "P", "--evaporator", "tip,root", "--condenser", "cold"]


@pytest.fixture
def run(tmp_path):
    def write_and_replay(*flags, header="time_s,P,tip,root,cold", zero_k=0.0, clock=lambda s: s + 5000):
        lines = [header]
        for sample in SAMPLES:
            temps = ["" if c is None else f"{c + zero_k:.2f}" for section in sample.readings for c in section]
            lines.append(",".join(map(str, [clock(sample.time_s), sample.power_w, *temps])))
        path = tmp_path / "log.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return CliRunner().invoke(app, [str(path), *flags], catch_exceptions=False).stdout

    return write_and_replay


def test_the_events_are_the_boards_own_on_the_logs_clock_with_the_sensor_named(run):
    events = json.loads(run(*COLUMNS, "--format", "json"))
    assert [event["event"] for event in events] == ["steady", "steady", "onset", "dryout"]
    assert [event["time_s"] for event in events] == [
        5001 + e["row"] for e in detect(SAMPLES, 1.0, PointDetectors())
    ]
    assert [event["power_w"] for event in events] == pytest.approx([10, 20, 30, 30], rel=0.01)
    assert events[-1]["sensor"] == "tip"


def test_kelvin_and_dates_give_celsius_and_seconds_from_the_first_row(run):
    plain = json.loads(run(*COLUMNS, "--format", "json", clock=lambda s: s - 1))
    dated = run(
        *COLUMNS,
        "--format",
        "json",
        header="Time,P (W),tip (K),root (K),cold (K)",
        zero_k=273.15,
        clock=lambda s: np.datetime64("2024-03-01T23:59:00") + int(s),
    )
    assert json.loads(dated) == [pytest.approx(event, abs=0.01) for event in plain]


def test_a_wider_tolerance_is_steady_sooner(run):
    wide, usual = (json.loads(run(*COLUMNS, "--format", "json", "--tolerance", k))[0] for k in ("1", "0.2"))
    assert wide["time_s"] < usual["time_s"]


def test_the_default_is_a_table_for_people(run):
    shown = run(*COLUMNS)
    assert "dryout" in shown and "tip" in shown and "{" not in shown


def step(power_w=10.0, **channels):
    time_s = np.arange(1200.0)
    hot_c = 30 - 10 * np.exp(-(time_s % 600) / 30)
    return Recording(time_s, np.full(1200, power_w), {"E": hot_c}, {"evaporator": ["E"]}, channels)


def test_each_angle_starts_afresh():
    events = replay(step(angle_deg=np.repeat([90.0, 45.0], 600)))
    assert [(event["event"], event["angle_deg"]) for event in events] == [("steady", 90), ("steady", 45)]


def test_an_unpowered_log_gives_no_point():
    assert replay(step(power_w=0.0)) == []


@pytest.mark.parametrize(
    ("log", "tolerance_k", "cure"),
    [
        (replace(step(), time_s=None), 0.2, "--period"),
        (step(), 0.0, "above 0"),
        (step(power_w=np.nan), 0.2, "--power"),
        (replace(step(), temps_c={"E": np.full(1200, np.nan)}), 0.2, "--evaporator"),
    ],
)
def test_what_cannot_be_replayed_is_refused_with_the_cure(log, tolerance_k, cure):
    with pytest.raises(InputError, match=cure):
        replay(log, tolerance_k=tolerance_k)


def test_a_stretch_with_no_power_gets_a_note():
    log = step()
    log.power_w[300:900] = np.nan
    with pytest.warns(UserWarning, match="the power is unknown from 299 s to 900 s, so there is no verdict"):
        assert [event for event in replay(log) if 360 < event["time_s"] < 900] == []


def test_a_runaway_that_was_switched_off_at_its_first_sign_is_found():
    whole = list(simulate(Scenario(sensors=(2, 0, 1), fault="dryout", fault_after_taus=6, hot_spot=0)))

    def dryouts(last):
        samples = whole[: last + 1]
        set_w = np.array([10.0 * (each.step + 1) for each in samples[:-1]] + [0.0])
        rows = np.array([[*each.readings[0], *each.readings[2]] for each in samples], dtype=float)
        temps_c = dict(zip(("tip", "root", "cold"), rows.T, strict=True))
        roles = {"evaporator": ["tip", "root"], "condenser": ["cold"]}
        recording = Recording(np.arange(len(rows), dtype=float), set_w, temps_c, roles, {"set_w": set_w})
        return [event["time_s"] for event in replay(recording) if event["event"] == "dryout"]

    (cut_s,) = dryouts(len(whole) - 1)
    assert dryouts(int(cut_s) - 2) == [cut_s - 3]
    assert dryouts(next(row for row, each in enumerate(whole) if each.excess_k > 0)) == []
