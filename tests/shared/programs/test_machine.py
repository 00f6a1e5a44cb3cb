import json
from itertools import accumulate
from statistics import fmean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rigs import small_rig
from tests.shared.programs.loop import Loop
from wickwatch.shared.programs.sweep import Sweep
from wickwatch.shared.programs.sweep.limit import CONFIRM

RIG = small_rig()
LADDER = {"powers_w": None, "start_w": 4, "step_w": 7}
LIMIT_W = 19


def test_nothing_is_heated_until_the_engine_has_made_the_rig_ready():
    sweep = Sweep(RIG.plan.model_dump())
    assert (sweep.demand.angle_deg, sweep.demand.power_w) == (20, 0)
    sweep.begin()
    assert (sweep.state, sweep.demand.power_w) == ("settle", 10)


def test_a_dryout_cuts_the_heater_in_the_same_tick():
    loop = Loop(RIG).run("dryout")
    assert (loop.sweep.state, loop.sweep.demand.power_w) == ("cooldown", 0)
    assert loop.each("dryout", "set_w") == [25]


def test_the_limit_is_bracketed_and_the_wick_is_wet_before_each_trial():
    loop = Loop(RIG, **LADDER).run()
    (limit,) = loop.each("limit")
    assert limit["q_max_w"] <= LIMIT_W < limit["q_dryout_w"] <= 1.051 * limit["q_max_w"]
    assert limit["reason"] == "dryout"
    assert {step["wetted"] for step in loop.each("step") if step["set_w"]} == {1}
    assert len(loop.each("rewetted")) == 1


def test_proving_that_the_wick_has_rewetted_does_not_repeat_a_point():
    loop = Loop(RIG, **LADDER | {"start_w": 5, "step_w": 4.55}).run()
    powers_w = loop.each("point", "set_w")
    assert (
        len(powers_w) == len(set(powers_w)) < len([w for w in loop.each("step", "set_w") if 0 < w < LIMIT_W])
    )


def heat_into_the_wick(loop):
    """For each tick: the step's power, the heater's, and what the wick takes."""
    while loop.sweep.state != "done":
        loop.tick()
        demand = loop.sweep.demand
        yield demand.power_w, demand.power_w + demand.boost_w, loop.plant.boiling_w


@pytest.mark.parametrize(("lag_s", "share"), [(0, 0.75), (40, 0.9)])
def test_a_boost_saves_time_within_the_plans_power_and_the_wick_carries_no_more_than_the_step(lag_s, share):
    rig = small_rig(emulation={"block_j_per_k": 200, "heater_lag_s": lag_s})
    boosted, plain = (Loop(rig, **LADDER | {"step_w": 3, "boost": boost}) for boost in (True, False))
    ticks = [tick for tick in heat_into_the_wick(boosted) if tick[0]]
    climb = [
        tick
        for tick, top_w in zip(ticks, accumulate((t[0] for t in ticks), max), strict=True)
        if tick[0] == top_w
    ]
    assert max(heater_w - step_w for step_w, heater_w, _ in ticks) > 5
    assert max(heater_w for _, heater_w, _ in ticks) <= boosted.plan["max_power_w"]
    assert max(wick_w / step_w for step_w, _, wick_w in climb) < 1.005
    assert all(heater_w == step_w for step_w, heater_w, _ in heat_into_the_wick(plain))
    # The climbs are compared, since what follows the first dry-out hangs on where the last step fell.
    assert boosted.each("dryout", "time_s")[0] < share * plain.each("dryout", "time_s")[0]
    assert holds_the_limit(boosted)


def test_listed_powers_are_never_boosted():
    loop = Loop(small_rig(emulation={"block_j_per_k": 200}), powers_w=[5, 10, 15])
    assert all(heater_w == step_w for step_w, heater_w, _ in heat_into_the_wick(loop))


def test_a_first_step_above_the_limit_still_finds_it():
    (limit,) = Loop(RIG, **LADDER | {"start_w": 24}).run().each("limit")
    assert limit["q_max_w"] <= LIMIT_W < limit["q_dryout_w"] < 21


