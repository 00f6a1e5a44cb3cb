"""Plans of steps on the engine, with the plant behind it."""

import json
from itertools import pairwise
from random import Random

import pytest
from pytest import approx

from benchmarks.closed_loop.cases import Case
from benchmarks.closed_loop.model_rig import ModelRig
from tests.rigs import SMALL, small_rig
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.shared.engine.engine import Engine
from wickwatch.shared.engine.recovery import recover

ON, OFF = {"power_w": 12, "for_s": 150}, {"power_w": 0, "for_s": 60}
CALM = {"noise_k": 0.03, "quantum_k": 1 / 128, "spikes_per_h": 0, "failed_share": 0, "drift_k": 0}


class Stepping(ModelRig):
    def __init__(self, steps, scan_s=1.0, emulation=None, sensors=SMALL["sensors"], **plan):
        rig = small_rig(
            sensors=sensors,
            coolant={"meter": None},
            tilt={"drive": "manual", "inclinometer": None, "step_pin": None, "dir_pin": None},
            plan={"steps": steps, "auto_resumes": 100, **plan},
            emulation=emulation or {},
        )
        super().__init__(Case(0, rig, tau_s=20, drift_period_s=1, **CALM), scan_s)
        self.events, self.heated_s, self.saves, self._hot_c = [], 0.0, 0, {}
        self._memory.save = self._save
        self.obey("start", plan=board_plan(rig))

    def _save(self):
        self._flash, self._memory.unsaved = json.dumps(self._memory.state), False
        self.saves += 1

    def run(self, for_s=50_000):
        until_s = self.time_s + for_s
        while self.engine.runs.procedure and self.time_s < until_s:
            is_heated, scan = self.power_w() > 0 and self.engine.runs.state != "selftest", self.scan()
            self.heated_s += is_heated * scan.dt_s
            self._hot_c[round(self.time_s)] = scan.temps_c[0]
            for event in self.tick(scan):
                time_s = event["time_s"] - event.get("late_s", 0)
                self.events.append(event | {"time_s": time_s, "hot_c": self._hot_c.get(round(time_s))})
        return self

    def cut_power(self):
        self.heater.drive(0.0)
        self.plant.step(100, 0.0, 0, self.flow_l_min)
        self._memory.state = json.loads(self._flash) | {"after_boot": None}
        self.engine = Engine(self.engine.apparatus, self._memory, self._memory)
        recover(self.engine.runs, "power", None)

    def each(self, name, *fields):
        named = [event for event in self.events if event["event"] == name]
        return [tuple(event.get(field) for field in fields) for event in named] if fields else named

    @property
    def ending(self):
        assert self.power_w() == 0
        return self.events[-1]["event"], self.events[-1]["reason"]


@pytest.mark.parametrize("scan_s", [1, 3])
def test_each_cycle_has_its_times_and_one_point(scan_s):
    rig = Stepping([ON, OFF], scan_s, cycles=4).run()
    assert rig.ending == ("finished", "plan_end")
    assert rig.each("point", "cycle", "step", "set_w") == [(cycle, 1, 12) for cycle in (1, 2, 3, 4)]
    lengths_s = [later - earlier for (earlier,), (later,) in pairwise(rig.each("step", "time_s"))]
    assert lengths_s == approx([150, 60] * 3 + [150], abs=0.7 * scan_s)


def test_steps_end_at_their_temperatures_and_at_steady_state():
    steps = [{"power_w": 15, "until_c": 35}, {"power_w": 0, "until_c": 25}]
    steps += [{"power_w": 8, "until": "steady"}, {"power_w": 0, "until": "steady"}]
    rig = Stepping(steps, cycles=2).run()
    _, at_top_c, at_bottom_c, settled_c, cold_c = (hot_c for (hot_c,) in rig.each("step", "hot_c")[:5])
    assert (at_top_c, at_bottom_c) == approx((35, 25), abs=1.5)
    assert (settled_c, cold_c) == approx([rig.plant.true_temps_c(w, 0)[0] for w in (8, 0)], abs=0.5)
    unsettled = [(step, "unsettled" in flags) for step, flags in rig.each("point", "step", "flags")]
    assert unsettled == [(1, True), (3, False)] * 2


def test_a_temperature_that_is_out_of_reach_ends_the_run():
    rig = Stepping([{"power_w": 2, "until_c": 90}, OFF], cycles=9, step_timeout_s=200).run()
    assert rig.ending == ("finished", "timeout") and rig.heated_s == approx(200, abs=2)


@pytest.mark.parametrize("seed", range(3))
def test_power_cuts_at_any_moment_lose_and_repeat_no_point_and_no_heating(seed):
    ageing, random = {"power_w": 10, "for_s": 450, "point_every_s": 150}, Random(seed)
    rig = Stepping([ageing, OFF, ON], cycles=3)
    while rig.run(random.uniform(20, 500)).engine.runs.procedure:
        rig.cut_power()
    assert rig.ending == ("finished", "plan_end") and len(rig.each("resumed")) > 4
    places = [(1, 0), (1, 150), (1, 300), (3, 0)]
    assert rig.each("point", "cycle", "step", "after_s") == [(c, *at) for c in (1, 2, 3) for at in places]
    assert rig.heated_s >= 3 * 600
    assert [k / w for k, w in rig.each("point", "delta_t_k", "set_w")] == approx([1.05] * 12, abs=0.1)


