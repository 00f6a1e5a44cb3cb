"""Delivery through Apprise's real plug-ins, to services on loopback that fail in different ways."""

import logging
from contextlib import ExitStack, closing

import pytest

from benchmarks.synthetic_board import wait_until
from benchmarks.webhook import Webhook
from wickwatch.host.alerts import backlog, remote
from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.destinations import Destination
from wickwatch.host.alerts.ledger import FILE_NAME, Ledger
from wickwatch.host.alerts.remote import OVERTAKEN, RemoteCourier


def trip_alert():
    """An alert says how old it is, so each test makes its own."""
    return Alert("trip", "critical", "Trip", "Trip on qthp.")


def stuck_alert():
    return Alert("heater_stuck", "critical", "Stuck", "Heater will not switch off on qthp.")


def dryouts(count):
    return [Alert("dryout", "warning", "Dry-out", f"Dry-out-{n:02}." + " Hot." * 36) for n in range(count)]


def times_told(hook, count, to=None):
    return [" ".join(hook.messages(to=to)).count(f"Dry-out-{n:02}.") for n in range(count)]


class Post:
    """A ledger and its couriers."""

    def __init__(self, ledger):
        self.ledger, self.couriers = ledger, []

    def to(self, url, number=1):
        self.couriers.append(courier := RemoteCourier(self.ledger, Destination(number, "", "", 0, url)))
        courier.start()
        return courier

    def announce(self, *alerts):
        self.ledger.record(list(alerts), {})
        for courier in self.couriers:
            courier.wake()

    def close(self):
        for courier in self.couriers:
            courier.stop()
        while self.couriers:
            self.couriers.pop().join()


@pytest.fixture
def hook():
    with Webhook() as hook:
        yield hook


@pytest.fixture
def post(tmp_path, monkeypatch, hook):
    monkeypatch.setattr(remote, "FIRST_RETRY_S", 0.02)
    monkeypatch.setattr(remote, "POLL_S", 0.01)
    with closing(Ledger(tmp_path)) as ledger, closing(Post(ledger)) as post:
        yield post
        hook.answering.set()


def tried_again(hook, times):
    attempts = hook.attempts
    wait_until(lambda: hook.attempts >= attempts + times)


def test_a_bad_recipient_neither_blocks_nor_floods_the_good_ones_even_across_a_restart(post, hook, tmp_path):
    hook.refuses = lambda body: body["to"] == "typo"
    url = hook.ntfy_url("first", "typo", "s3cr3t")
    post.to(url)
    post.announce(trip_alert())
    tried_again(hook, 5)
    post.announce(stuck_alert())
    wait_until(lambda: hook.messages(stuck_alert().message, to="s3cr3t"))
    post.close()
    courier = post.to(url)
    tried_again(hook, 4)
    assert (
        hook.messages(to="first")
        == hook.messages(to="s3cr3t")
        == [trip_alert().message, stuck_alert().message]
    )
    assert (courier.as_row()["waiting"], courier.as_row()["failing"]) == (2, True)
    assert b"s3cr3t" not in b"".join(path.read_bytes() for path in tmp_path.glob(f"{FILE_NAME}*"))

    hook.refuses = lambda body: False
    wait_until(lambda: not courier.as_row()["waiting"])
    assert sorted(hook.messages(to="typo")) == [stuck_alert().message, trip_alert().message + OVERTAKEN]
    assert len(hook.received) == 6


def test_a_digest_of_six_dryouts_is_split_to_fit_pushover(post, hook, monkeypatch):
    monkeypatch.setattr("apprise.plugins.pushover.NotifyPushover.request_rate_per_sec", 0)
    courier = post.to(hook.pushover_url())
    post.announce(*dryouts(6))
    wait_until(lambda: not courier.as_row()["waiting"])
    assert (times_told(hook, 6), hook.attempts) == ([1] * 6, 2)


