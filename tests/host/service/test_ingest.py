import json
import sqlite3
import time
from contextlib import closing

import pytest

from benchmarks.synthetic_board import wait_until
from tests.host.store.feed import recording, stored_seqs
from wickwatch.host.alerts import Alerter, watch
from wickwatch.host.errors import WickwatchError
from wickwatch.host.service import Service, inbox
from wickwatch.host.service import service as service_module
from wickwatch.host.service.listening import LOOPBACK
from wickwatch.host.service.parts import run_during
from wickwatch.host.store import open_store
from wickwatch.host.store.schema import STORE_FILE
from wickwatch.host.store.writer import Writer
from wickwatch.shared.protocol import EVENT, SAMPLE, topic


@pytest.fixture
def board(board, monkeypatch):
    monkeypatch.setattr(service_module, "LOCKED_AFTER_S", 0.05)
    monkeypatch.setattr(watch, "PROBLEM_DELAY_S", 0)
    board.run = "run"
    return board


@pytest.fixture
def alerts(lab, service):
    run_during(lab.stack, alerter := Alerter(service))
    return lambda: " ".join(alert.text for alert in alerter.ledger.after(0, 100))


def test_a_record_can_be_read_by_the_time_that_it_is_acknowledged(lab, board, service):
    unread = []
    board.on_acknowledged = lambda record: record["seq"] in stored_seqs(lab.data) or unread.append(record)
    for _ in range(20):
        board.sample()
    board.deliver()
    assert unread == []


def test_a_repeat_is_acknowledged_again_and_stored_once(lab, board, service):
    sample = board.sample()
    board.deliver()
    board.unacknowledged[SAMPLE, board.boot, 0] = sample
    board.resend()
    board.deliver()
    assert stored_seqs(lab.data) == [0]


def test_a_backlog_is_never_taken_for_the_boards_present(board, service):
    board.sample()
    board.sample(live=False)
    board.deliver()
    assert service.live(board.rig.id).record.seq == 0


def test_a_locked_database_means_no_acknowledgement_and_an_alert(lab, board, service, alerts):
    with closing(sqlite3.connect(lab.data / STORE_FILE, 30)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        board.sample()
        wait_until(lambda: "Close the other program" in alerts())
        assert len(board.unacknowledged) == 1
    board.deliver()
    assert stored_seqs(lab.data) == [0]
    assert "database_locked" not in service.problems()


def test_a_full_disk_means_no_acknowledgement_and_an_alert_and_stop_still_works(lab, board, service, alerts):
    db = service._storage._writer.db
    db.execute("PRAGMA max_page_count = 1")
    board.transmit, transmit = None, board.transmit
    for _ in range(200):
        board.sample()
    board.transmit = transmit
    board.resend()
    wait_until(lambda: "Free some space" in alerts())
    board.sample()
    ticket = service.command(board.rig.id, "stop")
    board.tick_until(lambda: service.ticket(ticket.id).state == "confirmed")
    unstored = set(range(200)) - set(stored_history(lab, board))
    assert unstored and {seq for kind, _, seq in board.unacknowledged if kind == SAMPLE} >= unstored
    db.execute("PRAGMA max_page_count = 100000")
    board.deliver()
    assert stored_history(lab, board) == list(range(board.ms // 1000))
    assert "disk_full" not in service.problems()


def stored_history(lab, board):
    with open_store(lab.data) as store:
        return store.history(board.rig).labels["seq"]


def test_ingest_outlives_running_out_of_memory(lab, board, service, monkeypatch):
    def fail(*_):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(Writer, "_add", fail)
        board.sample()
        wait_until(lambda: "ingest_failing" in service.problems())
    board.deliver()
    assert stored_seqs(lab.data) == [0]


def test_records_past_a_rigs_queue_wait_on_the_board(lab, board, service, monkeypatch):
    monkeypatch.setattr(inbox, "QUEUE_RECORDS", 10)
    with closing(sqlite3.connect(lab.data / STORE_FILE, 30)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        for _ in range(25):
            board.sample()
        wait_until(lambda: service.live(board.rig.id) and service.live(board.rig.id).record.seq == 24)
    wait_until(lambda: len(board.unacknowledged) <= 15)
    board.deliver(resend_s=0.1)
    assert stored_seqs(lab.data) == list(range(25))


def test_bad_messages_are_counted_and_set_aside_and_ingest_goes_on(lab, board):
    bad = [b"", b"\xff\xfe", b'{"boot":1}', b"[" * 4000, b" " * 500_000]
    with Service(lab.data) as service, board.connect(LOOPBACK, service.broker.port):
        for payload in bad:
            board.transmit(topic(board.rig.id, SAMPLE), payload)
            board.transmit(topic(board.rig.id, EVENT), payload)
        board.sample()
        board.deliver()
    assert stored_seqs(lab.data) == [0]
    assert lab.serve().set_aside(board.rig.id) == 10
    kept = json.loads((lab.data / "set-aside.json").read_text())["recent"][-1]
    assert (kept["why"], len(kept["start"])) == ("500,000 bytes long; the limit is 4,096", 1024)


def test_the_calendar_being_set_back_disturbs_neither_times_nor_presence(lab, board, service, monkeypatch):
    board.sample()
    board.deliver()
    began_s, calendar = time.monotonic(), time.time
    monkeypatch.setattr(time, "time", lambda: calendar() - 86_400)
    board.sample()
    board.reboot()
    time.sleep(2.2)
    board.sample()
    board.deliver()
    elapsed_s = time.monotonic() - began_s
    first, second, third = recording(lab.data).time_s
    assert (first, second) == (0, 1) and 2.2 <= third <= elapsed_s + 30
    assert 0 <= service.live(board.rig.id).age_s < 30


def test_a_second_host_on_the_same_data_is_refused(lab, board, service):
    with pytest.raises(WickwatchError, match="another `wickwatch serve` is already using"):
        lab.serve()
    board.sample()
    board.deliver()


def test_a_rig_enrolled_while_serving_is_taken_up(lab, service):
    newcomer = lab.board("newcomer").connect(LOOPBACK, service.broker.port)
    newcomer.sample()
    newcomer.deliver(resend_s=0.2)
    assert stored_history(lab, newcomer) == [0]


def test_a_rig_whose_file_is_spoilt_goes_on_and_is_reported(lab, board, service):
    (lab.data / "rigs" / "bench.json").write_text("{")
    service.refresh()
    board.sample()
    board.deliver()
    assert "Restore them" in service.problems()["enrolment:bench"]
