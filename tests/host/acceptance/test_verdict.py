"""A specimen passes or fails only where its uncertainty leaves no doubt."""

import random

import pytest

from wickwatch.host.acceptance.verdict import judge_specimen
from wickwatch.host.rig.specification import Specification

CARRIES = Specification(min_q_max_w=20)
CONDUCTS = Specification(max_r_k_per_w=1, power_w=10)


def point(power_w, r_k_per_w, u95=0.05, *flags, **fields):
    results = {"r_k_per_w": r_k_per_w, "r_k_per_w_u95": u95, "delta_t_k": r_k_per_w * power_w}
    about = {"angle_deg": 0, "flags": list(flags), "t_sat_c": 60, "delta_t_k_u95": u95 * power_w}
    return (
        {"power_w": power_w, "power_w_u95": 0.1, "q_net_w": power_w, "q_net_w_u95": 0.1}
        | results
        | about
        | fields
    )


def limit(held_w, dry_w=None, **fields):
    powers = {"q_max_w": held_w, "q_max_w_u95": 0.5, "q_dryout_w": dry_w, "q_dryout_w_u95": 0.5}
    powers |= {name.replace("_w", "_net_w"): value for name, value in powers.items()}
    return (
        powers
        | {
            "judged_against": "condenser",
            "angle_deg": 0,
            "criterion": dry_w and "runaway",
            "flags": [],
            "t_sat_c": 60,
        }
        | fields
    )


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ([limit(20.6)], "pass"),
        ([limit(20.6, q_max_net_w=16.5)], "inconclusive"),
        ([limit(20.6, 23, q_max_net_w=16.5, q_dryout_net_w=19)], "fail"),
        ([limit(25, judged_against=None)], "inconclusive"),
        ([limit(25, flags=["power_suspect"])], "inconclusive"),
        ([limit(20.4, 25)], "inconclusive"),
        ([limit(15, 19.6)], "inconclusive"),
        ([limit(15)], "inconclusive"),
        ([limit(15, 19.4)], "fail"),
        ([limit(None, 5)], "fail"),
        ([limit(25, 30), limit(15, 18)], "fail"),
        ([limit(25, 30), limit(5, 8, angle_deg=-45)], "pass"),
        ([limit(25, 30, angle_deg=90)], "inconclusive"),
        ([limit(25, flags=["unsettled"])], "inconclusive"),
        ([limit(25, 30, flags=["events_lost"])], "inconclusive"),
        ([limit(15, 18, flags=["events_lost"])], "fail"),
    ],
)
def test_the_maximum_power_is_judged_by_both_ends_of_its_bracket(limits, verdict):
    assert judge_specimen(CARRIES, [], limits).verdict == verdict


@pytest.mark.parametrize(
    ("points", "limits", "verdict"),
    [
        ([point(10, 0.9)], [], "pass"),
        ([point(10, 0.98)], [], "inconclusive"),
        ([point(10, 1.02)], [], "inconclusive"),
        ([point(10, 1.1)], [], "fail"),
        ([point(10, 0.5, 0.05, "timeout")], [], "inconclusive"),
        ([point(10, 0.5, 0.05, "repeated_column")], [], "inconclusive"),
        ([point(5, 0.8), point(15, 0.7)], [], "pass"),
        ([point(9, 0.5), point(15, 2, 0.05, "dryout")], [], "inconclusive"),
        ([point(5, 0.5)], [limit(5)], "inconclusive"),
        ([point(5, 0.5)], [limit(5, 8)], "fail"),
        ([point(10, 0.9), point(10, 3, 0.05, "descending")], [], "pass"),
        ([], [], "inconclusive"),
    ],
)
def test_the_resistance_is_judged_at_the_stated_power(points, limits, verdict):
    assert judge_specimen(CONDUCTS, points, limits).verdict == verdict


@pytest.mark.parametrize(
    ("measured", "verdict"),
    [
        (point(10, 0.5, t_sat_c=59), "pass"),
        (point(10, 0.5, t_sat_c=42.6), "inconclusive"),
        (point(10, 0.5, t_sat_c=None), "inconclusive"),
        (point(10, 0.5, t_sat_c=None, set_vapour_c=60), "pass"),
        (point(10, 0.5, 0.05, "setpoint_missed", set_vapour_c=60), "inconclusive"),
    ],
)
def test_a_point_at_another_vapour_temperature_does_not_count(measured, verdict):
    wanted = Specification(max_delta_t_k=8, power_w=10, vapour_c=60)
    assert judge_specimen(wanted, [measured], []).verdict == verdict


def test_a_verdict_is_never_wrong_about_a_pipe_whose_errors_are_within_their_uncertainties():
    chance, seen = random.Random(0), set()
    for _ in range(500):
        at_10_w, slope = chance.uniform(0.6, 1.4), chance.uniform(-0.03, 0.03)
        powers_w = [chance.uniform(2, 20) for _ in range(4)]
        points = [point(w, at_10_w + slope * (w - 10) + chance.uniform(-0.04, 0.04)) for w in powers_w]
        seen.add((judge_specimen(CONDUCTS, points, []).verdict, at_10_w <= 1))
    assert seen == {("pass", True), ("fail", False), ("inconclusive", True), ("inconclusive", False)}
