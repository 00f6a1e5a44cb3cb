"""Joining Wi-Fi and looking up the broker's name never hold up the tick."""

from contextlib import closing
from unittest.mock import patch

import numpy as np
import pytest

from benchmarks.reaction import POWER_W, heat, make_ready
from tests.firmware.name_server import NameServer, answer
from tests.firmware.stored import stored
from tests.rigs import small_rig
from wickwatch.host.provisioning.bundle import Network, write_bundle
from wickwatch.host.provisioning.enrolment import read_enrolment


@pytest.fixture(scope="module")
def named(open_bench):
    with open_bench(small_rig()) as bench:
        enrolment, emulator = read_enrolment(bench.data, "small"), bench.emulator
        network = Network(
            "lab", "", "broker.lab.test", emulator.cable.port, "small", enrolment.broker_password
        )
        write_bundle(emulator.interpreter.bundle, enrolment, network)
        with closing(NameServer(emulator)) as names:
            yield bench, names


@pytest.fixture
def bench(named):
    bench, names = named
    names.reply = answer
    make_ready(bench)
    heat(bench, for_s=2)
    return bench


def assert_the_tick_kept_time(bench):
    run = stored(bench)
    assert (run.status, bench.heater_w) == ("running", pytest.approx(POWER_W, rel=0.01))
    assert np.diff(run.recording.time_s).max() < 1.2


def test_the_board_asks_for_its_broker_by_name(bench, named):
    assert named[1].queries[0][12:] == b"\x06broker\x03lab\x04test\x00\x00\x01\x00\x01"


def test_wifi_is_joined_again_after_each_outage(bench):
    for length_s in (1, 30, 90):
        bench.inject("link-outage", for_s=length_s)
        bench.advance(length_s)
        back_s = bench.now_s
        bench.catch_up()
        assert bench.now_s - back_s < 60
    assert_the_tick_kept_time(bench)


@pytest.mark.parametrize(
    "reply",
    [
        lambda query: None,
        lambda query: query[:2] + b"\x81\x83" + query[4:],
        lambda query: answer(query)[:-3],
        lambda query: query[:2] + b"\xff" * 300,
        lambda query: bytes([query[0] ^ 1]) + answer(query, "127.0.0.2")[1:],
    ],
    ids=["silent", "no such name", "cut short", "rubbish", "to another query"],
)
def test_a_failed_look_up_costs_no_tick_and_the_last_address_serves(bench, named, reply):
    names = named[1]
    names.reply, asked = reply, len(names.queries)
    bench.inject("half-open")
    assert_the_tick_kept_time(bench)
    assert len(names.queries) > asked


def test_a_board_that_starts_while_the_name_server_is_down_connects_once_it_is_back(bench, named):
    names, delivery = named[1], bench.emulator.cable.delivery
    names.reply = lambda query: None
    bench.inject("power-cut", for_s=1)
    bench.advance(3)
    heard = delivery.live_samples
    bench.advance(60)
    assert delivery.live_samples == heard
    names.reply = answer
    assert bench.catch_up()["state"] == "interrupted"


@pytest.mark.parametrize("codes", [b"\x00\x80", b"\x80\x00"], ids=["second topic", "first topic"])
def test_a_board_whose_subscription_is_refused_stays_offline_until_it_is_granted(bench, codes):
    cable, suback = bench.emulator.cable, b"\x90\x04\x00\x01"
    pass_on, refusals = cable._from_broker, []

    def refuse(data):
        if data.startswith(suback):
            refusals.append(data)
            data = suback + codes + data[len(suback + codes) :]
        pass_on(data)

    with patch.object(cable, "_from_broker", refuse):
        bench.inject("half-open")
        bench.run_until(lambda: refusals, 60)
        heard = cable.delivery.live_samples
        bench.advance(20)
        assert cable.delivery.live_samples == heard
        assert len(refusals) > 1
    bench.drain()
    assert_the_tick_kept_time(bench)
    bench.command("stop")
    assert bench.catch_up()["status"]["heater_on"] is False
