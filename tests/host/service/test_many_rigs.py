import time

from benchmarks.flood import Flood
from benchmarks.servers import Mosquitto, Serve
from benchmarks.synthetic_board import wait_until
from tests.host.mirror.servers import Victoria
from tests.system import require
from wickwatch.host.service.inbox import QUEUE_RECORDS, TURN_RECORDS, Inbox
from wickwatch.host.service.listening import LOOPBACK
from wickwatch.host.store import open_store
from wickwatch.host.store.records import Record
from wickwatch.shared.protocol import EVENT, SAMPLE


def samples_by_rig(data):
    with open_store(data) as store:
        return {run.rig_id: run.samples for run in store.runs()}


def test_two_hosts_share_a_broker_and_a_database_and_each_takes_its_own_rigs(lab, tmp_path):
    require("mosquitto")
    broker, victoria = map(lab.stack.enter_context, (Mosquitto(tmp_path), Victoria(tmp_path)))
    folders = {"north-1": tmp_path / "north", "north-2": tmp_path / "north", "south-1": tmp_path / "south"}
    boards = {name: lab.board(name, data) for name, data in folders.items()}
    north, south = (
        lab.stack.enter_context(Serve(tmp_path / name, "--broker", broker.url, "--influx", victoria.url))
        for name in ("north", "south")
    )
    powers_w = {name: [] for name in boards}

    def sample_all():
        for offset, (name, board) in enumerate(boards.items()):
            powers_w[name] += [board.sample(power_w=100 * offset + n)["power_w"] for n in range(20)]

    for name, board in boards.items():
        board.connect(LOOPBACK, broker.port).run = f"run-{name}"
    sample_all()
    for board in boards.values():
        board.deliver()
    south.kill()
    sample_all()
    boards["north-1"].deliver()
    boards["north-2"].deliver()
    assert len(boards["south-1"].unacknowledged) == 20
    south.start()
    boards["south-1"].deliver(resend_s=0.2)

    assert samples_by_rig(north.data) == {"north-1": 40, "north-2": 40}
    assert samples_by_rig(south.data) == {"south-1": 40}

    def mirrored():
        return {
            name: [w for _, w in victoria.values("wickwatch_sample_power_w", rig=name)] for name in boards
        }

    wait_until(lambda: time.sleep(0.3) or mirrored() == powers_w, 120)


def test_a_host_can_be_limited_to_some_of_its_rigs(lab):
    ours, theirs = lab.board("ours"), lab.board("theirs")
    service = lab.serve(ours, only=["ours"])
    assert not lab.listener(service.broker.port, "theirs", theirs.password).admitted
    # As on a broker that several hosts share, its records are published all the same.
    theirs.transmit = lambda name, payload: service.publish("theirs", SAMPLE, payload)
    for board in (theirs, ours):
        board.run = "run"
        board.sample()
    ours.deliver()
    assert (samples_by_rig(lab.data), len(theirs.unacknowledged)) == ({"ours": 1}, 1)


def test_a_flooding_rig_costs_another_no_record_and_no_command(lab):
    quiet, noisy = lab.board("quiet"), lab.board("noisy", sensors=32)
    service = lab.serve(quiet)
    with Flood(noisy, service.broker.port):
        wait_until(lambda: service.live("noisy"))
        for _ in range(3):
            quiet.sample()
            wait_until(lambda: not quiet.unacknowledged)
        ticket = service.command("quiet", "stop")
        quiet.tick_until(lambda: service.ticket(ticket.id).state != "pending")
    assert service.ticket(ticket.id).state == "confirmed"


def test_a_commit_takes_every_rigs_records_however_many_one_has_queued():
    inbox = Inbox()
    for seq in range(2 * QUEUE_RECORDS):
        inbox.put("noisy", Record(SAMPLE, 1, seq, 0, None, b""))
    inbox.put("noisy", trip := Record(EVENT, 1, 0, 0, None, b""))
    inbox.put("quiet", sample := Record(SAMPLE, 1, 0, 0, None, b""))
    turn = inbox.next_turn()
    assert (len(turn["noisy"]), turn["noisy"][-1], turn["quiet"]) == (TURN_RECORDS + 1, trip, [sample])