@pytest.mark.parametrize(
    ("ceiling", "reason"),
    [({"max_power_w": 11}, "power_ceiling"), ({"max_temp_c": 37}, "temperature_ceiling")],
)
def test_an_angle_that_ends_at_a_ceiling_is_at_least_with_the_reason(ceiling, reason):
    (limit,) = Loop(RIG, **LADDER | ceiling).run().each("limit")
    assert (limit["q_max_w"], limit["q_dryout_w"], limit["reason"]) == (11, None, reason)


def test_a_spike_over_the_ceiling_ends_nothing():
    loop = Loop(RIG, powers_w=[10])
    loop.distort = lambda read: [[500, 500], *read[1:]] if loop.time_s in (4, 50, 51) else read
    assert loop.run().each("limit", "reason") == ["plan_end"]


def test_a_plan_steps_down_and_repeats_at_each_angle():
    loop = Loop(RIG, powers_w=[5, 10], step_down=True, repeats=2, angles_deg=[20, 0]).run()
    assert [(p["repeat"], p["angle_deg"], p["set_w"], p["flags"]) for p in loop.each("point")] == [
        (repeat, angle_deg, *point)
        for repeat in (1, 2)
        for angle_deg in (20, 0)
        for point in ((5, []), (10, []), (5, ["descending"]))
    ]


def test_a_step_that_never_settles_times_out_and_is_flagged():
    loop = Loop(RIG, powers_w=[10], step_timeout_s=600)
    loop.distort = lambda read: [[temp_c + loop.time_s / 100 for temp_c in read[0]], *read[1:]]
    assert loop.run().each("point", "flags") == loop.each("limit", "flags") == [["timeout"]]


def test_a_point_that_drifts_while_it_is_recorded_gives_where_it_ends():
    loop = Loop(RIG, powers_w=[10]).run("steady")
    steady_s = loop.time_s
    loop.distort = lambda read: [[c + min(1, (loop.time_s - steady_s) / 30) for c in read[0]], *read[1:]]
    (point,) = loop.run().each("point")
    hot, _, cold = loop.sections(loop.plant.true_temps_c(10, 20))
    assert point["delta_t_k"] == pytest.approx(fmean(hot) + 1 - fmean(cold), abs=0.2)


def test_a_geysering_point_is_flagged_and_spans_whole_cycles():
    rig = small_rig(emulation={"geyser": {"from_w": 5, "to_w": 15, "amplitude_k": 2, "period_s": 20}})
    loop = Loop(rig, powers_w=[10]).run()
    (point,), (steady,) = loop.each("point"), loop.each("steady")
    assert (point["flags"], point["amplitude_k"]) == (["oscillating"], pytest.approx(2, rel=0.25))
    assert point["window_s"] % steady["period_s"] < 1.01


def test_lost_coolant_is_not_recorded_as_the_limit():
    loop = Loop(RIG, powers_w=[10]).run("steady")
    hot_s = loop.time_s

    def runaway(read):
        hot, middle, cold = read
        ramp_k = loop.time_s - hot_s
        return [
            [c + ramp_k for c in hot],
            [c + 1.3 * ramp_k for c in middle],
            [c + 1.5 * ramp_k for c in cold],
        ]

    loop.distort = runaway
    loop.run("sink_lost")
    assert (loop.sweep.demand.power_w, loop.each("dryout"), loop.each("limit")) == (0, [], [])


def test_a_rig_with_one_sensor_finds_its_limit_in_small_steps():
    loop = Loop(RIG, **LADDER | {"start_w": 12, "step_w": 2})
    loop.distort = lambda read: [read[0][:1], [], []]
    (limit,) = loop.run().each("limit")
    assert limit["q_max_w"] <= LIMIT_W < limit["q_dryout_w"]


def holds_the_limit(loop, limit_w=LIMIT_W):
    (limit,) = loop.each("limit")
    return limit["q_max_w"] <= limit_w < limit["q_dryout_w"] < 1.1 * limit_w


