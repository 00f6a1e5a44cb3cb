"""The board's end of the USB link, against ports that behave as the boards' do when nobody reads them."""

import importlib.util
import sys
from types import SimpleNamespace

import pytest

from wickwatch.shared.framing import Deframer, frame

BUFFER_BYTES = 256
STALL_MS = 500


class Port:
    """Stands in for `sys`, `select` and `time`."""

    POLLIN, POLLOUT = 1, 4

    def __init__(self, honest):
        self.honest = honest
        self.stdin = self.stdout = self.buffer = self
        self.typed, self.unread, self.now_ms = b"", b"", 0

    def poll(self):
        events = []

        def ready(timeout):
            return (
                self.typed if events == [self.POLLIN] else not self.honest or len(self.unread) < BUFFER_BYTES
            )

        return SimpleNamespace(register=lambda stream, event: events.append(event), poll=ready)

    def read(self, count):
        data, self.typed = self.typed[:count], self.typed[count:]
        return data

    def write(self, data):
        if len(self.unread) + len(data) > BUFFER_BYTES:
            self.now_ms += STALL_MS
        else:
            self.unread += data

    def ticks_ms(self):
        return self.now_ms

    def ticks_diff(self, later, earlier):
        return later - earlier


@pytest.fixture
def link_on(monkeypatch):
    def link_on(port):
        monkeypatch.setitem(sys.modules, "micropython", SimpleNamespace(kbd_intr=lambda code: None))
        spec = importlib.util.find_spec("wickwatch.firmware.links.usb")
        usb = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(usb)
        usb.sys = usb.select = usb.time = port
        return usb.UsbLink()

    return link_on


@pytest.mark.parametrize(("honest", "most_lost_ms"), [(True, 0), (False, STALL_MS)], ids=["rp2", "esp32-s3"])
def test_an_unread_port_costs_at_most_one_stall_and_gets_no_stale_samples_later(
    link_on, honest, most_lost_ms
):
    port = Port(honest)
    link = link_on(port)
    port.typed = b"\n"
    link.poll(0)
    assert link.up
    for _ in range(60):
        if link.up:
            link.send(b"t", b"stale" * 80)
        port.now_ms += 1000
        link.poll(port.now_ms)
    assert port.now_ms - 60_000 <= most_lost_ms

    port.unread, port.typed = b"", b"\n"
    link.poll(port.now_ms)
    assert link.up
    link.send(b"t", b"fresh")
    assert Deframer().feed(port.unread) == [(b"t", b"fresh")]


def test_a_board_uses_the_port_only_while_it_hears_something(link_on):
    port = Port(honest=True)
    link = link_on(port)
    ups = []
    for now_ms, port.typed in [(0, b""), (1000, b"\n"), (9000, b""), (12_000, b"")]:
        link.poll(now_ms)
        ups.append(link.up)
    assert ups == [False, True, True, False]


def test_a_byte_damaged_into_ctrl_c_stops_nothing(link_on):
    port = Port(honest=True)
    link, whole = link_on(port), frame(b"t", b'{"committed":[]}')
    for at in range(len(whole)):
        port.typed = whole[:at] + b"\x03" + whole[at + 1 :] + whole
        assert link.poll(0)[-1] == (b"t", b'{"committed":[]}')


@pytest.mark.parametrize(
    ("typed", "left"), [(b"\x03", b""), (b"\x03\x03", b""), (b"\r\x03\r\x01", b"\r\x01")]
)
def test_ctrl_c_from_a_keyboard_or_mpremote_breaks_in_and_leaves_later_keys_to_the_repl(link_on, typed, left):
    port = Port(honest=True)
    port.typed = typed
    with pytest.raises(KeyboardInterrupt):
        link_on(port).poll(0)
    assert port.typed == left
