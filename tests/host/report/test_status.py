"""What a report and an export say of how a run ended is what was measured."""

import csv
import io
from types import SimpleNamespace

import pytest

from tests.host.cli.reducing import as_json, run
from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.bench import Bench
from wickwatch.host.report.status import run_incidents, run_status

TRIP = {"event": "trip", "time_s": 100, "reason": "heater_stuck"}


def checked(time_s, heater):
    return {"event": "power_checked", "time_s": time_s, "heater": heater, "power_w": 52 * (heater == "on")}


def status(ending, events, **plan):
    stored = SimpleNamespace(status=ending, mode="sweep", emulated=False, rig=small_rig(plan=plan))
    return run_status(stored, events, [], 0)


@pytest.mark.parametrize(
    ("events", "said"),
    [
        ([TRIP, checked(102, "off")], "measured to be off"),
        ([TRIP, checked(102, "on")], "52.0 W still flowed, and was not measured to stop"),
        ([TRIP, checked(102, "on"), checked(700, "off")], "still flowed, until 10 min after the trip"),
        ([TRIP, {"event": "cleared", "time_s": 101}, checked(102, "off")], "not measured to stop"),
        ([TRIP | {"reason": "sensor"}, checked(102, "unknown")], "No measurement confirms that"),
    ],
)
def test_after_a_trip_the_heater_is_said_to_be_off_only_if_that_was_measured(events, said):
    assert said in status("tripped", events).detail


def test_unfinished_angles_have_their_vapour_temperatures():
    done = [{"event": "limit", "q_max_w": 10}] * 3
    detail = status("stopped", done, angles_deg=[20, 0], vapour_c=[30, 45, 60]).detail
    assert detail.endswith("Angles not finished: 0° at 45 °C, +20° at 60 °C, 0° at 60 °C.")


def test_a_run_with_an_angle_that_gave_nothing_is_not_said_to_have_run_its_whole_plan():
    found = status("completed", [{"event": "limit", "angle_deg": 20, "reason": "temperature_ceiling"}])
    assert (found.tone, found.headline) == ("warning", "Completed, with no steady result at +20°")
    assert "No steady result at +20°" in found.detail


def test_the_headline_names_angles_at_which_every_step_timed_out_or_no_power_held():
    steady, late = ({"event": "point", "flags": flags} for flags in ([], ["timeout"]))
    limit = {"event": "limit", "q_max_w": 22}
    events = [steady, late, limit | {"angle_deg": 60}, late, late, limit | {"angle_deg": 30}]
    found = status("completed", [*events, {"event": "limit", "angle_deg": 0, "q_dryout_w": 28}])
    assert found.headline == "Completed, with no steady result at +30°, 0°"
    assert "+30°: every step timed out" in found.detail and "0°: the lowest power was past" in found.detail
    assert "whole plan" not in found.detail


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        (
            {"cause": "power", "automatic": False},
            "lost power and restarted during the run. The run could not",
        ),
        ({}, "restarted during the run."),
    ],
)
def test_a_restart_is_told_with_its_cause_and_not_as_if_the_heater_had_been_off(fields, said):
    (incident,) = run_incidents([{"event": "interrupted", "time_s": 9} | fields], [])
    assert incident.text.startswith(f"The board {said}") and "heater off" not in incident.text


def test_every_row_of_a_tripped_emulated_run_says_so_in_every_format(tmp_path):
    require("micropython")
    with Bench(small_rig(specification={"min_q_max_w": 16, "angle_deg": 20}), tmp_path) as bench:
        bench.command("start")
        bench.run_until(lambda: bench.live()["state"] == "selftest")
        bench.inject("sensor-open")
        bench.advance(10)
        assert run(f"export latest --data {tmp_path} --format csv").stdout.startswith('"angle_deg"')
        bench.mend()
        bench.advance(3)
        for command in ("clear", "resume"):
            bench.command(command)
        bench.run_until(lambda: bench.live()["set_w"] == 15)
        bench.inject("sensor-open")
        bench.advance(10)
    for command in ("export latest", "export latest --what limits", "reduce latest", "verdict latest"):
        line = f"{command} --data {tmp_path} --format"
        (row,) = csv.DictReader(io.StringIO(run(f"{line} csv").stdout))
        assert (row["run_status"], row["trips"], row["emulated"]) == ("tripped", "2", "true")
        assert all("emulated, tripped" in run(f"{line} {format}").stdout for format in ("table", "latex"))
    assert as_json(f"export latest --data {tmp_path} --what limits")[0]["flags"] == ["unfinished"]
