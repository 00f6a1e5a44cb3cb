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


def test_alerts_follow_a_hand_tilted_rig_through_a_power_cut_and_two_trips(tmp_path):
    by_hand = {
        "drive": "manual",
        "step_pin": None,
        "dir_pin": None,
        "steps_per_deg": None,
        "inclinometer": None,
    }
    with Bench(small_rig(tilt=by_hand, plan={"auto_resumes": 1}), tmp_path) as bench:

        def newest(kind):
            bench.run_until(lambda: bench.catch_up() and alerts_of(kind), 600)
            return alerts_of(kind)[-1]["message"]

        def alerts_of(*kinds):
            return [alert for alert in bench.host.get("alerts") if alert["kind"] in kinds]

        bench.command("start")
        bench.advance(5)
        bench.inject("power-cut")
        assert "will not heat until you confirm" in newest("resumed")
        assert "lost power and restarted. It is resuming the run by itself." in newest("interrupted")
        bench.advance(30)
        assert bench.heater_w == 0
        bench.command("confirm")
        bench.run_until(lambda: bench.heater_w > 9, 600)
        bench.inject("sensor-open")
        assert newest("trip").endswith("The board had switched the heater off.")
        bench.advance(10)
        bench.mend()
        bench.command("clear")
        bench.command("hold", power_w=10)
        bench.run_until(lambda: bench.heater_w > 9, 600)
        bench.inject("mosfet-stuck")
        assert newest("heater_cut").endswith("The heater was measured to be off.")
        assert bench.heater_w == 0
        told = [(alert["kind"], alert["heater"]) for alert in alerts_of("trip", "heater_cut")]
    assert told == [("trip", "off"), ("trip", "unknown"), ("heater_cut", "off")]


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
