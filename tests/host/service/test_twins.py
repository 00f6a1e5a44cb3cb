"""Two boards that were flashed with one name."""

import pytest

from benchmarks.synthetic_board import SyntheticBoard, wait_until
from wickwatch.host.provisioning.enrolment import read_enrolment
from wickwatch.host.service import commands, messages


class Wire:
    """A link of the board's own, as a USB port is."""

    def __init__(self, service, boot):
        self.board = SyntheticBoard(read_enrolment(service.data, "bench"), boot)
        self.board.transmit = lambda topic, payload: service._ingest.receive(self, topic, payload)
        self.sent = []

    def send(self, topic, payload):
        self.sent.append((topic, payload))

    def tick(self):
        while self.sent:
            self.board.receive(*self.sent.pop(0))
        self.board.sample()

    def heat(self):
        self.board.run, self.board.state, self.board.set_w = f"run-{self.board.boot}", "hold", 20.0
        self.tick()


@pytest.fixture
def wires(service, monkeypatch):
    monkeypatch.setattr(messages, "ONLINE_S", 60)
    return Wire(service, 400_000_000), Wire(service, 7)


def test_a_stop_reaches_both_boards(service, wires):
    first, second = wires
    second.heat()
    for wire in (first, second, first):
        wire.tick()
    assert service.live("bench").record.boot == 7  # The one that is heating.
    assert "board 17d78400" in wait_until(lambda: service.problems().get("duplicate_board:bench"))
    first.heat()
    ticket = service.command("bench", "stop")
    wait_until(lambda: [wire.tick() for wire in wires] and service.ticket(ticket.id).state == "confirmed")
    assert [wire.board.set_w for wire in wires] == [0, 0]
    wait_until(
        lambda: [wire.tick() for wire in wires] and all(len(w.board.unacknowledged) < 2 for w in wires)
    )


def test_a_stop_is_not_confirmed_while_a_silent_board_may_be_heating(service, wires, monkeypatch):
    monkeypatch.setattr(commands, "ANSWER_WITHIN_S", 0.3)
    silent, answering = wires
    silent.heat()
    answering.heat()
    ticket = service.command("bench", "stop")
    wait_until(lambda: answering.tick() or service.ticket(ticket.id).state != "pending")
    ticket = service.ticket(ticket.id)
    assert (ticket.state, ticket.heater, answering.board.set_w) == ("expired", "unknown", 0)
    assert ticket.why.startswith("board 17d78400")


def test_a_board_that_replaces_another_or_restarts_is_no_duplicate(service, wires):
    old, new = wires
    old.tick()
    for _ in range(3):
        new.tick()
        new.board.reboot()
    new.tick()
    ticket = service.command("bench", "hold", power_w=5.0)
    wait_until(lambda: new.tick() or service.ticket(ticket.id).state == "confirmed")
    old.board.transmit = None
    old.tick()
    assert (new.board.set_w, old.board.obeyed, service.problems()) == (5, [], {})