def test_a_piece_that_is_refused_does_not_bring_the_others_again(post, hook):
    hook.refuses = lambda body: "the end" in body["message"]
    post.to(hook.ntfy_url("phone"))
    post.announce(Alert("trip", "critical", "Trip", "word " * 2000 + "the end"))
    tried_again(hook, 5)
    assert len(hook.received) == 1


def test_a_limit_on_length_that_apprise_does_not_know_of_loses_nothing(post, hook):
    hook.refuses = lambda body: len(body["message"]) > 1024
    courier = post.to(hook.url)
    post.announce(*dryouts(20))
    wait_until(lambda: not courier.as_row()["waiting"])
    assert times_told(hook, 20) == [1] * 20


@pytest.mark.parametrize("poisoned", [0, 5])
def test_an_alert_that_is_always_refused_keeps_back_none_of_its_digest(post, hook, poisoned):
    hook.refuses = lambda body: f"Dry-out-{poisoned:02}" in body["message"]
    courier = post.to(hook.url)
    post.announce(*dryouts(6))
    wait_until(lambda: courier.as_row()["waiting"] == 1)
    assert times_told(hook, 6) == [int(n != poisoned) for n in range(6)]


def test_a_trip_that_is_never_answered_does_not_hold_back_the_stuck_heater(post, hook, monkeypatch):
    monkeypatch.setitem(remote.PATIENCE_S, "urgent", 0.05)
    hook.answering.clear()
    post.to(hook.url + "?rto=600")
    post.announce(trip_alert(), stuck_alert())
    wait_until(lambda: hook.attempts == 2)
    assert not hook.received


def test_many_destinations_that_hang_do_not_hold_back_one_that_works(post, hook):
    with ExitStack() as stack:
        hanging = [stack.enter_context(Webhook()) for _ in range(19)]
        for number, each in enumerate(hanging, start=2):
            each.answering.clear()
            post.to(each.url + "?rto=600", number)
        post.announce(*dryouts(1))
        wait_until(lambda: all(each.attempts for each in hanging))
        post.to(hook.url)
        post.announce(trip_alert())
        assert wait_until(hook.messages) == [trip_alert().message]


def test_an_outage_ends_with_the_trip_and_then_one_digest(post, hook, caplog):
    caplog.set_level(logging.WARNING)
    hook.status = 503
    post.to(hook.url)
    for alert in [*dryouts(6), trip_alert()]:
        post.announce(alert)
        tried_again(hook, 1)
    post.close()
    hook.status = 200
    courier = post.to(hook.url)
    wait_until(lambda: not courier.as_row()["waiting"])
    trip, rest = hook.messages()
    assert trip == trip_alert().message and rest.endswith(OVERTAKEN) and times_told(hook, 6) == [1] * 6
    assert "Cannot send alerts to destination 1" in caplog.text


def test_an_old_alert_is_given_up_only_by_a_destination_that_works(post, hook, monkeypatch):
    monkeypatch.setattr(backlog, "KEEP_REFUSED_S", 0)
    hook.refuses = lambda body: body["message"].startswith("Trip")
    courier = post.to(hook.url)
    post.announce(trip_alert())
    tried_again(hook, 4)
    assert courier.as_row()["waiting"] == 1
    post.announce(stuck_alert())
    wait_until(lambda: not courier.as_row()["waiting"])
    assert hook.messages() == [stuck_alert().message]


@pytest.mark.parametrize(
    ("sent", "sent_urgent", "unsent"), [(0, 3, ["Dry-out-00", "Dry-out-01"]), (4, 1, ["Heater wil"])]
)
def test_what_either_lane_of_release_0_2_left_unsent_still_goes(post, hook, sent, sent_urgent, unsent):
    first, second = dryouts(2)
    post.ledger.record(
        [trip_alert(), first, stuck_alert(), second],
        {"sent:1@0.000": sent, "sent_urgent:1@0.000": sent_urgent},
    )
    courier = post.to(hook.url)
    wait_until(lambda: not courier.as_row()["waiting"])
    assert [message[:10] for message in hook.messages()] == unsent
