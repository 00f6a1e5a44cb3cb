"""The client against sockets with quirks that real boards have and the emulator has not."""

import select
import sys
from unittest.mock import MagicMock

import pytest

from tests.firmware.on_cpython import firmware_module
from wickwatch.firmware.links import mqtt_packets as packets

ANSWERS = {0x10: b"\x20\x02\x00\x00", 0x82: b"\x90\x03\x00\x01\x00", 0xC0: b"\xd0\x00"}
SAMPLE = bytes(600)


class Socket:
    """With a broker at the other end, until it is `dead`."""

    def __init__(self):
        self.dead = False
        self.undelivered = 0
        self.messages = []
        self._reader, self._incoming = packets.PacketReader(), b""

    def __getattr__(self, name):
        return MagicMock()

    def write(self, data):
        if self.dead:
            self.undelivered += len(data)
            return len(data)
        for first_byte, body in self._reader.feed(data):
            self._incoming += ANSWERS.get(first_byte, b"")
            if first_byte == packets.PUBLISH:
                self.messages.append(packets.split_publish(body)[1])
        return len(data)

    def readinto(self, buffer):
        data, self._incoming = self._incoming, b""
        buffer[: len(data)] = data
        return len(data) or None


class CongestedTls(Socket):
    """As mbedTLS: after a write that must wait, the next sends the old record and claims the new length."""

    congested = False
    record = None

    def write(self, data):
        self.record = self.record or data
        if self.congested:
            return None
        super().write(self.record)
        self.record = None
        return len(data)


@pytest.fixture
def link_over(monkeypatch):
    def link_over(socket, platform="esp32", tls=None):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", platform)
            mqtt = firmware_module("links.mqtt")
        mqtt.socket, mqtt.Wifi = MagicMock(socket=lambda: socket), MagicMock()
        mqtt.select = MagicMock(POLLOUT=select.POLLOUT)
        mqtt.select.poll().poll.return_value = [(socket, select.POLLOUT)]
        broker = {"host": "127.0.0.1", "port": 1, "user": None, "password": None, "tls": None}
        link = mqtt.MqttLink("rig", {"broker": broker, "wifi": {}}, [b"ack"])
        link._tls = tls
        for _ in range(5):
            link.poll(0)
        return link

    return link_over


def tick(link, seconds):
    for second in seconds:
        link.send(b"sample", SAMPLE)
        link.poll(1000 * second)


def test_on_rp2_a_dead_connection_is_never_given_enough_to_make_a_write_block(link_over):
    socket = Socket()
    link = link_over(socket, "rp2")
    tick(link, range(100))
    assert len(socket.messages) == 100

    socket.dead = True
    tick(link, range(100, 120))
    assert link.up
    assert not link.idle
    assert 0 < socket.undelivered < 4000
    link.poll(125_000)
    assert not link.up


def test_what_joins_the_queue_while_a_tls_write_waits_is_not_lost(link_over):
    socket = CongestedTls()
    link = link_over(socket)
    socket.congested = True
    link.send(b"event", b"first")
    link.send(b"event", b"second")
    socket.congested = False
    link.poll(0)
    link.poll(0)
    assert socket.messages == [b"first", b"second"]


def test_a_stalled_socket_has_no_more_than_one_sample_waiting_in_the_heap(link_over):
    socket = CongestedTls()
    link = link_over(socket)
    socket.congested = True
    tick(link, range(10))
    socket.congested = False
    for _ in range(10):
        link.poll(10_000)
    assert socket.messages == [SAMPLE]


def test_a_certificate_that_is_refused_again_and_again_is_tried_ever_more_rarely(link_over):
    tls = MagicMock()
    tls.wrap_socket.return_value.write.side_effect = ValueError("the certificate is not correctly signed")
    link = link_over(Socket(), tls=tls)
    for second in range(1200):
        link.poll(1000 * second)
    assert 10 <= tls.wrap_socket.call_count <= 15


def test_an_unknown_error_from_the_radio_only_drops_the_link(link_over):
    socket = Socket()
    link = link_over(socket)
    link._wifi.joined.side_effect = RuntimeError("Wifi Unknown Error 0x0102")
    socket.dead = True
    for second in range(60):
        link.poll(1000 * second)
    assert not link.up
