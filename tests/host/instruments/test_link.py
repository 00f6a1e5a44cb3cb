"""A late reply never answers the next question, on a socket or on a serial port."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.benches import LAN, PORT
from wickwatch.hil.instruments.device import Device
from wickwatch.hil.instruments.lab import Lab
from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.link import Dialect, InstrumentError, Link
from wickwatch.host.instruments.ports import VisaPort, is_example, is_serial
from wickwatch.host.rig.instruments import Reachable

DIALECT = Dialect("who", "PARROT")
ADDRESSES = [LAN.format(1), PORT.format(1)]


class Parrot(Device):
    def answer(self, command):
        return "a PARROT" if command == "who" else command


def linked(lab, address, dialect=DIALECT):
    lab.plug_in(Reachable(address=address), Parrot(lab))
    return Link(lab.locate(address).address, dialect, lab), lab.outlets[address]


@pytest.mark.parametrize("address", ADDRESSES)
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(delays_s=st.lists(st.sampled_from([0, 0, 1.2, 1.6, 2.9, 3.2, 5, 11]), max_size=14))
def test_however_late_the_replies_are_none_answers_another_question(tmp_path_factory, address, delays_s):
    with Lab([], tmp_path_factory.mktemp("lab")) as lab:
        link, outlet = linked(lab, address)
        outlet.late_s.extend(delays_s)
        answered = 0
        for number in range(200):
            try:
                assert link.ask(str(number))[0] == str(number)
                answered += not outlet.late_s
            except InstrumentError:
                with suppress(InstrumentError):
                    link.open(["off"], are_answered=True)
            if answered == 3:
                break
        link.close()
    assert answered == 3


@pytest.mark.parametrize("address", ADDRESSES)
def test_one_late_reply_or_dropped_line_is_ridden_out(tmp_path, address):
    with Lab([], tmp_path) as lab:
        link, outlet = linked(lab, address)
        link.open()
        outlet.late_s.append(2)
        assert link.ask("1")[0] == "1"
        for number in "2345":
            outlet.drop()
            assert link.ask(number)[0] == number


@pytest.mark.parametrize("address", ADDRESSES)
def test_the_time_out_is_a_deadline_for_a_reply_that_trickles(tmp_path, address):
    with Lab([], tmp_path) as lab:
        link, outlet = linked(lab, address)
        link.open()
        outlet.byte_s = 0.1
        assert link.ask("12345")[0] == "12345"
        began_s = lab.now_s()
        with pytest.raises(InstrumentError, match="does not answer"):
            link.ask("9" * 100)
        assert lab.now_s() - began_s <= 3 * DIALECT.timeout_s + 0.01


@pytest.mark.parametrize("address", ADDRESSES)
def test_what_an_instrument_says_unasked_answers_no_question(tmp_path, address):
    with Lab([], tmp_path) as lab:
        link, _ = linked(lab, address)
        link.open()
        link.tell("stray")
        lab.sleep(1)
        assert link.ask("1")[0] == "1"


def test_half_a_line_that_was_not_asked_for_does_not_begin_the_next_answer(tmp_path):
    with Lab([], tmp_path) as lab:
        link, outlet = linked(lab, ADDRESSES[0])
        link.open()
        outlet.device.reply_end = "\n9"
        assert link.ask("1")[0] == "1"
        outlet.device.reply_end = "\n"
        assert link.ask("2")[0] == "2"


def test_a_reading_with_the_digits_of_the_models_number_is_still_a_reading(tmp_path):
    with Lab([], tmp_path) as lab:
        link, _ = linked(lab, ADDRESSES[0], Dialect("ACME,2230,0,1.1", "2230"))
        assert link.ask_number("12.2230") == 12.223


def test_another_instrument_at_the_address_is_quoted(tmp_path):
    with Lab([], tmp_path) as lab, pytest.raises(InstrumentError, match="'a PARROT', unlike that model"):
        linked(lab, ADDRESSES[0], Dialect("who", "N6700"))[0].open()


@pytest.mark.parametrize("address", [*ADDRESSES, "198.51.100.7:5025", "TCPIP0::203.0.113.9::INSTR"])
def test_an_example_address_is_never_opened(monkeypatch, address):
    for opener in ("_SocketPort", "_SerialPort", "VisaPort"):
        monkeypatch.setattr(f"wickwatch.host.instruments.ports.{opener}", lambda *_: pytest.fail("opened"))
    with pytest.raises(InstrumentError, match="an example"):
        Link(address, DIALECT, Clock()).open()


def test_addresses_are_told_apart():
    assert all(
        map(is_serial, ["COM3", "/dev/ttyUSB0", "ASRL3::INSTR", "/dev/serial/by-path/pci-0:1.0-port0"])
    )
    assert not any(map(is_serial, ["bath.lab:8101", "GPIB0::9::INSTR", "USB0::0x2A8D::0x5101::MY1::INSTR"]))
    assert not any(map(is_example, ["TCPIP::10.0.2.5::5025::SOCKET", "192.0.20.5:5025", "999.0.2.5:1"]))


def test_a_visa_resource_carries_a_question_and_its_answer(tmp_path, monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    with Lab([], tmp_path) as lab:
        _, outlet = linked(lab, ADDRESSES[0])
        with lab.running():
            port = VisaPort(outlet.address, 30)
            port.send(b"who\n")
            assert port.receive(30) == b"a PARROT\n"
            port.close()
