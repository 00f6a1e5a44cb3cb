import pytest

from benchmarks.synthetic_board import wait_until
from tests.host.store.feed import stored_run
from wickwatch.host.errors import InputError
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.service import commands, messages
from wickwatch.host.store import open_store
from wickwatch.shared.signing import Signer


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(messages, "ONLINE_S", 60)
    monkeypatch.setattr(commands, "ANSWER_WITHIN_S", 60)


@pytest.fixture
def service(service, board):
    board.tick_until(lambda: service.live(board.rig.id))
    return service


@pytest.fixture
def outcome(service, board):
    def wait(ticket):
        board.tick_until(lambda: service.ticket(ticket.id).state != "pending")
        board.deliver()
        return service.ticket(ticket.id)

    return wait


def test_a_run_keeps_the_rig_and_plan_that_it_started_with(lab, board, service, outcome):
    ticket = outcome(service.command("bench", "start", plan={"angles_deg": [30]}, note="fill 40 %"))
    enrol(lab.data, board.rig.model_copy(update={"description": "changed later"}))
    run = stored_run(lab.data)
    assert (ticket.state, run.id, run.status, run.note) == ("confirmed", ticket.run, "running", "fill 40 %")
    assert run.rig.plan.angles_deg == board.obeyed[0]["plan"]["angles_deg"] == [30]
    assert run.rig.description == board.rig.description


def test_a_lost_command_is_sent_again_and_obeyed_once(board, service, outcome):
    signer, board.signer = board.signer, Signer(b"deaf for now")
    ticket = service.command("bench", "start")
    board.tick_until(lambda: board.ms > 5000)
    board.signer = signer
    assert (outcome(ticket).state, len(board.obeyed)) == ("confirmed", 1)


def test_a_refused_start_gives_the_boards_reason_and_is_never_the_latest_run(lab, service, outcome):
    first, second = (outcome(service.command("bench", "start")) for _ in range(2))
    assert (second.state, second.why) == ("refused", "a run is under way")
    wait_until(lambda: stored_run(lab.data, second.run).status == "refused")
    assert stored_run(lab.data).id == first.run


def test_changing_a_held_power_stays_in_one_run_until_stop(lab, board, service, outcome):
    orders = [("hold", 5.0), ("hold", 9.0), ("stop", None), ("hold", 0.0)]
    runs = [outcome(service.command("bench", do, power_w=power_w)).run for do, power_w in orders]
    assert runs[0] == runs[1] != runs[3]
    with open_store(lab.data) as store:
        assert [run.status for run in store.runs()] == ["running", "stopped"]


def test_stop_overtakes_whatever_is_waiting(board, service, outcome):
    signer, board.signer = board.signer, Signer(b"deaf for now")
    waiting = [service.command("bench", "hold", power_w=5.0) for _ in range(commands.MAX_WAITING)]
    with pytest.raises(InputError, match="are waiting"):
        service.command("bench", "clear")
    stop = service.command("bench", "stop")
    board.signer = signer
    assert outcome(stop).state == "confirmed"
    assert {service.ticket(ticket.id).state for ticket in waiting} == {"expired"}
    assert board.set_w == 0


@pytest.mark.parametrize(("do", "state"), [("start", "expired"), ("stop", "confirmed")])
def test_only_stop_carries_over_a_reboot(board, service, outcome, do, state):
    board.reboot()
    assert outcome(service.command("bench", do)).state == state
    assert len(board.obeyed) == (state == "confirmed")


def test_a_board_that_does_not_answer_has_its_key_and_the_brokers_rules_named(board, service, monkeypatch):
    monkeypatch.setattr(commands, "ANSWER_WITHIN_S", 0.1)
    board.signer = Signer(b"from another data folder")
    ticket = service.command("bench", "stop")
    why = wait_until(lambda: service.ticket(ticket.id).why)
    assert "Its key may differ" in why and "broker's topic rules" in why


def test_a_board_flashed_with_other_limits_cannot_start_but_can_stop(board, service, outcome):
    board.config = "another"
    board.tick_until(lambda: "config_mismatch:bench" in service.problems())
    with pytest.raises(InputError, match="wickwatch flash"):
        service.command("bench", "start")
    assert outcome(service.command("bench", "stop")).state == "confirmed"


@pytest.mark.parametrize(
    ("rig", "do", "fields", "complaint"),
    [
        ("nobody", "stop", {}, "no rig 'nobody'"),
        ("bench", "explode", {}, "no command"),
        ("bench", "hold", {"power_w": 1e4}, "limits.max_power_w"),
        ("bench", "hold", {"power_w": float("nan")}, "needs a power"),
        ("bench", "start", {"plan": {"max_power_w": 999}}, "max_power_w"),
        ("bench", "start", {"note": "x" * 10_001}, "Shorten it"),
    ],
)
def test_a_bad_order_stores_no_run(lab, service, rig, do, fields, complaint):
    with pytest.raises(InputError, match=complaint):
        service.command(rig, do, **fields)
    with open_store(lab.data) as store:
        assert store.runs() == []