@pytest.mark.parametrize("after_s", [10, 40, 200])
@pytest.mark.parametrize("onset_s", [1, 30])
def test_lasting_interference_on_one_sensor_is_not_the_limit(after_s, onset_s):
    loop = Loop(RIG, **LADDER | {"start_w": 5, "step_w": 5})
    while loop.sweep.demand.power_w < 15:
        loop.tick()
    from_s = loop.time_s + after_s

    def struck(read):
        (first_c, *others), *rest = read
        return [[first_c + 4 * max(0, min(1, (loop.time_s - from_s) / onset_s)), *others], *rest]

    loop.distort = struck
    assert holds_the_limit(loop.run())


def test_a_cut_on_a_first_step_is_tried_once_more_before_it_counts():
    loop = Loop(RIG, powers_w=[24]).run()
    assert [(e["set_w"], e["tentative"]) for e in loop.each("dryout")] == [(24, True), (24, False)]
    assert loop.each("limit", "dryouts") == [1]


def test_the_search_narrows_on_the_plans_largest_temperature_difference():
    loop = Loop(RIG, **LADDER | {"start_w": 3, "step_w": 4, "max_delta_t_k": 8}).run()

    def delta_t_k(power_w):
        hot, _, cold = loop.sections(loop.plant.true_temps_c(power_w, 0))
        return fmean(hot) - fmean(cold)

    (limit,) = loop.each("limit")
    assert limit["criterion"] == "delta_t"
    assert delta_t_k(limit["q_max_w"]) < 8 < delta_t_k(limit["q_dryout_w"]) < 9
    assert all(("dryout" in p["flags"]) == (p["set_w"] >= limit["q_dryout_w"]) for p in loop.each("point"))


def test_a_runaway_is_cut_when_only_a_proof_has_shown_the_block_since_a_restart():
    loop = Loop(RIG, **LADDER | {"start_w": 5, "step_w": 4.55})
    while loop.sweep.checkpoint()["search"]["phase"] != CONFIRM:
        loop.tick()
    loop.sweep = Sweep(loop.plan, json.loads(json.dumps(loop.sweep.checkpoint())))
    assert holds_the_limit(loop.run())


def test_a_checkpoint_from_later_firmware_is_refused():
    plan = RIG.plan.model_dump()
    with pytest.raises(ValueError, match="later firmware"):
        Sweep(plan, Sweep(plan).checkpoint() | {"format": 2})


ALLOWED = {
    "": {"settle", "cooldown"},
    "settle": {"record", "cooldown"},
    "record": {"settle", "cooldown"},
    "cooldown": {"settle", "", "done"},
}


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    start_w=st.floats(6, 25),
    step_w=st.floats(5, 15),
    max_dryouts=st.integers(1, 4),
    step_down=st.booleans(),
    restarts_s=st.sets(st.integers(1, 2500), max_size=4),
)
def test_any_plan_with_any_restarts_follows_the_diagram_to_one_true_limit(restarts_s, **plan):
    loop = Loop(RIG, **LADDER | plan)
    saved, progress = loop.sweep.checkpoint(), 0
    while loop.sweep.state != "done":
        before = loop.sweep.state
        if loop.tick():
            saved = json.loads(json.dumps(loop.sweep.checkpoint()))
        sweep = loop.sweep
        assert sweep.state == before or sweep.state in ALLOWED[before]
        assert (
            (0 < sweep.demand.power_w <= 30)
            if sweep.state in ("settle", "record")
            else sweep.demand.power_w == 0
        )
        assert progress <= sweep.progress <= 1
        assert loop.time_s < 30_000
        progress = sweep.progress
        if loop.time_s in restarts_s and sweep.state != "done":
            loop.sweep = Sweep(loop.plan, saved)
    (limit,) = loop.each("limit")
    assert (limit["q_max_w"] or 0) <= 1.005 * LIMIT_W and limit["q_dryout_w"] > LIMIT_W
    assert all(wetted < 1 for wetted in loop.each("dryout", "wetted"))
