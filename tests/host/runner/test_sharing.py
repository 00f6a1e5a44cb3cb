"""Four pipes on one logger and one supply."""

import pytest

from tests.benches import LAN, Workbench, small_bench
from wickwatch.host.runner.sharing import conflict

LIMITS_W = (12, 19, 22, 27)


def pipe(number, supply=None, **keys):
    keys = {"first_channel": 101 + 4 * number, "emulation": {"limit_w": LIMITS_W[number]}} | keys
    plan = {"powers_w": None, "start_w": 5, "step_w": 5}
    return small_bench({"output": number + 1} | (supply or {}), name=f"pipe{number}", plan=plan, **keys)


PIPES = [pipe(number) for number in range(4)]


def test_four_pipes_finish_with_their_own_limits_while_one_of_them_trips(tmp_path):
    with Workbench(tmp_path, *PIPES) as bench:
        for rig in PIPES:
            assert not bench.command("start", rig)
        bench.run_until(lambda: all(bench.heater_w(rig) > 4 for rig in PIPES), 600)
        bench.lab.probes["pipe1"][0].junction.open = True
        others = [PIPES[0], *PIPES[2:]]
        bench.run_until(lambda: all(bench.events("finished", rig) for rig in others), 20_000)
        assert bench.trip(PIPES[1])["reason"] == "sensor" and bench.heater_w(PIPES[1]) == 0
        assert not any(bench.events("trip", rig) for rig in others)

        bench.lab.probes["pipe1"][0].mend()
        assert not bench.command("clear", PIPES[1]) and not bench.command("resume", PIPES[1])
        bench.run_until(lambda: bench.events("finished", PIPES[1]), 20_000)
        for rig in PIPES:
            (limit,) = bench.events("limit", rig)
            assert limit["q_max_w"] <= bench.world(rig).plant.true_limit_w(20) <= limit["q_dryout_w"]


@pytest.mark.parametrize("fault", ["logger-hangs", "logger-restarts", "supply-hangs", "supply-restarts"])
def test_each_is_off_if_the_shared_instrument_fails(tmp_path, fault):
    with Workbench(tmp_path, *PIPES) as bench:
        assert [bench.hold(8, rig) for rig in PIPES] == [None] * 4
        bench.inject(fault)
        bench.advance(14)
        assert [(bench.trip(rig)["reason"], bench.heater_w(rig)) for rig in PIPES] == [("instrument", 0)] * 4


def test_a_pipe_that_joins_and_starts_never_interrupts_one_that_is_heating(tmp_path):
    with Workbench(tmp_path, *PIPES[:2], enrolled=1) as bench:
        bench.hold(8)
        heater, powers_w = bench.world().heater, []
        refresh = heater.refresh
        heater.refresh = lambda: (refresh(), powers_w.append(heater.power_w))
        bench.enrol(PIPES[1])
        assert bench.hold(8, PIPES[1]) is None
        assert bench.trip() is None and min(powers_w) > 7.9


def test_a_rig_takes_up_new_limits_only_between_runs(tmp_path):
    with Workbench(tmp_path, PIPES[0]) as bench:
        bench.hold(8)
        bench.enrol(pipe(0, limits={"max_power_w": 31}))
        assert not bench.command("hold", power_w=32)
        bench.order("pipe0", "stop")
        bench.advance(10)
        assert "limit of 31" in bench.command("hold", power_w=32)


def test_a_scan_must_have_room_for_the_channels_of_all():
    *three, fourth = [pipe(number, logger={"scan_s": 1}) for number in range(4)]
    assert conflict(three[-1], three) is None and "16 channels" in conflict(fourth, three)


@pytest.mark.parametrize(
    ("other", "complaint"),
    [
        (pipe(1, first_channel=104), "channel 104"),
        (pipe(1, {"output": 1}), "output 1"),
        (pipe(1, {"watchdog": False}), "describe their supply differently"),
        (pipe(1, logger={"scan_s": 5}), "describe their logger differently"),
        (pipe(1, logger={"address": LAN.format(8)}), "share their logger too"),
        (pipe(1, logger={"alarm": 1}), "the same alarm"),
        (
            pipe(1, bath={"model": "huber", "address": LAN.format(1)}, supply={"address": LAN.format(8)}),
            "only a",
        ),
    ],
)
def test_rigs_that_cannot_share_are_told_why(other, complaint):
    assert complaint in conflict(other, PIPES[:1])
