"""What the user is told of a stop, a hold or a trip, against the true power in the heater."""

import json
import os
import signal
import sys
import time
from contextlib import closing, contextmanager

import httpx
import pytest
from typer.testing import CliRunner

from benchmarks.reaction import heat, make_ready
from benchmarks.synthetic_board import wait_until
from benchmarks.webhook import Webhook
from tests.firmware.stored import peak_w
from tests.rigs import small_rig
from wickwatch.hil.cables.tcp import TcpCable
from wickwatch.hil.emulator import Emulator
from wickwatch.host.alerts.destinations import add_destination, remove_destination
from wickwatch.host.cli.main import app
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.provisioning.bundle import Network, write_bundle
from wickwatch.host.provisioning.enrolment import read_enrolment
from wickwatch.host.service import client

COMMANDS = "rigs/small/commands"


@contextmanager
def paced(bench, speed=10):
    bench.emulator.pace.speed = speed
    try:
        yield
    finally:
        bench.emulator.pace.speed = None


def cli(bench, *arguments):
    """The outcome, or the error that `main` would print."""
    with paced(bench), bench.running():
        done = CliRunner().invoke(app, [*arguments, "--data", str(bench.data)])
    return done.exit_code, done.output + str(done.exception or "")


def second_board(bench, folder):
    """Flashed from the same rig file and data folder."""
    enrolment, cable = read_enrolment(bench.data, bench.rig.id), TcpCable(bench.host.broker)
    emulator = Emulator(bench.rig, folder, cable)
    network = Network("emulated", "", "127.0.0.1", cable.port, bench.rig.id, enrolment.broker_password)
    write_bundle(emulator.interpreter.bundle, enrolment, network, True)
    return emulator


def test_two_boards_with_one_name_raise_an_alert_and_stop_reaches_both(open_bench, tmp_path):
    with open_bench(small_rig()) as bench, closing(second_board(bench, tmp_path)) as twin:

        def run(boards, condition):
            def step():
                for board in boards:
                    board.step()
                return condition()

            return wait_until(step)

        def command(boards, do, **fields):
            path = f"commands/{bench.host.post(COMMANDS, {'do': do, **fields})['id']}"
            run(boards, lambda: bench.host.get(path)["state"] != "pending")
            return bench.host.get(path)

        heat(bench, for_s=2)
        ids = [bench.catch_up()["status"]["board"]]
        run([twin], lambda: bench.live()["state"] == "idle")
        ids.append(bench.live()["status"]["board"])
        assert command([twin], "hold", power_w=12)["state"] == "confirmed"
        run([twin], lambda: twin.world.heater.power_w > 10)

        both = [bench.emulator, twin]
        bench.emulator.pace.speed = twin.pace.speed = 10
        [alert] = run(both, lambda: [each for each in bench.host.get("alerts") if each["kind"] == "problem"])
        assert ids[0] != ids[1] and all(board_id in alert["message"] for board_id in ids)
        assert [run["status"] for run in bench.host.get("runs")] == ["running", "running"]
        with pytest.raises(InputError, match="2 boards have the name small"):
            bench.host.post(COMMANDS, {"do": "hold", "power_w": 5})

        assert min(board.world.heater.power_w for board in both) > 5
        ticket = bench.host.post(COMMANDS, {"do": "stop"})
        run([twin], lambda: twin.world.now_s > (twin.world.heater.off_since_s or float("inf")) + 10)
        assert bench.heater_w > 5 and bench.host.get(f"commands/{ticket['id']}")["state"] == "pending"
        run(both, lambda: bench.host.get(f"commands/{ticket['id']}")["state"] == "confirmed")
        assert [board.world.heater.power_w for board in both] == [0, 0]


def test_stop_succeeds_only_once_the_measured_power_is_zero(bench):
    heat(bench, for_s=2)
    bench.inject("mosfet-stuck")
    bench.inject("relay-welded")
    bench.advance(1)
    status, said = cli(bench, "stop")
    assert status == 1 and "The heater is still on" in said
    assert bench.heater_w > 50 and f"still measures {bench.heater_w:.1f} W" in said

    bench.mend()
    bench.inject("monitor-vanishes")
    bench.advance(2)
    with pytest.raises(WickwatchError, match="monitor gives no reading"):
        bench.command("stop")

    bench.mend()
    bench.advance(2)
    status, said = cli(bench, "stop")
    assert (status, bench.heater_w) == (0, 0) and "It measures no power" in said


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot be suspended with a signal")
def test_a_hold_that_a_hung_host_reads_too_late_never_heats(bench, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT_S", 0.2)
    monkeypatch.setattr(client, "OBEY_WITHIN_S", 0.6)
    bench.catch_up()
    runs, pid = bench.host.get("runs"), json.loads((bench.data / "serve.json").read_bytes())["pid"]
    with closing(client.Host(bench.data)) as host:
        os.kill(pid, signal.SIGSTOP)
        try:
            began_s = time.monotonic()
            with pytest.raises(WickwatchError, match="does not answer"):
                host.command("small", "hold", power_w=10)
            assert time.monotonic() - began_s >= 0.6
            with pytest.raises(httpx.ReadTimeout):  # A script that gives no expiry.
                httpx.post(
                    f"{bench.url}/api/v1/{COMMANDS}",
                    json={"do": "hold", "power_w": 10},
                    headers={"Authorization": f"Bearer {bench.token}"},
                    timeout=0.2,
                    trust_env=False,
                )
        finally:
            os.kill(pid, signal.SIGCONT)
    with pytest.raises(InputError, match="had expired"):
        bench.host.post(f"{COMMANDS}?expires_unix={time.time() - 1}", {"do": "hold", "power_w": 10})
    assert peak_w(bench, 60) == 0
    assert len(bench.host.get("runs")) == len(runs)


def test_a_hold_that_is_held_up_on_its_way_to_the_board_expires_there(bench, monkeypatch):
    cable, held = bench.emulator.cable, []
    bench.catch_up()
    with monkeypatch.context() as patch:
        patch.setattr(cable, "_from_broker", held.append)
        cable.stop_waiting()
        ticket = bench.host.post(f"{COMMANDS}?expires_unix={time.time() + 1}", {"do": "hold", "power_w": 10})
        time.sleep(1)
        bench.advance(3)
    assert b'"do":"hold"' in b"".join(held)
    cable._from_broker(b"".join(held))
    assert peak_w(bench, 30) == 0
    assert bench.host.get(f"commands/{ticket['id']}")["state"] != "confirmed"
    bench.command("stop")


def test_a_trip_overtakes_the_alert_that_a_slow_webhook_is_holding_and_each_goes_once(bench):
    with Webhook() as hook:
        added = add_destination(bench.data, hook.url)
        wait_until(lambda: bench.host.get("status")["destinations"])
        hook.answering.clear()
        heat(bench, for_s=2)
        bench.command("stop")
        wait_until(lambda: hook.attempts == 1)
        held_s = time.monotonic()
        heat(bench, for_s=2)
        bench.inject("sensor-open")
        bench.run_until(lambda: bench.catch_up()["status"]["trip"], 60)
        wait_until(lambda: hook.attempts == 2)
        assert bench.heater_w == 0
        time.sleep(max(0, held_s + 5.5 - time.monotonic()))  # Apprise by itself gives up after 4 s.
        hook.answering.set()
        wait_until(lambda: not bench.host.get("status")["destinations"][0]["waiting"])
        assert sorted(each["title"] for each in hook.received) == [
            "Emulated: Run stopped on small",
            "Emulated: Trip on small",
        ]
        remove_destination(bench.data, added.id)
    make_ready(bench)
