"""Alerts from the real firmware, through a real `serve`."""

from benchmarks.synthetic_board import wait_until
from benchmarks.webhook import Webhook
from tests.rigs import small_rig
from wickwatch.hil.bench import Bench
from wickwatch.host.alerts.destinations import add_destination


def test_the_dryout_alert_arrives_and_does_so_too_past_a_failing_webhook_and_a_killed_host(tmp_path):
    with Webhook() as up, Webhook() as down, Bench(small_rig(), tmp_path) as bench:
        down.status = 503
        for hook in (up, down):
            add_destination(tmp_path, hook.url)
        bench.command("start")
        bench.run_until(lambda: bench.heater_w > 20)
        bench.run_until(lambda: bench.heater_w == 0)
        bench.catch_up()
        [message] = wait_until(lambda: down.attempts and up.messages("Dry-out on small"))
        assert "at +20° and 25.0 W" in message and "The board had switched the heater off." in message

        bench.kill_host()
        assert down.received == []
        down.status = 200
        bench.start_host()
        [late] = wait_until(lambda: down.messages("Dry-out on small"))
    assert message in late


def test_no_alert_says_that_a_heater_is_off_whose_switches_have_both_failed_closed(tmp_path):
    with Webhook() as hook, Bench(small_rig(), tmp_path) as bench:
        add_destination(tmp_path, hook.url)
        bench.command("hold", power_w=10)
        bench.run_until(lambda: bench.heater_w > 9)
        bench.advance(10)
        bench.inject("relay-welded")
        bench.inject("mosfet-stuck")
        bench.run_until(lambda: bench.catch_up()["status"]["trip"], 60)
        wait_until(lambda: bench.advance(0.05) or hook.messages("will not switch off"))
        assert bench.heater_w > 40
        alerts = bench.host.get("alerts")
    assert [(alert["kind"], alert["heater"]) for alert in alerts] == [
        ("trip", "unknown"),
        ("heater_stuck", "on"),
    ]
    assert all(alert["emulated"] for alert in alerts)
    assert [each["title"] for each in hook.received] == [
        "Emulated: Trip on small",
        "Emulated: Heater will not switch off on small",
    ]
    assert all(message.startswith("Emulated: ") for message in hook.messages())
