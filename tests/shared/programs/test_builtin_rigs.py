"""The built-in rigs' own plans, from the first step to the last cool-down."""

from functools import cache
from statistics import fmean

import pytest

from tests.shared.programs.loop import Loop
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.preview import preview

MICRO = [f"tmmhp-{shape}" for shape in ("circular", "triangular", "square", "tapered")]


@cache
def campaign(name):
    return Loop(load_rig(name)).run()


def evaporator_c(name, temps_c):
    sensors = load_rig(name).sensors
    return fmean(c for sensor, c in zip(sensors, temps_c, strict=True) if sensor.role == "evaporator")


@pytest.mark.parametrize("name", ["qthp", "cwt", "copper-rod", "cvbt", *MICRO])
def test_every_point_is_settled_and_every_limit_true_in_about_the_time_previewed(name):
    loop, rig = campaign(name), load_rig(name)
    for point in loop.each("point"):
        true_c = evaporator_c(name, loop.plant.true_temps_c(point["set_w"], point["angle_deg"]))
        allowed_k = rig.plan.tolerance_k + (0.2 if "oscillating" in point["flags"] else 0)
        settled_c = evaporator_c(name, point["temps_c"]) + point["gain"] * point["to_come_k"]
        assert settled_c == pytest.approx(true_c, abs=allowed_k)
        assert "timeout" not in point["flags"]
    assert loop.each("limit", "angle_deg") == rig.plan.angles_deg
    for limit in loop.each("limit"):
        true_w = loop.plant.true_limit_w(limit["angle_deg"])
        assert limit["q_max_w"] <= true_w <= (limit["q_dryout_w"] or true_w)
    expected = preview(rig)
    assert expected.points == pytest.approx(len(loop.each("point")), rel=0.3)
    assert 0.5 < expected.duration_s / loop.time_s < 2


def test_qthp_fails_at_the_published_powers_within_a_night():
    loop = campaign("qthp")
    upright, leaning, level, uphill, inverted = loop.each("limit", "q_max_w")
    assert (upright, leaning, level) == pytest.approx((100, 80, 30), rel=0.1)
    assert 5 <= inverted < 8.4 < uphill < 13.1
    assert loop.time_s < 8 * 3600


def test_cwt_geysers_from_60_to_100_watts_and_is_healthy_there():
    loop = campaign("cwt")
    assert [p["set_w"] for p in loop.each("point") if "oscillating" in p["flags"]] == [60, 80, 100]
    assert min(loop.each("dryout", "set_w")) > 160
