"""The heat that the room takes: known, inferred from the run, or only allowed for."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.coverage import changed, emulate, steady_table
from tests.host.cli.reducing import as_json, refusal, run
from tests.host.reduction.recordings import table
from tests.rigs import SMALL, small_rig
from wickwatch.hil.plant import Plant
from wickwatch.host.calibration.heat_loss import fit_heat_loss
from wickwatch.host.errors import InputError
from wickwatch.host.reduction import reduce

STATED = {"conductance_w_per_k": 0.1, "conductance_w_per_k_u95": 0.01}


def lossy(loss_w_per_k, bath_c, **emulation):
    return small_rig(
        coolant={"temperature_c": bath_c},
        plan={"powers_w": [8, 12, 16, 20]},
        emulation={"limit_w": 40, "loss_w_per_k": loss_w_per_k, **emulation},
    )


@pytest.mark.parametrize(
    ("loss_w_per_k", "bath_c", "basis", "best_pct"),
    [
        (0.06, 20, "loss unknown", 21),
        (0.0, 80, "loss unknown", 20),
        (0.05, 65, "loss inferred", 21),
        (0.16, 55, "loss inferred", 41),
        (0.07, 0, "loss inferred", 20),
    ],
)
def test_a_loss_that_nobody_has_measured_is_covered_by_useful_intervals(
    loss_w_per_k, bath_c, basis, best_pct
):
    rig = lossy(loss_w_per_k, bath_c)
    results = reduce(emulate(rig), rig)
    points = [point for point in results.points if point["r_k_per_w"]]
    for point in points:
        truth = Plant(rig).true_resistance_k_per_w(point["set_w"], 20)
        assert abs(point["r_k_per_w"] - truth) < point["r_k_per_w_u95"]
    assert {point["q_net_basis"] for point in results.points} == {basis}
    assert min(100 * point["r_k_per_w_u95"] / point["r_k_per_w"] for point in points) < best_pct
    assert any("calibrate --heat-loss` would narrow" in note for note in results.notes)


def test_a_loss_that_takes_most_of_the_first_step_is_not_taken_for_a_dry_out():
    rig = changed(lossy(0.14, 75), plan={"powers_w": [8, 16, 24]})
    for again in ({}, {"resistance_rise_pct": 25}):
        (limit,) = reduce(emulate(rig), rig, **again).limits
        assert (round(limit["q_max_w"]), limit["criterion"]) == (24, None)


def test_the_room_is_the_ambient_sensors_else_the_rig_files_else_the_converters():
    def room_c(rig, **event):
        run = emulate(small_rig(sensors=rig.model_dump()["sensors"], plan={"powers_w": [10]}))
        events = [{n: v for n, v in each.items() if n != "room_c"} | event for each in run.events]
        (point,) = reduce(replace(run, events=events), rig).points
        assert point["q_loss_w"] == approx(0.1 * (point["t_evap_c"] - point["t_room_c"]))
        return approx((point["t_room_c"], point["t_room_c_u95"]), abs=0.1)

    sensors = [*SMALL["sensors"], {"name": "Air", "role": "ambient", "cs_pin": 9}]
    assert room_c(small_rig(heat_loss=STATED | {"room_c": 30}, sensors=sensors)) == (21.5, 1.3)
    assert room_c(small_rig(heat_loss=STATED | {"room_c": 30}), room_c=25) == (30, 2)
    assert room_c(small_rig(heat_loss=STATED), room_c=25) == (25, 3)
    assert room_c(small_rig(heat_loss=STATED)) == (22, 5)


def test_the_loss_is_found_with_the_pipe_out_or_emptied_or_at_two_baths():
    rig = lossy(0.09, 20)
    out, emptied = lossy(0.09, 20, pipe_out=True), changed(rig, pipe={"fluid": "none"})
    for calibration in (
        fit_heat_loss([steady_table(out, [4])], rig, "out"),
        fit_heat_loss([steady_table(emptied, [4])], emptied),
        fit_heat_loss([steady_table(lossy(0.09, bath_c), [5, 8, 11]) for bath_c in (15, 60)], rig),
    ):
        found = calibration.heat_loss
        assert abs(found.conductance_w_per_k - 0.09) < found.conductance_w_per_k_u95 < 0.03
        (point,) = reduce(steady_table(rig, [15]), rig, calibration).points
        assert point["r_k_per_w"] == approx(Plant(rig).true_resistance_k_per_w(15, 20), rel=0.03)


@pytest.mark.parametrize(("pipe", "said"), [(None, "two baths"), ("out", "a pipe was carrying heat")])
def test_a_working_pipe_at_one_bath_is_no_calibration(pipe, said):
    rig = lossy(0.09, 20)
    with pytest.raises(InputError, match=said):
        fit_heat_loss([steady_table(rig, [10, 15, 20])], rig, pipe)


def test_a_log_of_the_bare_block_gives_the_line_for_the_rig_file(tmp_path):
    time_s = np.arange(0, 4000, 5.0)
    np.savetxt(
        log := tmp_path / "block.csv",
        np.c_[time_s, np.full(800, 4), 22 + 50 * (1 - np.exp(-time_s / 300))],
        delimiter=",",
        header="time_s,P (W),T (C)",
        comments="",
    )
    line = f"calibrate {log} --heat-loss --power P --evaporator T"
    assert "heat_loss = { conductance_w_per_k = 0.08, " in run(f"{line} --pipe out").stderr
    assert as_json(f"{line} --pipe out")[0]["conductance_w_per_k_u95"] == approx(0.012, abs=0.002)
    assert "--pipe out" in refusal(line)


def test_with_no_rig_every_output_says_that_it_rests_on_the_heaters_power(tmp_path):
    (point,) = reduce(table(10, {"E": 30, "C": 20})).points
    assert (point["r_k_per_w"], point["q_net_basis"]) == (1, "heater power")
    (file := tmp_path / "points.csv").write_text("P (W),E (C),C (C)\n10,30,20\n20,40,20\n")
    for what in ("points", "limits"):
        line = f"reduce {file} --power P --evaporator E --condenser C --what {what} --format"
        assert all("heater power" in run(f"{line} {format}").stdout for format in ("csv", "json"))
        assert "rest on the heater's power" in run(f"{line} latex").stdout
        shown = run(f"{line} table")
        assert "rest on the heater's power" in shown.stderr
        assert "net" not in shown.stdout


def test_a_block_that_a_dry_joint_makes_hotter_is_allowed_for():
    stated = {"conductance_w_per_k": 0.1, "conductance_w_per_k_u95": 0.005}
    rig = lossy(0.1, 22, contact_k_per_w=1.0, resistance_k_per_w=0.3)
    told = small_rig(coolant={"temperature_c": 22}, heat_loss=stated)
    for point in reduce(emulate(rig), told).points:
        truth = Plant(rig).true_resistance_k_per_w(point["set_w"], 20)
        assert abs(point["r_k_per_w"] - truth) < point["r_k_per_w_u95"]
