"""The alerter on a real service, broker and webhook, with a board that says what each test needs."""

import json
import logging
import sqlite3
import time
from contextlib import closing, contextmanager

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig, wait_until
from benchmarks.webhook import SECRET_PATH, Webhook
from wickwatch.host.alerts import Alerter, alerter, damper, destinations, remote, watch
from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.destinations import add_destination, remove_destination
from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.service import Service, messages
from wickwatch.host.service import service as service_module
from wickwatch.host.store.schema import STORE_FILE


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    for module, name in [
        (alerter, "CHECK_S"), (remote, "FIRST_RETRY_S"), (damper, "FIRST_HOLD_S"), (watch, "SILENT_DELAY_S"),
        (watch, "STUCK_DELAY_S"), (watch, "PROBLEM_DELAY_S"), (service_module, "LOCKED_AFTER_S"),
    ]:  # fmt: skip
        monkeypatch.setattr(module, name, 0.02)
    monkeypatch.setattr(messages, "ONLINE_S", 1000)


@pytest.fixture
def hook(tmp_path):
    with Webhook() as hook:
        add_destination(tmp_path, hook.url)
        yield hook


@pytest.fixture
def board(tmp_path):
    return SyntheticBoard(enrol(tmp_path, synthetic_rig()))


@contextmanager
def serving(data, board):
    with Service(data) as service, board.connect(service.broker.host, service.broker.port):
        running = Alerter(service)
        running.start()
        try:
            yield service, running
        finally:
            running.stop()


def kinds(running):
    return [alert.kind for alert in running.ledger.after(0, 1000)]


def test_a_dryout_reaches_the_webhook_the_topic_and_the_terminal_once(tmp_path, board, hook, capsys):
    published, subscribed = [], []
    with serving(tmp_path, board) as (service, _):
        client = Client(CallbackAPIVersion.VERSION2)
        client.on_message = lambda *args: published.append(json.loads(args[2].payload))
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect(service.broker.host, service.broker.port)
        client.subscribe("wickwatch/v1/bench/alert")
        client.loop_start()
        wait_until(lambda: subscribed)
        board.sample()
        board.event("dryout", power_w=80.0)
        board.resend()
        wait_until(lambda: hook.received and published)
        client.disconnect()
    with serving(tmp_path, board):
        pass
    [message] = hook.messages()
    assert message.startswith("Dry-out on bench at +90° and 80.0 W.")
    assert [(each["kind"], each["heater"], each["message"]) for each in published] == [
        ("dryout", "off", message)
    ]
    assert capsys.readouterr().err.count(message) == 1


def test_a_finished_runs_alert_counts_its_own_trips_across_a_restart(tmp_path, board, hook):
    with serving(tmp_path, board):
        board.run = "first"
        board.event("trip", reason="coolant")
        wait_until(lambda: hook.received)
    with serving(tmp_path, board):
        for name in ("resumed", "trip", "resumed", "finished"):
            board.event(name)
        wait_until(lambda: hook.messages("its end, after 2 trips."))
        board.run = "second"
        board.event("finished")
        wait_until(lambda: hook.messages("come to its end."))


def test_a_failing_destination_is_retried_and_its_url_is_never_logged(tmp_path, board, hook, caplog):
    caplog.set_level(logging.INFO)
    hook.status = 503
    with serving(tmp_path, board) as (_, running):
        board.event("trip", reason="coolant")
        wait_until(lambda: hook.attempts >= 3)
        assert running.destinations() == [
            {"id": 1, "service": "JSON", "name": "", "waiting": 1, "failing": True}
        ]
        hook.status = 200
        wait_until(lambda: hook.messages("Reason: coolant"))
    assert len(hook.received) == 1
    assert "Cannot send alerts to destination 1" in caplog.text
    assert SECRET_PATH not in caplog.text
    assert SECRET_PATH.encode() not in (tmp_path / "alerts.sqlite").read_bytes()


def test_a_hanging_destination_delays_neither_ingest_nor_another(tmp_path, board, hook):
    hook.answering.clear()
    with Webhook() as prompt:
        add_destination(tmp_path, prompt.url)
        with serving(tmp_path, board):
            board.event("onset", heater_on=True)
            wait_until(lambda: hook.attempts)
            board.event("dryout")
            board.deliver()
            wait_until(lambda: len(prompt.received) == 2)
            assert (hook.attempts, hook.received) == (1, [])
            hook.answering.set()


def test_a_long_backlog_comes_as_its_trip_and_one_dated_digest(tmp_path, board, hook, monkeypatch):
    monkeypatch.setattr(remote, "GATHER_S", 1)
    for _ in range(40):
        board.event("dryout")
    board.event("trip", reason="over_temperature")
    board.ms += 3 * 3600_000
    with serving(tmp_path, board) as (service, running):
        board.tick_until(lambda: service.live("bench") and len(board.unacknowledged) < 45)
        board.deliver(resend_s=0.2)
        wait_until(lambda: len(hook.received) == 2)
        assert len(kinds(running)) == 41
    trip, rest = hook.messages()
    assert "over temperature" in trip and "That was 3 h" in trip
    assert "32 more are on the live page" in rest and "That was 3 h" in rest


