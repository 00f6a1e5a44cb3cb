"""The host's end of the USB link, on a pseudo-terminal."""

import os
import select
import time

import pytest

from benchmarks.synthetic_board import wait_until
from wickwatch.hil.cables.terminal import Terminal
from wickwatch.host.service.problems import Problems
from wickwatch.host.service.serial_link import SerialLink
from wickwatch.shared.framing import Deframer, frame


class Port:
    def __init__(self, path):
        self.terminal, self.problems, self.received = Terminal(path), Problems(), []
        self.link = SerialLink(str(path), self._receive, self.problems)

    def _receive(self, link, topic, payload):
        if payload == b"poison":
            raise RuntimeError
        self.received.append(payload)

    def plug_in(self):
        """Returns once the host has knocked."""
        self.end = self.terminal.plug_in()
        assert self.read()

    def read(self):
        return os.read(self.end, 65536) if select.select([self.end], [], [], 30)[0] else b""


@pytest.fixture
def port(tmp_path):
    port = Port(tmp_path / "port")
    port.link.start()
    yield port
    port.link.stop()
    port.terminal.unplug()


def test_a_board_is_heard_each_time_that_it_is_plugged_in_and_missed_in_between(port):
    for count in (1, 2):
        assert "Plug it in" in str(wait_until(port.problems.present))
        port.plug_in()
        os.write(port.end, b"\xff\x00boot noise @ " + frame(b"t", b"poison") + frame(b"t", b"{}"))
        wait_until(lambda: len(port.received) == count)  # noqa: B023
        assert not port.problems.present()
        port.terminal.unplug()


def test_a_long_command_comes_slowly_enough_for_the_buffer_of_an_esp32(port):
    port.plug_in()
    plan, deframer, began_s = b"x" * 900, Deframer(), time.monotonic()
    port.link.send("rig/command", plan)
    arrived = 0
    while not (found := deframer.feed(data := port.read())):
        arrived += len(data)
        assert arrived <= 260 * (1 + (time.monotonic() - began_s) / 0.2)
    assert found == [(b"rig/command", plan)] and time.monotonic() - began_s > 0.6


def test_a_stop_is_not_lost_among_acknowledgements_that_a_deaf_board_has_left_unread(port):
    port.plug_in()
    for count in range(5000):
        port.link.send("rig/ack", b"x" * 100)
        if count == 2500:
            port.link.send("rig/command", b"stop")
    deframer = Deframer()
    wait_until(lambda: (b"rig/command", b"stop") in deframer.feed(port.read()))
