"""The real firmware and a real `serve --serial`, with a pseudo-terminal between them."""

import json
import queue
from unittest.mock import patch

from paho.mqtt.client import CallbackAPIVersion, Client

from benchmarks.audit import Witness
from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.bench import Bench


def assert_nothing_is_lost(witness):
    findings = witness.audit()
    assert findings.problems == []
    assert findings.stored == findings.sampled > 100
    return findings


def test_a_sweep_loses_nothing_to_boot_noise_damaged_bytes_and_an_unplugging(tmp_path):
    require("micropython")
    with Bench(small_rig(), tmp_path, usb=True) as bench:
        witness, cable = Witness(bench), bench.emulator.cable
        cable.error_rate = 3e-4  # about one sample in seven
        bench.command("start")
        bench.run_until(lambda: bench.heater_w > 12)
        bench.inject("link-outage", for_s=90)
        assert bench.run_to_end() == "idle"

        findings = assert_nothing_is_lost(witness)
        assert cable.damaged_bytes > 30
        assert [findings.count(name) for name in ("boot", "point", "dryout", "finished")] == [1, 2, 1, 1]


def test_a_port_that_is_open_but_unread_holds_up_no_tick_and_live_data_then_reaches_mqtt(tmp_path):
    require("micropython")
    with Bench(small_rig(), tmp_path, usb=True) as bench:
        witness, cable = Witness(bench), bench.emulator.cable
        bench.command("hold", power_w=10)
        cable.unread = True
        bench.advance(200)
        assert bench.heater_w > 9
        cable.unread = False
        assert assert_nothing_is_lost(witness).sampled > bench.now_s * 0.5
        assert bench.emulator.boots == 1

        heard = queue.Queue()
        client = Client(CallbackAPIVersion.VERSION2)
        client.on_subscribe = lambda *_: heard.put(None)
        client.on_message = lambda client, data, message: heard.put(json.loads(message.payload))
        client.connect(*bench.host.broker)
        client.subscribe("wickwatch/v1/small/sample")
        client.loop_start()
        try:
            heard.get(timeout=30)
            bench.catch_up()
            sample = heard.get(timeout=30)
        finally:
            client.disconnect()
            client.loop_stop()
        assert sample["state"] == "hold" and sample["status"]["heater_on"]


def test_a_board_whose_port_is_closed_falls_silent_and_sends_its_backlog_once_it_is_opened(tmp_path):
    require("micropython")
    with Bench(small_rig(), tmp_path, usb=True) as bench:
        witness, delivery = Witness(bench), bench.emulator.cable.delivery
        bench.command("hold", power_w=10)
        bench.kill_host()
        bench.advance(15)
        with patch.object(delivery, "sent") as sent:
            bench.advance(120)
        assert (sent.call_count, bench.heater_w > 9) == (0, True)
        bench.start_host()
        assert_nothing_is_lost(witness)
