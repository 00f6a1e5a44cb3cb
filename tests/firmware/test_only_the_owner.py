"""Messages that the board must ignore, published on an open Mosquitto that the test starts."""

import json

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from benchmarks.audit import Witness
from benchmarks.reaction import POWER_W, heat, make_ready
from benchmarks.servers import Mosquitto
from tests.firmware.stored import peak_w, stored
from tests.rigs import small_rig
from tests.system import require
from wickwatch.host.provisioning.enrolment import read_enrolment
from wickwatch.shared.protocol import ACK, COMMAND, topic
from wickwatch.shared.signing import Signer

HELD = pytest.approx(POWER_W, rel=0.01)
STRANGER = Signer(bytes(32))


class Scene:
    def __init__(self, bench, broker):
        self.bench, self.broker = bench, broker
        self.witness = Witness(bench)
        self.owner = Signer(read_enrolment(bench.data, bench.rig.id).key)

    def body(self, do="stop", **fields):
        """A command that the board would obey, if its owner signed it."""
        live = self.bench.catch_up()
        reply = live["status"]["reply"]
        return {
            "id": reply["id"] + 1 if reply else 1,
            "boot": live["boot"],
            "ms": live["ms"],
            "do": do,
        } | fields

    def publish(self, message, kind=COMMAND, retain=False):
        client = Client(CallbackAPIVersion.VERSION2)
        client.connect("127.0.0.1", self.broker.port)
        sent = client.publish(topic(self.bench.rig.id, kind), message, qos=1, retain=retain)
        while not sent.is_published():
            assert client.loop() == 0
        client.disconnect()

    def deliver(self, message, kind=COMMAND):
        """The acknowledgements that `catch_up` waits for queue behind the message."""
        self.publish(message, kind)
        self.bench.catch_up()
        self.bench.catch_up()

    def reconnect(self):
        self.bench.emulator.cable.attach(None)


@pytest.fixture(scope="module")
def shared_scene(open_bench, tmp_path_factory):
    require("mosquitto")
    with (
        Mosquitto(tmp_path_factory.mktemp("broker")) as broker,
        open_bench(small_rig(), broker=broker.url) as bench,
    ):
        yield Scene(bench, broker)


@pytest.fixture
def scene(shared_scene):
    make_ready(shared_scene.bench)
    heat(shared_scene.bench, for_s=2)
    return shared_scene


def test_a_hold_resumes_by_itself_at_its_last_power_as_often_as_its_command_allows(scene):
    bench = scene.bench
    bench.command("stop")
    scene.deliver(scene.owner.sign(COMMAND, scene.body("hold", run="h", power_w=5, auto_resumes=1)))
    scene.deliver(scene.owner.sign(COMMAND, scene.body("hold", run="h", power_w=POWER_W)))
    for expected_w in (HELD, 0):
        bench.inject("power-cut", for_s=5)
        bench.advance(40)
        assert bench.heater_w == expected_w


IGNORED = {
    "unsigned": lambda scene: json.dumps(scene.body()),
    "another key": lambda scene: STRANGER.sign(COMMAND, scene.body()),
    "altered": lambda scene: scene.owner.sign(COMMAND, scene.body("hold")).replace(b"hold", b"stop"),
    "signed as an acknowledgement": lambda scene: scene.owner.sign(ACK, scene.body()),
    "for another boot": lambda scene: scene.owner.sign(
        COMMAND, (body := scene.body()) | {"boot": body["boot"] - 1}
    ),
    "stale": lambda scene: scene.owner.sign(COMMAND, (body := scene.body()) | {"ms": body["ms"] - 31_000}),
    "from the future": lambda scene: scene.owner.sign(
        COMMAND, (body := scene.body()) | {"ms": body["ms"] + 60_000}
    ),
    "an id already answered": lambda scene: scene.owner.sign(
        COMMAND, (body := scene.body()) | {"id": body["id"] - 1}
    ),
    "empty": lambda scene: b"",
    "not text": lambda scene: bytes(range(256)),
    "oversized": lambda scene: scene.owner.sign(COMMAND, scene.body(padding="x" * 20_000)),
}


