"""A stand-in for a board that speaks the wire protocol over MQTT, with made-up readings and no physics."""

import json
import random
import socket
import threading
import time
from collections.abc import Callable
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from wickwatch.host.provisioning.board_config import board_config
from wickwatch.host.provisioning.enrolment import Enrolment
from wickwatch.host.rig import Rig, load_rig, parse_rig
from wickwatch.shared import __version__
from wickwatch.shared.protocol import ACK, COMMAND, COMMAND_LIFE_MS, COUNTS_PER_KELVIN, EVENT, SAMPLE, topic
from wickwatch.shared.signing import Signer

Message = dict[str, Any]


def synthetic_rig(name: str = "bench", sensors: int = 4) -> Rig:
    """The `qthp` pipe with this many sensors: the first half evaporator, the rest condenser."""
    table: Message = load_rig("qthp").model_dump(mode="json") | {"name": name, "insulation": None}
    table["spi"]["decoder"] = None
    table["sensors"] = [
        {
            "name": f"T{index + 1}",
            "role": "evaporator" if index < sensors / 2 else "condenser",
            "position_mm": 5 * index + 5,
            "cs_pin": index % 28,
        }
        for index in range(sensors)
    ]
    return parse_rig(table)


def wait_until(condition: Callable[[], Any], timeout_s: float = 30.0) -> Any:
    """The condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still not so after {timeout_s:g} s")
        time.sleep(0.005)
    return value


class SyntheticBoard:
    """Its clock moves one second with each `sample`. It keeps every record until that is acknowledged."""

    def __init__(self, enrolment: Enrolment, boot: int = 1) -> None:
        self.rig, self.signer = enrolment.rig, Signer(enrolment.key)
        self.config = board_config(self.rig)["digest"]
        self.board_id = f"{boot:x}"
        self.unacknowledged: dict[tuple[str, int, int], Message] = {}
        self.obeyed: list[Message] = []
        self.on_acknowledged: Callable[[Message], None] = lambda record: None
        self.transmit: Callable[[str, bytes], object] | None = None
        """None during an outage."""
        self.run: str | None = None
        self.state, self.set_w, self.boot = "idle", 0.0, boot - 1
        self.password, self._noise = enrolment.broker_password, random.Random(boot)
        self._client: Client | None = None
        self._lock = threading.RLock()
        self.reboot()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.disconnect()

    def connect(self, host: str, port: int) -> Self:
        client = self._client = Client(CallbackAPIVersion.VERSION2, self.rig.id)
        subscribed = threading.Event()
        client.username_pw_set(self.rig.id, self.password)
        client.reconnect_delay_set(1, 1)
        client.on_socket_open = _send_at_once
        client.on_connect = self._on_connect
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = self._on_message
        client.connect(host, port)
        client.loop_start()
        wait_until(subscribed.is_set)
        self.transmit = client.publish
        return self

    def disconnect(self) -> None:
        self.transmit = None
        if self._client:
            self._client.disconnect()
            self._client.loop_stop()
            self._client = None

    def reboot(self) -> None:
        with self._lock:
            self.boot, self.ms = self.boot + 1, 0
            self.reply: Message | None = None
            self._next_seq = {SAMPLE: 0, EVENT: 0}

    def sample(self, *, live: bool = True, **fields: Any) -> Message:
        with self._lock:
            self.ms += 1000
            rises = [0.5 * self.set_w * (sensor.role == "evaporator") for sensor in self.rig.sensors]
            counts = [round((20 + rise + self._noise.gauss(0, 0.05)) * COUNTS_PER_KELVIN) for rise in rises]
            readings = {
                "state": self.state, "set_w": self.set_w, "power_w": self.set_w, "volts": 32.0,
                "amps": round(self.set_w / 32, 5), "duty": 0.1, "angle_deg": 90.0, "flow_l_min": 2.46,
                "cooler_duty": None, "temps_c": [count / COUNTS_PER_KELVIN for count in counts],
            }  # fmt: skip
            return self._record(SAMPLE, readings | fields, {"status": self._status()} if live else {})

    def event(self, name: str, **fields: Any) -> Message:
        common = {"event": name, "angle_deg": 90.0, "power_w": self.set_w, "heater_on": self.set_w > 0}
        return self._record(EVENT, common | fields, {})

    def resend(self) -> None:
        with self._lock:
            for (kind, _, _), record in list(self.unacknowledged.items()):
                self._send(kind, record)

    def deliver(self, resend_s: float = 1.0, timeout_s: float = 30.0) -> None:
        """Returns once the host has acknowledged every record."""
        for _ in range(round(timeout_s / resend_s)):
            try:
                wait_until(lambda: not self.unacknowledged, resend_s)
                return
            except TimeoutError:
                self.resend()
        raise TimeoutError(f"{len(self.unacknowledged)} records were never acknowledged")

    def tick_until(self, condition: Callable[[], Any], timeout_s: float = 30.0) -> Any:
        """Takes live samples until the condition holds, which lets commands through."""

        def tick() -> Any:
            self.sample()
            time.sleep(0.02)
            return condition()

        return wait_until(tick, timeout_s)

    def receive(self, name: str, payload: bytes) -> None:
        kind = name.rpartition("/")[2]
        with self._lock:
            if (body := self.signer.verify(kind, payload)) is None:
                return
            if kind == COMMAND:
                self._obey(body)
                return
            for record_kind, boot, first, last in body["committed"]:
                for seq in range(first, last + 1):
                    if record := self.unacknowledged.pop((record_kind, boot, seq), None):
                        self.on_acknowledged(record)

    def _on_connect(self, client: Client, *details: Any) -> None:
        client.subscribe([(topic(self.rig.id, kind), 0) for kind in (ACK, COMMAND)])

    def _on_message(self, client: Client, userdata: Any, message: MQTTMessage) -> None:
        self.receive(message.topic, bytes(message.payload))

    def _obey(self, command: Message) -> None:
        fresh = command["boot"] == self.boot and 0 <= self.ms - command["ms"] <= COMMAND_LIFE_MS
        if not fresh or (self.reply and command["id"] <= self.reply["id"]):
            return
        do = command["do"]
        if self.run and (do == "start" or (do == "hold" and self.state != "hold")):
            self.reply = {"id": command["id"], "ok": False, "why": "a run is under way"}
            return
        self.reply = {"id": command["id"], "ok": True, "why": None}
        self.obeyed.append(command)
        if do in ("start", "hold"):
            if not self.run:
                self.run = command["run"]
                self.event("started", mode="sweep" if do == "start" else "hold")
            self.state = "settle" if do == "start" else "hold"
            self.set_w = command["plan"]["start_w"] if do == "start" else command["power_w"]
        elif do == "stop" and self.run:
            self.event("stopped", heater_on=False)
            self.run, self.state, self.set_w = None, "idle", 0.0

    def _status(self) -> Message:
        return {
            "board": self.board_id, "firmware": __version__, "config": self.config,
            "heater_on": self.set_w > 0, "trip": None,
            "resumable": False, "target_deg": 90.0 if self.run else None, "progress": None,
            "remaining_k": None, "reply": self.reply, "spool_bytes": 0, "heap_free": 100_000,
        }  # fmt: skip

    def _record(self, kind: str, fields: Message, live_fields: Message) -> Message:
        with self._lock:
            record = {"boot": self.boot, "seq": self._next_seq[kind], "ms": self.ms, "run": self.run} | fields
            self.unacknowledged[kind, self.boot, self._next_seq[kind]] = record
            self._next_seq[kind] += 1
            self._send(kind, record | live_fields)
        return record

    def _send(self, kind: str, message: Message) -> None:
        if self.transmit:
            self.transmit(topic(self.rig.id, kind), json.dumps(message, separators=(",", ":")).encode())


def _send_at_once(client: Client, userdata: Any, sock: Any) -> None:
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