def test_a_long_step_with_one_point_loses_at_most_two_hours_to_a_power_cut():
    rig = Stepping([{"power_w": 10, "for_s": 4 * 3600}], scan_s=5).run(2.5 * 3600)
    rig.cut_power()
    assert len(rig.run().each("point")) == 1 and rig.heated_s == approx(4.5 * 3600, abs=100)


def test_cycles_that_give_no_points_are_still_counted_through_a_power_cut_for_one_write_a_step():
    steps = [{"power_w": 17, "for_s": 60}, {"power_w": 0, "for_s": 60}]
    rig = Stepping(steps, cycles=30, point_every_cycles=12).run(2000)
    cycle = rig.engine.status["cycle"]
    rig.cut_power()
    assert rig.run(1).engine.status["cycle"] == cycle == 17
    assert rig.run().each("point", "cycle") == [(1,), (13,), (25,), (30,)]
    assert len(rig.events) < 20 and 60 <= rig.saves < 72


def test_an_ageing_pipe_stops_at_the_stated_rise_and_is_not_taken_for_dry():
    ageing = {"resistance_pct_per_1000_h": 20_000}
    steps = [{"power_w": 10, "for_s": 36_000, "point_every_s": 600}]
    rig = Stepping(steps, 2, ageing, stop_rise_pct=50).run()
    first_k, *_, before_k, over_k, _ = (k for (k,) in rig.each("point", "delta_t_k"))
    assert rig.ending == ("finished", "resistance_rise") and not rig.each("dryout")
    assert before_k < 1.5 * first_k < over_k
    assert rig.plant.true_resistance_k_per_w(10, 0) == approx(
        rig.each("point")[-1]["delta_t_k"] / 10, rel=0.06
    )


def test_sensors_that_gas_has_covered_are_not_taken_to_have_come_off():
    tips = [
        {"name": f"C{mm}", "role": "condenser", "position_mm": mm, "cs_pin": mm % 28} for mm in (137, 149)
    ]
    steps = [{"power_w": 8, "until": "steady"}, {"power_w": 30, "for_s": 900, "point_every_s": 300}]
    gassy = {"gas_umol_per_1000_h": 150, "sink_k_per_w": 0.5, "resistance_k_per_w": 0.4, "limit_w": 50}
    rig = Stepping(steps, 1, gassy, SMALL["sensors"] + tips, cycles=6).run()
    assert rig.ending == ("finished", "plan_end") and not rig.each("sensor_left_out")
    *_, near_c, _, tip_c = rig.each("point")[-1]["temps_c"]
    assert tip_c < 22 and near_c > 35


def test_a_heavy_rig_that_warms_up_over_many_cycles_has_no_rise_of_resistance():
    steps = [{"power_w": 15, "for_s": 30}, {"power_w": 0, "for_s": 20}]
    rig = Stepping(steps, 2, {"block_j_per_k": 150}, cycles=100, stop_rise_pct=10).run()
    assert rig.ending == ("finished", "plan_end")
    assert rig.each("point")[-1]["delta_t_k"] > 2 * rig.each("point")[0]["delta_t_k"]


@pytest.mark.parametrize("before", [[], [ON]])
def test_a_dry_out_cuts_the_heater_and_ends_the_run_after_one_more_try_at_most(before):
    rig = Stepping([*before, {"power_w": 26, "for_s": 3000}, OFF], cycles=5).run()
    assert rig.ending == ("finished", "dryout") and rig.events[-1]["cycle"] == 1
    assert rig.each("dryout", "tentative", "heater_on") in ([(False, False)], [(True, False), (False, False)])
    assert max(hot_c for (hot_c,) in rig.each("dryout", "hot_c")) < 90


@pytest.mark.parametrize(
    ("plan", "reason"), [({"max_temp_c": 30}, "temperature_ceiling"), ({"max_delta_t_k": 8}, "dryout")]
)
def test_the_plans_own_bounds_end_the_run(plan, reason):
    assert Stepping([ON, OFF], cycles=5, **plan).run().ending == ("finished", reason)


def test_a_condenser_that_is_still_hot_after_the_first_cycle_has_not_lost_its_cooling():
    hot_sink = {"sink_k_per_w": 1.2, "resistance_k_per_w": 0.5, "block_j_per_k": 25}
    assert Stepping([ON | {"for_s": 400}, OFF], 1, hot_sink, cycles=2).run().ending == (
        "finished",
        "plan_end",
    )


def test_lost_cooling_still_trips():
    rig = Stepping([{"power_w": 12, "for_s": 20_000, "point_every_s": 300}]).run(700)
    rig.flow_l_min = 0
    assert rig.run().ending == ("trip", "coolant")


def test_a_sweep_step_finds_the_limit_in_each_cycle_even_through_a_power_cut():
    rig = Stepping([ON, {"sweep": True}], cycles=2)
    while len(rig.each("point")) < 2:
        rig.run(10)
    rig.cut_power()
    assert rig.run().ending == ("finished", "plan_end")
    assert rig.each("limit", "cycle", "step", "q_max_w", "q_dryout_w") == [(1, 2, 15, 25), (2, 2, 15, 25)]
    assert rig.each("point", "step", "set_w") == [(1, 12), (2, 10), (2, 15)] * 2
