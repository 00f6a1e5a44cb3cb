"""How fast the host commits and acknowledges through Mosquitto, beside a paho client that only discards.

Both get the same live samples, written to the broker at once. The clock stops at the last acknowledgement,
or at the last message discarded.
"""

import json
import multiprocessing
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from multiprocessing.synchronize import Event
from pathlib import Path

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.figure import Figure, report
from benchmarks.flood import connected_socket, packets_of
from benchmarks.servers import Mosquitto, Serve
from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig
from host.rig.enrolment import enrol
from host.service.listening import LOOPBACK
from host.store import open_store
from shared.protocol import ACK, SAMPLE, topic

RIGS = 10
SENSORS = 32
SAMPLES_PER_RIG = 5000
ROUNDS = 5
TARGET_SHARE = 0.5
WITHIN_S = 120.0
MESSAGES = RIGS * SAMPLES_PER_RIG


def measure() -> list[Figure]:
    bare, host = [], []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            packets = _make_packets(folder / "data")
            with Mosquitto(folder, "allow_anonymous true\nmax_queued_messages 0") as broker:
                bare.append(MESSAGES / _time_bare_subscriber(broker, packets))
                host.append(MESSAGES / _time_host(broker, packets, folder / "data"))
    rate, baseline = statistics.median(host), statistics.median(bare)
    return [
        Figure(
            what=f"Ingest through Mosquitto, {SENSORS} channels, median of {ROUNDS}",
            measured=f"{rate:,.0f} samples/s ({rate / baseline:.0%})",
            baseline=f"{baseline:,.0f}/s, bare paho",
            target=f"at least {TARGET_SHARE:.0%}",
            met=rate >= TARGET_SHARE * baseline,
        )
    ]


def _make_packets(data: Path) -> bytes:
    boards = [SyntheticBoard(enrol(data, synthetic_rig(f"rig-{n}", SENSORS))) for n in range(RIGS)]
    return packets_of(boards, SAMPLES_PER_RIG)


def _time_publishing(port: int, packets: bytes, finished: Callable[[float], bool]) -> float:
    with connected_socket(port) as sock:
        began = time.perf_counter()
        sock.sendall(packets)
        if not finished(WITHIN_S):
            raise TimeoutError("some messages never came through")
        return time.perf_counter() - began


def _subscribe(port: int, kind: str, on_message: Callable[..., None]) -> Client:
    client, subscribed = Client(CallbackAPIVersion.VERSION2), threading.Event()
    client.on_message, client.on_subscribe = on_message, lambda *_: subscribed.set()
    client.connect(LOOPBACK, port)
    client.subscribe(topic("+", kind))
    client.loop_start()
    subscribed.wait()
    return client


def _discard(port: int, ready: Event, done: Event) -> None:
    left = MESSAGES

    def count(client: Client, userdata: None, message: MQTTMessage) -> None:
        nonlocal left
        left -= 1
        if not left:
            done.set()

    _subscribe(port, SAMPLE, count)
    ready.set()
    done.wait(WITHIN_S)


def _time_bare_subscriber(broker: Mosquitto, packets: bytes) -> float:
    context = multiprocessing.get_context("spawn")
    ready, done = context.Event(), context.Event()
    child = context.Process(target=_discard, args=(broker.port, ready, done), daemon=True)
    child.start()
    ready.wait(WITHIN_S)
    elapsed_s = _time_publishing(broker.port, packets, done.wait)
    child.join()
    return elapsed_s


def _time_host(broker: Mosquitto, packets: bytes, data: Path) -> float:
    left, done = MESSAGES, threading.Event()

    def count(client: Client, userdata: None, message: MQTTMessage) -> None:
        nonlocal left
        left -= sum(last - first + 1 for *_, first, last in json.loads(message.payload)["body"]["committed"])
        if not left:
            done.set()

    listener = _subscribe(broker.port, ACK, count)
    with Serve(data, "--broker", broker.url):
        time.sleep(1)  # The web server is still starting.
        elapsed_s = _time_publishing(broker.port, packets, done.wait)
    listener.disconnect()
    with open_store(data) as store:
        if (stored := sum(run.samples for run in store.runs())) != MESSAGES:
            raise RuntimeError(f"{MESSAGES} samples were acknowledged, but {stored} were stored")
    return elapsed_s


if __name__ == "__main__":
    sys.exit(report(measure()))