def test_a_trip_that_the_one_lane_of_release_0_1_left_unsent_still_goes(tmp_path, board, hook):
    [destination] = destinations.read_destinations(tmp_path)
    with closing(Ledger(tmp_path)) as ledger:
        trips = [Alert("trip", "critical", "Trip", text) for text in ("sent already", "unsent")]
        ledger.record(trips, {f"sent:{destination.id}@{destination.added_unix:.3f}": 1})
    with serving(tmp_path, board):
        wait_until(lambda: hook.received)
    assert hook.messages() == ["unsent"]


def test_a_sensor_that_keeps_failing_is_reported_once_a_run(tmp_path, board):
    with serving(tmp_path, board) as (_, running):
        for board.run in ("first", "first", "first", "second"):
            board.event("sensor_failed", sensor=3, detail="open circuit")
        board.event("finished")
        wait_until(lambda: "finished" in kinds(running))
        assert kinds(running) == ["sensor_failed", "sensor_failed", "finished"]


def test_silence_is_reported_once_across_a_restart_and_so_is_the_return(tmp_path, board, hook, monkeypatch):
    board.set_w = 40.0
    monkeypatch.setattr(watch, "STUCK_DELAY_S", 1000)
    with serving(tmp_path, board) as (service, running):
        board.tick_until(lambda: service.live("bench"))
        monkeypatch.setattr(messages, "ONLINE_S", 0)
        wait_until(lambda: hook.received)
    monkeypatch.setattr(messages, "ONLINE_S", 1000)
    with serving(tmp_path, board) as (_, running):
        board.tick_until(lambda: len(hook.received) == 2)
        assert kinds(running) == ["silent", "back"]
    silent, back = hook.messages()
    assert "at +90° and 40.0 W" in silent and silent.endswith("The heater is not known to be off.")
    assert back.endswith("The heater was still on.")


def test_a_board_that_was_in_a_run_is_missed_after_a_restart(tmp_path, board):
    with serving(tmp_path, board):
        board.run = "night"
        board.event("started", mode="sweep")
        board.deliver()
    with serving(tmp_path, board) as (_, running):
        assert wait_until(lambda: kinds(running)) == ["silent"]


def test_power_through_open_switches_is_reported(tmp_path, board):
    with serving(tmp_path, board) as (_, running):
        board.sample(power_w=213.0)
        [alert] = wait_until(lambda: running.ledger.after(0, 10))
    assert (alert.kind, alert.heater, alert.severity) == ("heater_stuck", "on", "critical")


def test_stray_power_is_not_said_to_have_ended_when_its_reading_is_lost(tmp_path, board):
    with serving(tmp_path, board) as (_, running):
        board.sample(power_w=213.0)
        wait_until(lambda: kinds(running))
        board.sample(power_w=None)
        time.sleep(20 * damper.FIRST_HOLD_S)
        assert kinds(running) == ["heater_stuck"]
        board.sample(power_w=0.0)
        [released] = wait_until(lambda: running.ledger.after(1, 10))
    assert released.kind == "heater_released" and released.text.endswith("was measured to be off.")


def test_a_locked_database_is_reported_and_so_is_its_end(tmp_path, board, hook):
    with serving(tmp_path, board), closing(sqlite3.connect(tmp_path / STORE_FILE)) as other:
        other.execute("BEGIN IMMEDIATE")
        [problem] = board.tick_until(lambda: hook.messages("has a problem"))
        other.rollback()
        board.tick_until(lambda: hook.messages("no longer"))
    assert "locked" in problem and "bench is at +90° and 0.0 W" in problem


def test_a_trip_is_reported_although_it_cannot_be_stored(tmp_path, board, hook, monkeypatch):
    monkeypatch.setattr(watch, "UNSTORED_DELAY_S", 0.02)
    with serving(tmp_path, board) as (_, running), closing(sqlite3.connect(tmp_path / STORE_FILE)) as other:
        board.run = "night"
        board.event("started", mode="sweep")
        wait_until(lambda: running.ledger.marks.get("in_run:bench"))
        other.execute("BEGIN IMMEDIATE")
        status = board._status() | {"trip": "coolant"}
        monkeypatch.setattr(board, "_status", lambda: status)
        board.event("trip", reason="coolant")
        assert len(board.tick_until(lambda: hook.messages("Reason: coolant"))) == 1
        other.rollback()


def test_destinations_come_and_go_without_a_restart(tmp_path, board):
    with serving(tmp_path, board) as (_, running), Webhook() as hook:
        board.event("onset", heater_on=True)
        wait_until(lambda: kinds(running))
        added = add_destination(tmp_path, hook.url)
        board.event("dryout")
        wait_until(lambda: hook.received)
        remove_destination(tmp_path, added.id)
        wait_until(lambda: not running.destinations())
        (tmp_path / destinations.FILE_NAME).write_text("{")
        board.event("finished")
        wait_until(lambda: {"finished", "problem"} <= set(kinds(running)))
    assert [each["title"] for each in hook.received] == ["Dry-out on bench"]


def test_alerts_go_on_after_the_store_is_replaced(tmp_path, board):
    with serving(tmp_path, board):
        for _ in range(5):
            board.event("step")
        board.deliver()
    for path in tmp_path.glob(f"{STORE_FILE}*"):
        path.unlink()
    with serving(tmp_path, board) as (_, running):
        board.event("dryout")
        assert wait_until(lambda: kinds(running)) == ["dryout"]