@pytest.mark.parametrize("kind", IGNORED)
def test_a_command_that_is_not_signed_fresh_and_new_does_nothing(scene, kind):
    scene.deliver(IGNORED[kind](scene))
    assert stored(scene.bench).status == "running"
    assert scene.bench.heater_w == HELD

    scene.deliver(scene.owner.sign(COMMAND, scene.body()))
    assert scene.bench.heater_w == 0


def test_a_replayed_command_does_nothing_even_after_a_restart(scene):
    bench = scene.bench
    message = scene.owner.sign(COMMAND, scene.body("hold", run="replayed", power_w=20))
    scene.deliver(message)
    assert bench.heater_w == pytest.approx(20, rel=0.01)
    scene.deliver(scene.owner.sign(COMMAND, scene.body()))

    scene.deliver(message)
    assert peak_w(bench, 20) == 0

    bench.inject("power-cut", for_s=1)
    bench.advance(2)
    bench.catch_up()
    scene.deliver(message)
    assert peak_w(bench, 20) == 0
    assert stored(bench).status == "stopped"


def test_a_retained_command_does_nothing_even_while_it_is_fresh(scene):
    message = scene.owner.sign(COMMAND, scene.body())
    scene.reconnect()
    scene.publish(message, retain=True)
    scene.bench.catch_up()
    scene.publish(b"", retain=True)
    assert scene.bench.heater_w == HELD

    scene.deliver(message)
    assert scene.bench.heater_w == 0


@pytest.mark.parametrize(
    "fields",
    [
        {"do": "hold", "run": "a", "power_w": 41},
        {"do": "hold", "run": "a", "power_w": -1},
        {"do": "hold", "run": "a", "power_w": "20"},
        {"do": "hold", "run": 'a"b', "power_w": 20},
        {"do": "start", "run": "a", "plan": small_rig().plan.model_dump() | {"max_power_w": 41}},
        {"do": "start", "run": "a", "plan": small_rig().plan.model_dump() | {"max_temp_c": 151}},
        {"do": "start", "run": "a", "plan": {}},
        {"do": "limits", "max_power_w": 1000},
    ],
    ids=lambda fields: str(fields)[-30:],
)
def test_not_even_the_owner_can_pass_the_limits_or_crash_the_board(shared_scene, fields):
    scene = shared_scene
    make_ready(scene.bench)
    body = scene.body(**fields)
    scene.deliver(scene.owner.sign(COMMAND, body))
    reply = scene.bench.live()["status"]["reply"]
    assert (reply["id"], reply["ok"]) == (body["id"], False)
    assert peak_w(scene.bench, 20) == 0


@pytest.mark.parametrize("body", [{}, [], {"committed": 7}, {"committed": [["sample", 1]]}], ids=str)
def test_a_signed_acknowledgement_of_the_wrong_shape_does_not_stop_the_run(scene, body):
    scene.deliver(scene.owner.sign(ACK, body), ACK)
    assert scene.bench.heater_w == HELD


def test_false_acknowledgements_do_not_make_the_board_drop_a_record(scene, monkeypatch):
    bench, live = scene.bench, scene.bench.catch_up()
    everything = {"committed": [[kind, live["boot"], 0, 10**6] for kind in ("sample", "event")]}
    replayed = {
        "committed": [["sample", live["boot"], 0, live["seq"]], ["sample", live["boot"] - 1, 0, 10**6]]
    }
    bench.kill_host()
    # The cable would take these for the host's, and hold the clock for it.
    monkeypatch.setattr(bench.emulator.cable.delivery, "received", lambda *_: None)
    scene.reconnect()
    scene.publish(scene.owner.sign(ACK, everything), ACK, retain=True)
    for _ in range(10):
        bench.advance(6)
        scene.publish(STRANGER.sign(ACK, everything), ACK)
        scene.publish(scene.owner.sign(COMMAND, everything), ACK)
        scene.publish(scene.owner.sign(ACK, replayed), ACK)
    scene.publish(b"", ACK, retain=True)
    bench.advance(2)
    monkeypatch.undo()
    bench.start_host()
    assert scene.witness.audit().problems == []


def test_the_run_goes_on_through_a_broker_restart_and_every_sample_arrives(scene):
    scene.broker.kill()
    scene.bench.advance(60)
    assert scene.bench.heater_w == HELD
    scene.broker.start()
    assert scene.witness.audit().problems == []
    assert stored(scene.bench).status == "running"
