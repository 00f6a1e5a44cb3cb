"""Several runs of one specimen, in tables, verdicts and reports."""

import json
import statistics
from pathlib import Path

import pytest

from tests.host.cli.reducing import as_json, refusal, run
from tests.host.report.stored_runs import Recorder
from tests.rigs import small_rig
from tests.test_guides import words_of
from wickwatch.hil.plant import Plant
from wickwatch.host.alerts.verdicts import _alerts
from wickwatch.host.errors import InputError
from wickwatch.host.report import write_run_report, writing
from wickwatch.host.report.folder import kept_results, run_folder, stamp_of
from wickwatch.host.service.orders import check_order
from wickwatch.host.store import open_store

INSULATED = {"conductance_w_per_k": 0.002, "conductance_w_per_k_u95": 0.001}
SPECIFICATION = {"max_r_k_per_w": 1.3, "power_w": 10, "angle_deg": 45}


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(writing, "FIGURE_MODULES", ())


def swept(angles_deg, r_k_per_w=1.0, labels=None, finished=True, mode="sweep", **tables):
    labels = {"serial": "HP-07"} if labels is None else labels
    tables |= {"plan": {"angles_deg": angles_deg} | tables.get("plan", {}), "heat_loss": INSULATED}
    rig = small_rig(labels=labels, specification=SPECIFICATION, **tables)
    recorder = Recorder(Path("wickwatch-data"), rig, mode=mode)
    recorder.plant = Plant(small_rig(emulation={"resistance_k_per_w": r_k_per_w}))
    for recorder.angle_deg in angles_deg:
        if finished:
            recorder.angle(recorder.angle_deg, [5.0, 10.0, 15.0], dryout_w=25.0)
        else:
            recorder.point(5.0)
    recorder.event("finished" if finished else "stopped")
    return recorder.commit()


def sources(line):
    return [(row["angle_deg"], row["source"]) for row in as_json(f"{line} --what limits")]


@pytest.mark.parametrize("command", ["reduce", "export"])
def test_the_latest_finished_test_of_each_angle_counts_in_whatever_order_the_runs_are_named(command):
    first, second = swept([90.0, 45.0]), swept([45.0])
    stopped = swept([45.0, 0.0], finished=False)
    expected = [(90, first), (45, second), (0, stopped)]
    assert sources(f"{command} all") == sources(f"{command} {stopped} {second} {first}") == expected
    assert f"At 45°, the run {second} counts in place of {first}." in run(f"{command} all").stderr
    assert len(sources(f"{command} all --each-run")) == 4
    run(f"exclude {second} --angle 45 --reason spoilt")
    assert sources(f"{command} all") == [(90, first), (45, first), (0, stopped)]


@pytest.mark.parametrize(
    ("other", "told"),
    [
        ({"labels": {"serial": "HP-08"}}, None),
        ({"mode": "hold"}, None),
        ({"labels": {"serial": "HP-07", "aged_h": 1000}}, "aged_h"),
        ({"coolant": {"temperature_c": 40}}, "the cooling's temperature"),
        ({"pipe": {"adiabatic_mm": 70}}, "the rig's [pipe]"),
    ],
)
def test_another_pipe_or_other_conditions_replace_nothing(other, told):
    ids = {swept([45.0]), swept([45.0], **other)}
    result = run("export all --format json")
    assert {row["source"] for row in json.loads(result.stdout)} == ids
    assert f"they differ in {told}." in result.stderr if told else "one serial" not in result.stderr


def test_runs_without_a_serial_replace_nothing():
    ids = [swept([45.0], labels={"lot": "L7"}) for _ in range(2)]
    assert sources("export all") == [(45, each) for each in ids]


def test_repeats_give_their_scatter_and_leave_the_uncertainty_as_it_was():
    ids = [swept([45.0], r_k_per_w) for r_k_per_w in (0.99, 1.01, 1.0)]
    alone = [as_json(f"export {each}")[-1] for each in ids]
    point = as_json("export all")[-1]
    assert (point["r_k_per_w"], point["r_k_per_w_u95"]) == (alone[2]["r_k_per_w"], alone[2]["r_k_per_w_u95"])
    assert point["r_sd_k_per_w"] == statistics.stdev(each["r_k_per_w"] for each in alone)
    assert point["r_sd_k_per_w"] == pytest.approx(0.01, rel=0.25) and point["test_count"] == 3

    words = words_of(run("report all").stdout.strip())
    assert "One result from 3 runs" in words and "Specimens compared" not in words
    assert f" {point['r_sd_k_per_w']:.2g} 3 " in words.partition("Repeatability")[2]
    assert "Specimens compared" in words_of(run("report all --each-run").stdout.strip())


def test_a_replaced_failure_counts_until_it_is_excluded_but_a_replaced_doubt_does_not():
    swept([45.0], finished=False)
    assert run("verdict all").exit_code == 3
    bad, good = swept([45.0], r_k_per_w=2.0), swept([45.0])
    (row,) = json.loads(run("verdict all --format json").stdout)
    assert (row["verdict"], row["source"], len(row["runs"])) == ("fail", good, 3) and bad in row["why"]
    assert "Fail." in words_of(run("report all").stdout.strip())
    run(f"exclude {bad} --angle 45 --reason 'the clamp slipped'")
    assert run("verdict all").exit_code == 0


def test_the_alert_of_a_second_test_still_counts_the_first_ones_failure():
    data, bad, good = Path("wickwatch-data"), swept([45.0], r_k_per_w=2.0), swept([45.0])

    def message():
        write_run_report(data, good)
        with open_store(data) as store:
            latest = store.run(good)
        return next(_alerts(data, latest, *kept_results(run_folder(data, good), stamp_of(latest)))).message

    assert "no current report is left out" in message()
    write_run_report(data, bad)
    assert message().startswith("Fail for HP-07") and f"That was in the run {bad}" in message()


def test_a_plan_of_steps_is_never_replaced_and_has_no_angles_to_choose():
    steps = {"steps": [{"power_w": 10, "for_s": 300}], "cycles": 2}
    ids = {swept([45.0], plan=steps), swept([45.0], plan=steps)}
    assert {row["source"] for row in as_json("export all")} == ids
    with pytest.raises(InputError, match="no sweep"):
        check_order(small_rig(plan=steps), "start", None, {"angles_deg": [45]})


def test_the_report_keeps_the_trip_of_a_run_whose_angle_was_done_again():
    recorder = Recorder(Path("wickwatch-data"), small_rig(labels={"serial": "HP-07"}))
    recorder.point(5.0)
    recorder.event("trip", reason="heater_stuck")
    tripped = recorder.commit()
    swept([90.0])
    words = words_of(run("report all").stdout.strip())
    assert words.index("was not measured to stop") < words.index("Nothing was measured at 45°")
    assert f"Incidents {tripped}" in words


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ("--angles 45;20", "with commas between"),
        ("--angles 45 --lifts 5", "Give one"),
        ("--angles ,", "angles_deg"),
    ],
)
def test_angles_that_cannot_be_run_are_refused(options, cure):
    assert cure in refusal(f"demo --headless {options}")
