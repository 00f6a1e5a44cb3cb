"""A doubt travels with its number, and a verdict is given only on what could be judged."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.coverage import emulate
from tests.host.reduction.recordings import step_run, table
from tests.rigs import SMALL, small_rig
from wickwatch.host.acceptance.verdict import judge_specimen
from wickwatch.host.reduction import reduce
from wickwatch.host.report.findings import findings
from wickwatch.host.report.overview import verdict_status
from wickwatch.host.report.page import render_page
from wickwatch.host.report.subject import subject_of
from wickwatch.host.rig.specification import Specification
from wickwatch.host.sources.source import Source

LADDER = {"powers_w": None, "start_w": 5, "step_w": 5}


def verdict(results, **wanted):
    return judge_specimen(Specification(angle_deg=20, **wanted), results.points, results.limits)


def with_events(run, change):
    return replace(run, events=[change(event) for event in run.events])


def excluding(run, **what):
    blank = {"id": 1, "sensor": None, "time_s": None, "power_w": None, "angle_deg": None, "reason": "spoilt"}
    return replace(run, exclusions=[blank | what])


@pytest.mark.parametrize(("count", "against"), [(3, "adiabatic"), (2, None)])
def test_a_wick_that_dries_gradually_is_found_without_a_condenser_sensor(count, against):
    rig = small_rig(sensors=SMALL["sensors"][:count], plan=LADDER, emulation={"dry_patch": {}})
    results = reduce(emulate(rig), rig)
    (limit,) = results.limits
    assert (limit["criterion"], limit["judged_against"]) == ("resistance", against)
    assert 19 < limit["q_dryout_w"] < 23
    assert verdict(results, min_q_max_w=25).verdict == "fail"


def test_a_knee_that_a_poor_sink_hides_does_not_pass():
    emulation = {"dry_patch": {}, "limit_w": 15, "resistance_k_per_w": 0.25, "sink_k_per_w": 1.5}
    no_loss = {"conductance_w_per_k": 0, "conductance_w_per_k_u95": 0}
    rig = small_rig(sensors=SMALL["sensors"][:2], plan=LADDER, emulation=emulation, heat_loss=no_loss)
    results = reduce(emulate(rig), rig)
    (limit,) = results.limits
    assert limit["q_max_net_w"] > 18 and "knee_diluted" in limit["flags"]
    assert verdict(results, min_q_max_w=17).verdict == "inconclusive"


def test_a_run_whose_firmware_could_not_see_that_knee_is_judged_again():
    sensors, dry = SMALL["sensors"][:3], {"dry_patch": {}}
    blind = small_rig(sensors=sensors, plan=LADDER | {"resistance_rise_pct": 0}, emulation=dry)
    (limit,) = reduce(emulate(blind), small_rig(sensors=sensors)).limits
    assert limit["criterion"] == "resistance"


def test_one_point_alone_passes_nothing():
    rig = small_rig(plan={"powers_w": [25]}, emulation={"dry_patch": {}})
    judged = verdict(reduce(emulate(rig), rig), min_q_max_w=15)
    assert (judged.verdict, "would not have shown" in judged.why) == ("inconclusive", True)


def test_a_dry_out_before_a_trip_stands_and_fails_the_specimen():
    rig = small_rig(plan=LADDER)
    run = emulate(rig)
    cut = next(
        at for at, event in enumerate(run.events) if event["event"] == "dryout" and not event["tentative"]
    )
    results = reduce(replace(run, events=[*run.events[: cut + 1], {"event": "trip", "time_s": 1e4}]), rig)
    (limit,) = results.limits
    assert limit["q_max_w"] < 19 < limit["q_dryout_w"]
    assert (limit["flags"], limit["criterion"]) == (["unfinished"], "runaway")
    assert verdict(results, min_q_max_w=25).verdict == "fail"


def test_a_limit_and_its_summary_carry_the_flags_and_the_temperature_that_it_was_found_at():
    rig = small_rig(plan=LADDER, heater={"monitor": None})
    unheld = {"set_vapour_c": 20.0}
    run = with_events(
        emulate(rig), lambda e: e | unheld | {"flags": ["not_rewetted"] * (e["event"] == "limit")}
    )
    subject = subject_of(Source("run", run, rig))
    assert set(subject.limits[0]["flags"]) == {"not_rewetted", "power_estimated", "setpoint_missed"}
    summary = dict(findings(subject))["Maximum power"]
    assert "28 °C (set to 20 °C)" in summary
    assert "flagged: not_rewetted" in summary
    assert subject.label_text("set_vapour_c", subject.points[0]) == "22 to 28 °C (set to 20 °C)"
    assert "not_rewetted: The wick did not rewet" in render_page([subject], [])


def test_a_flag_on_the_good_points_does_not_hand_the_headline_to_a_poor_one():
    rig = small_rig(plan={"powers_w": [1.5, 10, 15]})
    run = with_events(emulate(rig), lambda e: e | {"flags": ["angle_differs"] * (e["set_w"] > 2)})
    headline = dict(findings(subject_of(Source("run", run, rig))))["Lowest resistance"]
    assert headline.endswith("at 15 W, +20° (flagged: angle_differs)")


def test_a_comparison_is_not_headed_by_one_runs_bare_pass():
    judged = small_rig(specification={"min_q_max_w": 10, "angle_deg": 20})
    run = emulate(judged)
    subjects = [subject_of(Source("a", run, judged)), subject_of(Source("b", run, small_rig()))]
    assert verdict_status(subjects[:1]).headline == "Pass"
    assert verdict_status(subjects).headline == "1 of 1 pass, and 1 not judged"


def test_an_excluded_point_is_not_the_maximum_power_and_an_angle_can_go_whole():
    rig = small_rig(plan={"angles_deg": [20, 0]})
    run = emulate(rig)
    top = reduce(run, rig).points[1]
    first, second = reduce(excluding(run, time_s=top["time_s"]), rig).limits
    assert (round(first["q_max_w"]), round(second["q_max_w"])) == (10, 15)
    assert round(first["q_dryout_w"]) == 25
    rest = reduce(excluding(run, angle_deg=20), rig)
    assert {row["angle_deg"] for row in (*rest.points, *rest.limits)} == {0}


@pytest.mark.parametrize("offsets_k", [(3, 6, 9, 12), (5, 5, 5, 5), (4, 6, 7, 8)])
def test_a_failed_sensor_leaves_r_within_its_interval_however_its_offset_grows(offsets_k):
    power_w, first_c = np.array([10, 20, 30, 40]), np.array([29, 33, 37, 41])
    second_c = (first_c + offsets_k).astype(float)
    truth = ((first_c + second_c) / 2 - 25) / power_w
    second_c[2:] = np.nan
    roles = {"evaporator": ["E1", "E2"], "condenser": ["C"]}
    points = reduce(table(power_w, {"E1": first_c, "E2": second_c, "C": [25] * 4}, roles)).points
    for point, true in zip(points, truth, strict=True):
        assert abs(point["r_k_per_w"] - true) < point["r_k_per_w_u95"] < 0.25 * true
    assert (points[3]["flags"], points[3]["temps_c"]["E2"]) == (["sensor_missing"], None)


def test_a_files_other_column_is_given_no_uncertainty_from_its_scatter_alone():
    run = step_run({"E": np.full(200, 30.0), "C": np.full(200, 20.0)})
    noisy = {"plate": np.random.default_rng(0).normal(32.4, 0.02, 200)}
    (point,) = reduce(replace(run, channels=noisy, units={"plate": "°C"})).points
    assert (point["plate"], point["plate_u95"]) == (approx(32.4, abs=0.01), None)
