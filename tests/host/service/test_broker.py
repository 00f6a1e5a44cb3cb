"""The embedded broker: who is admitted, and what each may do."""

import socket
from contextlib import suppress

import pytest
from paho.mqtt import publish

from benchmarks.synthetic_board import wait_until
from wickwatch.host.provisioning.enrolment import read_enrolment
from wickwatch.host.service import broker
from wickwatch.host.service import service as service_module
from wickwatch.host.service.listening import LOOPBACK
from wickwatch.host.service.passwords import HOST_USER, READER_USER, kept_password
from wickwatch.host.store import open_store
from wickwatch.shared.protocol import COMMAND, SAMPLE, topic


@pytest.fixture
def service(lab, board):
    lab.board("other")
    return lab.serve(board)


@pytest.fixture
def reader(lab, service):
    reader = lab.listener(service.broker.port, READER_USER, kept_password(lab.data, READER_USER))
    assert reader.subscribe("#")
    return reader


@pytest.fixture
def as_other(lab, service):
    password = read_enrolment(lab.data, "other").broker_password
    return lambda **named: lab.listener(service.broker.port, "other", password, **named)


def test_a_local_user_without_a_password_can_listen_but_cannot_add_a_reading(lab, board, service):
    stranger = lab.listener(service.broker.port)
    assert stranger.subscribe("wickwatch/v1/#")
    forged = b'{"boot":77,"seq":0,"ms":0,"run":"forged","state":"hold","temps_c":[20,20,20,20]}'
    for name in (topic("bench", SAMPLE), topic("", SAMPLE)):
        stranger.client.publish(name, forged, 1).wait_for_publish(30)
    board.sample()
    wait_until(lambda: len(stranger.heard) >= 2 and not board.unacknowledged)

    assert forged not in [payload for _, payload in stranger.heard]
    with open_store(lab.data) as store:
        assert store.runs() == []


def test_on_loopback_a_listener_needs_no_password_and_elsewhere_it_does(lab, tmp_path, monkeypatch):
    assert lab.listener(lab.serve().broker.port).admitted
    monkeypatch.setattr(service_module, "is_loopback", lambda listener: False)
    lab.data = tmp_path / "on-a-network"
    assert not lab.listener(lab.serve().broker.port).admitted


@pytest.mark.parametrize(
    ("user", "password"), [("bench", None), ("bench", "wröng"), (HOST_USER, ""), ("x", "y")]
)
def test_wrong_credentials_are_refused_and_do_not_displace_the_board(lab, board, service, user, password):
    assert not lab.listener(service.broker.port, user, password, name=board.rig.id).admitted
    board.sample()
    wait_until(lambda: not board.unacknowledged)


def test_a_rig_can_subscribe_only_to_its_own_topics(as_other):
    other = as_other()
    patterns = ["#", "wickwatch/v1/+/ack", topic("bench", COMMAND), topic("other", COMMAND)]
    assert [other.subscribe(pattern) for pattern in patterns] == [False, False, False, True]


@pytest.mark.parametrize("qos", [0, 1, 2])
def test_a_rig_can_publish_only_its_own_records(as_other, reader, qos):
    other = as_other()
    for name in (topic("bench", SAMPLE), topic("other", COMMAND), "elsewhere", topic("other", SAMPLE)):
        other.client.publish(name, b"x", qos).wait_for_publish(30)
    assert wait_until(lambda: reader.heard) == [(topic("other", SAMPLE), b"x")]


@pytest.mark.parametrize("qos", [0, 1, 2])
def test_a_client_that_publishes_and_leaves_at_once_is_heard_once(lab, service, reader, qos):
    login = {"username": "other", "password": read_enrolment(lab.data, "other").broker_password}
    sent = [(topic("other", SAMPLE), b"%d" % n) for n in range(50)]
    publish.multiple([(*message, qos, False) for message in sent], LOOPBACK, service.broker.port, auth=login)
    wait_until(lambda: sent[-1] in reader.heard)
    assert reader.heard == sent


def test_a_client_of_mqtt_5_is_told_that_its_version_is_the_trouble(service):
    with socket.create_connection((LOOPBACK, service.broker.port), 60) as client:
        client.sendall(b"\x10\x0e\x00\x04MQTT\x05\x02\x00\x3c\x00\x00\x01a")
        assert client.recv(100) == b"\x20\x02\x00\x01"


def test_the_reader_sees_records_and_can_publish_nothing(board, reader):
    reader.client.publish(topic("bench", COMMAND), b"x", 1).wait_for_publish(30)
    board.sample()
    wait_until(lambda: len(reader.heard) >= 2)
    assert [name for name, _ in reader.heard] == [topic("bench", SAMPLE), topic("bench", "ack")]


def test_nothing_is_retained_and_no_will_is_published(lab, board, service, as_other, reader):
    other = as_other(will=(topic("bench", SAMPLE), b"will", 0, True))
    for qos in (0, 1):
        other.client.publish(topic("other", SAMPLE), b"x", qos, retain=True)
    wait_until(lambda: len(reader.heard) == 2)
    other.client.socket().shutdown(socket.SHUT_RDWR)
    late = lab.listener(service.broker.port, READER_USER, kept_password(lab.data, READER_USER))
    late.subscribe("#")
    board.sample()
    assert b'"seq":0' in wait_until(lambda: late.heard)[0][1]
    assert b"will" not in [payload for _, payload in reader.heard]


def test_a_board_that_reconnects_takes_over_from_its_dead_connection(service, as_other):
    dead = as_other(name="other")
    dead.subscribe(topic("other", COMMAND))
    fresh = as_other(name="other")
    fresh.subscribe(topic("other", COMMAND))
    wait_until(lambda: not dead.client.is_connected())
    service.publish("other", COMMAND, b"x")
    assert wait_until(lambda: fresh.heard) == [(topic("other", COMMAND), b"x")]


def test_another_rig_with_the_same_client_id_does_not_displace_a_board(board, as_other):
    assert as_other(name=board.rig.id).admitted
    board.sample()
    wait_until(lambda: not board.unacknowledged)


@pytest.mark.parametrize(
    "sent",
    [b"\x10\xff\xff\xff\x7f", b"\x10\x80\x80\x80\x80\x80", b"\x10\x02\x00\x09", b"\x30\x03\x00\x01a"],
    ids=["huge", "endless length", "cut short", "before connecting"],
)
def test_a_client_that_does_not_speak_mqtt_is_dropped(board, service, sent, monkeypatch):
    monkeypatch.setattr(broker, "CONNECT_WITHIN_S", 0.2)
    with socket.create_connection((LOOPBACK, service.broker.port), 60) as stranger:
        stranger.sendall(sent)
        with suppress(ConnectionResetError):
            assert stranger.recv(100) == b""
    board.sample()
    board.deliver()
